package smime_test

import (
	"bytes"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"io"
	"math/big"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/smallstep/pkcs7"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// sure is for what cannot fail.
func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}

func certify(name string, key crypto.Signer, issuer *smime.Key) smime.Key {
	serial := new(big.Int).SetBytes([]byte(name))
	c := &x509.Certificate{
		SerialNumber: serial, SubjectKeyId: serial.Bytes(), Subject: pkix.Name{CommonName: name},
		NotBefore: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), NotAfter: time.Date(2120, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	if issuer == nil {
		c.IsCA, c.BasicConstraintsValid, issuer = true, true, &smime.Key{Certificate: c, PrivateKey: key}
	} else {
		c.EmailAddresses = []string{strings.ToLower(name) + "@example.com"}
		c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageEmailProtection}
	}
	der := sure(x509.CreateCertificate(rand.Reader, c, issuer.Certificate, key.Public(), issuer.PrivateKey))
	return smime.Key{Certificate: sure(x509.ParseCertificate(der)), PrivateKey: key}
}

func curveKey() crypto.Signer { return sure(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

// cast has a root, and two people that it vouches for: Ann with RSA, and Bo
// with a curve.
var cast = sync.OnceValue(func() (c struct{ root, ann, bo smime.Key }) {
	c.root = certify("Root", curveKey(), nil)
	c.ann = certify("Ann", sure(rsa.GenerateKey(rand.Reader, 2048)), &c.root)
	c.bo = certify("Bo", curveKey(), &c.root)
	return c
})

func options() *smime.Options {
	return &smime.Options{
		Keys:        []smime.Key{cast().bo, cast().ann},
		Authorities: []*x509.Certificate{cast().root.Certificate},
		Time:        time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC),
	}
}

const (
	header = "From: ann@example.com\r\nTo: bo@example.com\r\nSubject: Plan\r\n"
	plan   = "Content-Type: multipart/mixed; boundary=m\r\n\r\n" +
		"--m\r\nContent-Type: text/html; charset=utf-8\r\n\r\n<p>Pay 100 €</p>\r\n" +
		"--m\r\nContent-Type: text/plain; name=plan.txt\r\nContent-Disposition: attachment\r\n\r\nStep one\r\n--m--\r\n"
)

// The functions below make mail with a library that shares nothing with ours.

func signature(content string, detached bool, signers ...smime.Key) []byte {
	s := sure(pkcs7.NewSignedData([]byte(content)))
	s.SetDigestAlgorithm(pkcs7.OIDDigestAlgorithmSHA256)
	for _, k := range signers {
		sure(0, s.AddSigner(k.Certificate, k.PrivateKey, pkcs7.SignerInfoConfig{}))
	}
	if detached {
		s.Detach()
	}
	return sure(s.Finish())
}

func binaryEntity(mediaType string, data []byte) string {
	return "Content-Type: " + mediaType + "\r\nContent-Transfer-Encoding: base64\r\n\r\n" +
		base64.StdEncoding.EncodeToString(data) + "\r\n"
}

func opaque(cms []byte) string { return binaryEntity("application/pkcs7-mime", cms) }

func multipartSigned(parts ...string) string {
	return "Content-Type: multipart/signed; protocol=\"application/pkcs7-signature\"; boundary=s\r\n\r\n--s\r\n" +
		strings.Join(parts, "\r\n--s\r\n") + "\r\n--s--\r\n"
}

func clearSigned(content string, signers ...smime.Key) string {
	return multipartSigned(content, binaryEntity("application/pkcs7-signature", signature(content, true, signers...)))
}

func envelope(content string) []byte {
	return sure(pkcs7.Encrypt([]byte(content), []*x509.Certificate{cast().ann.Certificate}))
}

func encrypted(content string) string { return opaque(envelope(content)) }

// stored converts mail, saves it and opens it again.
func stored(mail string) *msg.Message {
	m := sure(eml.Read(context.Background(), strings.NewReader(mail), int64(len(mail)), nil))
	var b bytes.Buffer
	sure(0, m.Write(context.Background(), &b))
	return sure(msg.Parse(b.Bytes(), nil))
}

// holding returns an S/MIME message whose attachment is data.
func holding(data []byte, opts *msg.Options) *msg.Message {
	m := msg.Blank(opts)
	m.SetClass("IPM.Note.SMIME")
	m.AttachBytes("smime.p7m", data)
	return m
}

func asMail(t testing.TB, m *msg.Message) string {
	t.Helper()
	var b strings.Builder
	must(t, eml.Write(t.Context(), &b, m, nil))
	return b.String()
}

func open(t testing.TB, m *msg.Message, opts *smime.Options) *smime.Result {
	t.Helper()
	r, err := smime.Open(t.Context(), m, opts)
	must(t, err)
	return r
}

// isPlan checks that a message is the readable form of header and plan.
func isPlan(t testing.TB, m *msg.Message) {
	t.Helper()
	c, err := m.Content()
	must(t, err)
	same(t, []any{m.Class(), m.Subject(), m.From().Email, strings.TrimSpace(c.Text), len(c.Files)},
		[]any{"IPM.Note", "Plan", "ann@example.com", "Pay 100 €", 1})
	same(t, c.Files[0].Name+": "+string(sure(io.ReadAll(c.Files[0].Data))), "plan.txt: Step one")
}

func allGood(t testing.TB, signatures []smime.Signature, count int) {
	t.Helper()
	same(t, len(signatures), count)
	for _, s := range signatures {
		if !s.Matches || !s.Trusted {
			t.Fatalf("%s: %v, %v", s.Name, s.Err, s.TrustErr)
		}
	}
}

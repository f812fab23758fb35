package smime_test

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"slices"
	"testing"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/smime"
)

func inPEM(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

func certificatePEM(k smime.Key) []byte { return inPEM("CERTIFICATE", k.Certificate.Raw) }

func keyPEM(k smime.Key) []byte {
	return inPEM("PRIVATE KEY", sure(x509.MarshalPKCS8PrivateKey(k.PrivateKey)))
}

// pfx returns a PKCS #12 file whose password is "secret".
func pfx(k smime.Key) []byte {
	chain := []*x509.Certificate{cast().root.Certificate}
	return sure(pkcs12.Modern2023.Encode(k.PrivateKey, k.Certificate, chain, "secret"))
}

func owners(keys []smime.Key) []string {
	var names []string
	for _, k := range keys {
		names = append(names, k.Certificate.Subject.CommonName)
	}
	return names
}

func TestLoadKeysPairsCertificatesWithTheirKeys(t *testing.T) {
	root, ann, bo := cast().root, cast().ann, cast().bo
	bundle := slices.Concat([]byte("\ufeff"), certificatePEM(root), keyPEM(bo), certificatePEM(ann),
		keyPEM(ann), certificatePEM(bo))
	for name, c := range map[string]struct {
		cert, key []byte
		want      []string
	}{
		"PEM":              {certificatePEM(ann), keyPEM(ann), []string{"Ann"}},
		"DER":              {bo.Certificate.Raw, sure(x509.MarshalPKCS8PrivateKey(bo.PrivateKey)), []string{"Bo"}},
		"Notepad's bundle": {bytes.ReplaceAll(bundle, []byte("\n"), []byte("\r\n")), nil, []string{"Ann", "Bo"}},
		"one of a bundle":  {certificatePEM(bo), bundle, []string{"Bo"}},
		"PKCS #12":         {pfx(ann), nil, []string{"Ann"}},
		"PKCS #12 as key":  {certificatePEM(bo), pfx(bo), []string{"Bo"}},
	} {
		t.Run(name, func(t *testing.T) {
			same(t, owners(fx.Must(smime.LoadKeys(c.cert, c.key, "secret"))(t)), c.want)
		})
	}
}

func TestLoadKeySaysWhatIsWrong(t *testing.T) {
	ann, bo := cast().ann, cast().bo
	for name, c := range map[string]struct {
		cert, key []byte
		kind      error
		words     string
	}{
		"another's key":       {certificatePEM(ann), keyPEM(bo), oxmsg.ErrInvalid, "not that of the certificate"},
		"no key":              {certificatePEM(ann), nil, oxmsg.ErrFormat, "no private key"},
		"no certificate":      {keyPEM(ann), nil, oxmsg.ErrFormat, "no certificate"},
		"damaged certificate": {ann.Certificate.Raw[:200], keyPEM(ann), oxmsg.ErrFormat, "cut short"},
		"damaged key":         {certificatePEM(ann), inPEM("PRIVATE KEY", []byte("x")), oxmsg.ErrFormat, ""},
		"password":            {pfx(bo), nil, smime.ErrPassword, "password"},
		"password as before":  {pfx(bo), keyPEM(bo), oxmsg.ErrUnsupported, "password"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := smime.LoadKey(c.cert, c.key)
			fx.Fails(t, err, c.kind, c.words)
		})
	}
}

func TestLoadCertificatesSaysWhatIsWrong(t *testing.T) {
	_, err := smime.LoadCertificates(keyPEM(cast().bo), "")
	fx.Fails(t, err, oxmsg.ErrFormat, "no certificate")
	_, err = smime.LoadCertificates(pfx(cast().bo), "guess")
	fx.Fails(t, err, smime.ErrPassword)
}

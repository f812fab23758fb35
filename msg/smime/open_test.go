package smime_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/sha512"
	"encoding/asn1"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/smallstep/pkcs7"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

func TestLayers(t *testing.T) {
	ann, bo := cast().ann, cast().bo
	for name, c := range map[string]struct {
		entity     string
		kind       smime.Kind
		encrypted  bool
		signatures int
	}{
		"plain":            {plan, smime.None, false, 0},
		"clear":            {clearSigned(plan, ann), smime.ClearSigned, false, 1},
		"clear with LF":    {strings.ReplaceAll(clearSigned(plan, ann), "\r", ""), smime.ClearSigned, false, 1},
		"two signers":      {clearSigned(plan, ann, bo), smime.ClearSigned, false, 2},
		"opaque":           {opaque(signature(plan, false, bo)), smime.OpaqueSigned, false, 1},
		"encrypted":        {encrypted(plan), smime.Encrypted, true, 0},
		"clear, encrypted": {encrypted(clearSigned(plan, ann)), smime.Encrypted, true, 1},
		"LF, encrypted": {encrypted(strings.ReplaceAll(clearSigned(plan, ann), "\r", "")), smime.Encrypted, true,
			1},
		"opaque, encrypted":  {encrypted(opaque(signature(plan, false, ann))), smime.Encrypted, true, 1},
		"bare CMS encrypted": {encrypted(string(signature(plan, false, ann))), smime.Encrypted, true, 1},
		"wrapped thrice":     {clearSigned(encrypted(clearSigned(plan, ann)), bo), smime.ClearSigned, true, 2},
	} {
		t.Run(name, func(t *testing.T) {
			m := stored(header + c.entity)
			r := open(t, m, options())
			same(t, []any{smime.Detect(m), r.Encrypted, len(r.Message.Warnings())}, []any{c.kind, c.encrypted, 0})
			allGood(t, r.Signatures, c.signatures)
			isPlan(t, r.Message)
			isPlan(t, stored(asMail(t, r.Message)))

			d, err := smime.Decrypt(t.Context(), m, options())
			must(t, err)
			same(t, d == m, !c.encrypted)
			again := open(t, stored(asMail(t, d)), &smime.Options{Authorities: options().Authorities})
			allGood(t, again.Signatures, c.signatures-len(d.Warnings()))
			isPlan(t, again.Message)
		})
	}
}

func TestOpenedMailPassesLint(t *testing.T) {
	m, folder := stored(header+encrypted(clearSigned(plan, cast().ann))), t.TempDir()
	must(t, open(t, m, options()).Message.Save(t.Context(), filepath.Join(folder, "opened.msg")))
	must(t, sure(smime.Decrypt(t.Context(), m, options())).Save(t.Context(), filepath.Join(folder, "decrypted.msg")))
	testenv.Tool(t, "msglint", "--strict", folder)
}

func TestSigner(t *testing.T) {
	all := open(t, stored(header+opaque(signature(clearSigned(plan, cast().ann), false, cast().bo))), nil).Signatures
	same(t, []any{all[0].Name, all[0].Email, all[0].IsSender, all[1].Name, all[1].IsSender},
		[]any{"Bo", "bo@example.com", false, "Ann", true})
	same(t, all[1].Certificate.Equal(cast().ann.Certificate) && !all[1].Time.IsZero(), true)
}

func TestTrustIsApartFromMatching(t *testing.T) {
	late := options()
	late.Time = time.Date(2121, 1, 1, 0, 0, 0, 0, time.UTC)
	otherRoot := certify("Root", curveKey(), nil)
	genuine, forged := clearSigned(plan, cast().ann), clearSigned(plan, certify("Ann", curveKey(), &otherRoot))
	for name, c := range map[string]struct {
		entity           string
		opts             *smime.Options
		matches, trusted bool
	}{
		"no roots":   {genuine, nil, true, false},
		"expired":    {genuine, late, true, false},
		"other root": {forged, options(), true, false},
		"changed":    {strings.Replace(genuine, "100", "900", 1), options(), false, true},
	} {
		t.Run(name, func(t *testing.T) {
			r := open(t, stored(header+c.entity), c.opts)
			s := r.Signatures[0]
			same(t, []bool{s.Matches, !errors.Is(s.Err, oxmsg.ErrCorrupt), len(r.Message.Warnings()) == 0},
				[]bool{c.matches, c.matches, c.matches})
			same(t, []bool{s.Trusted, s.TrustErr == nil}, []bool{c.trusted, c.trusted})
		})
	}
}

// TestEveryChangedByte checks that no change gives other content, another signer
// or another time under a good signature.
func TestEveryChangedByte(t *testing.T) {
	const text = "Pay 100"
	cms, opts := signature(text, false, cast().bo), options()
	want := open(t, holding(cms, nil), opts).Signatures[0]
	for i := range cms {
		changed := bytes.Clone(cms)
		changed[i] ^= 1
		r, err := smime.Open(t.Context(), holding(changed, nil), opts)
		if err != nil || len(r.Signatures) == 0 || !r.Signatures[0].Matches || !r.Signatures[0].Trusted {
			continue
		}
		s := r.Signatures[0]
		same(t, []any{sure(r.Message.Text()), s.Email, s.Time}, []any{text, want.Email, want.Time})
	}
	sealed := envelope(text)
	for i := range sealed {
		changed := bytes.Clone(sealed)
		changed[i] ^= 0x81
		_, err := smime.Open(t.Context(), holding(changed, nil), opts)
		if err != nil && !errors.Is(err, oxmsg.ErrCorrupt) && !errors.Is(err, oxmsg.ErrUnsupported) {
			t.Errorf("byte %d: %v", i, err)
		}
	}
}

func TestSignaturesThatCannotBeRead(t *testing.T) {
	good := binaryEntity("application/pkcs7-signature", signature(plan, true, cast().ann))
	for name, c := range map[string]struct {
		entity string
		want   error
		files  int
	}{
		"OpenPGP": {multipartSigned(plan, binaryEntity("application/pgp-signature", []byte("x"))),
			oxmsg.ErrUnsupported, 2},
		"damaged":    {multipartSigned(plan, good[:300]), oxmsg.ErrCorrupt, 2},
		"missing":    {multipartSigned(plan), oxmsg.ErrCorrupt, 1},
		"added part": {multipartSigned(plan, good, "\r\nPay 900"), oxmsg.ErrCorrupt, 3},
	} {
		t.Run(name, func(t *testing.T) {
			r := open(t, holding([]byte(c.entity), nil), options())
			s := r.Signatures[0]
			same(t, []any{s.Matches || s.Trusted, errors.Is(s.Err, c.want), len(r.Message.Attachments())},
				[]any{false, true, c.files})
		})
	}
}

func TestContentThatIsNoEntity(t *testing.T) {
	for content, want := range map[string]string{
		"Hello\r\nthere":       "Hello\r\nthere",
		"Note: pay\r\n\r\n100": "Note: pay\r\n\r\n100",
		"\r\nHello":            "Hello",
		"":                     "",
	} {
		for _, entity := range []string{encrypted(content), opaque(signature(content, false, cast().bo))} {
			same(t, sure(open(t, stored(header+entity), options()).Message.Text()), want)
		}
	}
	const pdf = "%PDF-1.4\n\x00\xff\n"
	a := open(t, stored(header+encrypted(pdf)), options()).Message.Attachments()[0]
	same(t, a.Name()+string(sure(io.ReadAll(sure(a.Open())))), "content.pdf"+pdf)
}

func TestProtectedHeader(t *testing.T) {
	for _, outer := range []string{"", "From: ann@example.com\r\nSubject: [...]\r\n"} {
		m := open(t, stored(outer+encrypted(header+plan)), options()).Message
		isPlan(t, stored(asMail(t, m)))
		same(t, m.Addresses(msg.To)[0].Email, "bo@example.com")
	}
	m := open(t, stored(header+encrypted("Subject: Secret\r\n"+plan)), options()).Message
	same(t, m.Subject() == "Plan" && strings.Contains(m.Warnings()[0].Text, "Secret"), true)
}

func TestErrors(t *testing.T) {
	managed := msg.New()
	managed.AttachBytes("message_v4.rpmsg", []byte("x"))
	same(t, smime.Detect(managed).String(), "rights-managed")
	sealed := envelope(plan)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	try := func(ctx context.Context, m *msg.Message, opts *smime.Options, want error) {
		t.Helper()
		_, err := smime.Open(ctx, m, opts)
		if _, decryptErr := smime.Decrypt(ctx, m, opts); !errors.Is(err, want) || !errors.Is(decryptErr, want) {
			t.Errorf("got %v and %v, want %v", err, decryptErr, want)
		}
	}
	try(t.Context(), managed, options(), smime.ErrNoKey)
	try(t.Context(), holding(sealed, nil), nil, smime.ErrNoKey)
	try(t.Context(), holding(sealed, nil), &smime.Options{Keys: []smime.Key{cast().bo, {}}}, smime.ErrNoKey)
	try(t.Context(), holding(sealed[:len(sealed)-1], nil), options(), oxmsg.ErrCorrupt)
	try(t.Context(), holding(slices.Concat([]byte{0x30, 0x80}, sealed[4:15], bytes.Repeat([]byte{0xA0, 0x80}, 1<<20)),
		nil), options(), oxmsg.ErrCorrupt)
	try(t.Context(), holding(envelope(encrypted(encrypted(plan))), &msg.Options{Limits: oxmsg.Limits{Depth: 2}}),
		options(), oxmsg.ErrLimit)
	try(cancelled, holding(sealed, nil), options(), context.Canceled)
}

func TestDetectLooksInsideAStoredEntity(t *testing.T) {
	long := "Received: " + strings.Repeat("by a.example.com\r\n ", 1000) + "\r\n"
	same(t, smime.Detect(holding([]byte(long+encrypted(plan)), nil)), smime.Encrypted)
	same(t, smime.Detect(holding([]byte(long+plan), nil)), smime.None)
}

func TestKindAsText(t *testing.T) {
	same(t, string(sure(smime.OpaqueSigned.MarshalText())), "opaque-signed")
	same(t, smime.Kind(9).String(), "Kind(9)")
}

func TestCertificatesAloneAreNoContent(t *testing.T) {
	m := holding(vector("two.p7b"), nil)
	_, err := smime.Open(t.Context(), m, nil)
	same(t, errors.Is(err, oxmsg.ErrUnsupported), true)
	same(t, sure(smime.Decrypt(t.Context(), m, nil)) == m, true)
}

func TestRichTextInsideSurvives(t *testing.T) {
	const document = `{\rtf1\ansi Pay {\b 100}}`
	inner := msg.New()
	must(t, inner.SetRTF([]byte(document)))
	var packed bytes.Buffer
	must(t, tnef.Write(t.Context(), &packed, inner))
	entity := binaryEntity("application/ms-tnef; name=winmail.dat", packed.Bytes())
	m := open(t, stored(header+encrypted(entity)), options()).Message
	same(t, string(sure(m.RTF())), document)
}

func TestCorpus(t *testing.T) {
	kinds := map[string]smime.Kind{
		"outlookmessage-with-x500-dual-address.msg": smime.ClearSigned,
		"s-mime-test-message-signed.msg":            smime.ClearSigned,
		"logsat-com-signatures-valid.msg":           smime.ClearSigned,
		"s-mime-test-message-encrypted.msg":         smime.Encrypted,
		"s-mime-test-message-signed-encrypted.msg":  smime.Encrypted,
	}
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			m, err := msg.Open(path, nil)
			must(t, err)
			defer m.Close()
			kind := kinds[filepath.Base(path)]
			same(t, smime.Detect(m), kind)
			r, err := smime.Open(t.Context(), m, options())
			same(t, errors.Is(err, smime.ErrNoKey), kind == smime.Encrypted)
			if kind != smime.ClearSigned {
				return
			}
			must(t, err)
			s := r.Signatures[0]
			same(t, []any{s.Matches, s.Trusted, s.IsSender, sure(r.Message.Text()) != ""},
				[]any{true, false, true, true})
			same(t, []any{r.Message.Class(), r.Message.Subject(), smime.Detect(stored(asMail(t, r.Message)))},
				[]any{"IPM.Note", m.Subject(), smime.None})
		})
	}
}

// FuzzOpen checks that whatever opens can be saved and is no longer encrypted,
// and that Decrypt agrees.
func FuzzOpen(f *testing.F) {
	f.Add(signature(plan, false, cast().ann))
	f.Add(envelope(plan))
	f.Add([]byte(clearSigned(plan, cast().bo)))
	opts := options()
	f.Fuzz(func(t *testing.T, data []byte) {
		output := testenv.BoundCost(t, len(data))
		m := holding(data, nil)
		r, err := smime.Open(t.Context(), m, opts)
		if errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrUnsupported) || errors.Is(err, oxmsg.ErrLimit) {
			return
		}
		must(t, err)
		must(t, r.Message.Write(t.Context(), output))
		d, err := smime.Decrypt(t.Context(), m, opts)
		must(t, err)
		same(t, []bool{d != m, smime.Detect(r.Message) == smime.Encrypted}, []bool{r.Encrypted, false})
	})
}

// TestEd25519 builds its signature, since the library cannot.
func TestEd25519(t *testing.T) {
	_, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	root := cast().root
	cy := certify("Cy", private, &root)
	wrap := func(tag byte, parts ...[]byte) []byte {
		return sure(asn1.Marshal(asn1.RawValue{Class: int(tag >> 6), Tag: int(tag & 0x1F), IsCompound: true,
			Bytes: slices.Concat(parts...)}))
	}
	der := func(v any) []byte { return sure(asn1.Marshal(v)) }
	digest := sha512.Sum512([]byte(plan))
	attributes := slices.Concat(
		wrap(0x30, der(pkcs7.OIDAttributeContentType), wrap(0x31, der(pkcs7.OIDData))),
		wrap(0x30, der(pkcs7.OIDAttributeMessageDigest), wrap(0x31, der(digest[:]))))
	hash := wrap(0x30, der(pkcs7.OIDDigestAlgorithmSHA512))
	signer := wrap(0x30, der(1), wrap(0x30, cy.Certificate.RawIssuer, der(cy.Certificate.SerialNumber)), hash,
		wrap(0xA0, attributes),
		wrap(0x30, der(asn1.ObjectIdentifier{1, 3, 101, 112})), der(ed25519.Sign(private, wrap(0x31, attributes))))
	cms := wrap(0x30, der(pkcs7.OIDSignedData), wrap(0xA0, wrap(0x30, der(1), wrap(0x31, hash),
		wrap(0x30, der(pkcs7.OIDData), wrap(0xA0, der([]byte(plan)))), wrap(0xA0, cy.Certificate.Raw),
		wrap(0x31, signer))))
	allGood(t, open(t, holding(cms, nil), options()).Signatures, 1)
	cms[len(cms)-1] ^= 1
	same(t, open(t, holding(cms, nil), options()).Signatures[0].Matches, false)
}

func TestTimeOfTrust(t *testing.T) {
	opts := options()
	opts.Time = time.Time{}
	allGood(t, open(t, stored(header+clearSigned(plan, cast().ann)), opts).Signatures, 1)

	undated := sure(pkcs7.NewSignedData([]byte(plan)))
	must(t, undated.SignWithoutAttr(cast().ann.Certificate, cast().ann.PrivateKey, pkcs7.SignerInfoConfig{}))
	entity := opaque(sure(undated.Finish()))
	for date, trusted := range map[string]bool{
		"": false, "Date: 1 Jan 2019 00:00 +0000\r\n": false, "Date: 1 Jan 2021 00:00 +0000\r\n": true,
	} {
		s := open(t, stored(date+header+entity), opts).Signatures[0]
		same(t, []bool{s.Matches, s.Trusted}, []bool{true, trusted})
	}
}

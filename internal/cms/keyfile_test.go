package cms

import (
	"bytes"
	"crypto/ecdsa"
	"encoding/base64"
	"encoding/pem"
	"slices"
	"testing"

	"github.com/oxmsg/oxmsg"
)

func subjects(f *KeyFile) []string {
	var names []string
	for _, c := range f.Certificates {
		names = append(names, c.Subject.CommonName)
	}
	return names
}

func TestProtectedKeysOpenWithTheirPassword(t *testing.T) {
	want := person("p256").PrivateKey.(*ecdsa.PrivateKey)
	eachVector(t, "keys", func(t *testing.T, data []byte) {
		f, err := ReadKeyFile(data, password)
		must(t, err)
		if len(f.Keys) != 1 || !want.Equal(f.Keys[0]) {
			t.Errorf("got %d keys, want just that of p256.pem", len(f.Keys))
		}
	})
}

func TestProtectedKeysRefuseAnotherPassword(t *testing.T) {
	eachVector(t, "keys", func(t *testing.T, data []byte) {
		for _, wrong := range []string{"", "secret"} {
			_, err := ReadKeyFile(data, wrong)
			fails(t, err, ErrPassword)
		}
	})
}

func TestPKCS12WithAnEmptyPasswordAndANegativeSerial(t *testing.T) {
	f := sure(ReadKeyFile(vector("no-password.pfx"), ""))
	same(t, "keys and serial", []any{len(f.Keys), f.Certificates[0].SerialNumber.String()}, []any{1, "-5"})
}

// streamed returns a value of indefinite length.
func streamed(tag byte, content ...[]byte) []byte {
	return slices.Concat([]byte{tag | constructed, 0x80}, slices.Concat(content...), []byte{0, 0})
}

// splitPFX returns the safe of a PKCS #12 file, and its MAC.
func splitPFX(data []byte) (safe, mac []byte) {
	fields := newTree(data).field(tagSequence)
	fields.next()
	info := fields.next()
	info.next()
	return info.next().next().octets(), fields.content
}

// streamedPFX returns a PKCS #12 file in BER, with its safe in chunks.
func streamedPFX(safe, mac []byte) []byte {
	const dataOID = "\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x01"
	chunks := streamed(tagOctetString, encode(tagOctetString, safe[:100]), encode(tagOctetString, safe[100:]))
	info := streamed(tagSequence, []byte(dataOID), streamed(tagContext, chunks))
	return streamed(tagSequence, encode(tagInteger, []byte{3}), info, mac)
}

func TestPKCS12InBER(t *testing.T) {
	f := sure(ReadKeyFile(streamedPFX(splitPFX(vector("rsa.pfx"))), password))
	same(t, "keys and certificates", []any{len(f.Keys), subjects(f)}, []any{1, []string{"rsa"}})
}

func TestPKCS12WithSeveralKeys(t *testing.T) {
	first, _ := splitPFX(vector("rsa.pfx"))
	second, _ := splitPFX(vector("keys/aes.pfx"))
	safe := streamed(tagSequence, newTree(first).next().content, newTree(second).next().content)
	f := sure(ReadKeyFile(streamedPFX(safe, nil), password))
	same(t, "keys and certificates", []any{len(f.Keys), subjects(f)}, []any{2, []string{"rsa", "p256"}})
}

func TestUnsupportedPasswordEncryptionIsNamed(t *testing.T) {
	_, err := ReadKeyFile(vector("unsupported/rc4.pem"), password)
	fails(t, err, oxmsg.ErrUnsupported, "RC4")
}

func TestFormsOfCertificateFiles(t *testing.T) {
	one, other := person("rsa").Certificate.Raw, person("negative").Certificate.Raw
	both := []string{"rsa", "negative"}
	wide := []byte{0xFF, 0xFE}
	for _, b := range vector("rsa.pem") {
		wide = append(wide, b, 0)
	}
	for name, c := range map[string]struct {
		data []byte
		want []string
	}{
		"DER":                    {one, both[:1]},
		"DER and a line feed":    {append(bytes.Clone(one), '\n'), both[:1]},
		"two in DER":             {slices.Concat(one, other), both},
		"bare base64":            {[]byte(base64.StdEncoding.EncodeToString(one) + "\r\n"), both[:1]},
		"PEM in UTF-16":          {wide, both[:1]},
		"PEM with a locked key":  {slices.Concat(vector("keys/pkcs8.pem"), vector("rsa.pem")), both[:1]},
		"PKCS #7":                {vector("two.p7b"), both},
		"PKCS #7 in PEM":         {pem.EncodeToMemory(&pem.Block{Type: "PKCS7", Bytes: vector("two.p7b")}), both},
		"PKCS #12":               {vector("no-password.pfx"), both[1:]},
		"marked trusted":         {vector("trusted.pem"), []string{"p256"}},
		"marked as not for mail": {vector("rejected.pem"), nil},
		"cut short":              {one[:300], nil},
	} {
		same(t, name, subjects(sure(ReadCertificates(c.data, ""))), c.want)
	}
}

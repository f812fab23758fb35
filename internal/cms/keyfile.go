package cms

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
)

// ErrPassword means that a key is encrypted, and not with the given password.
var ErrPassword = errors.New("wrong password")

// A KeyFile is what a file of keys and certificates holds.
type KeyFile struct {
	Certificates []*x509.Certificate
	Keys         []crypto.Signer
	// Unreadable is why something in the file is not among these.
	Unreadable error

	skipKeys bool
}

// ReadKeyFile reads certificates and private keys, in PEM, DER or bare base64:
// X.509, PKCS #1, #7, #8 and #12, and SEC 1.
func ReadKeyFile(data []byte, password string) (*KeyFile, error) {
	f := &KeyFile{}
	return f, f.read(data, password)
}

// ReadCertificates is like [ReadKeyFile], but passes over keys, and so needs a
// password only for PKCS #12.
func ReadCertificates(data []byte, password string) (*KeyFile, error) {
	f := &KeyFile{skipKeys: true}
	return f, f.read(data, password)
}

// Text decodes a file that may start with a byte order mark, as Notepad and
// PowerShell save them.
func Text(data []byte) string {
	if page, size := codepage.Marked(data); page != 0 {
		return codepage.Decode(page, data[size:])
	}
	return string(data)
}

func (f *KeyFile) read(data []byte, password string) error {
	text := Text(data)
	if !strings.Contains(text, "-----BEGIN ") {
		if der, err := base64.StdEncoding.DecodeString(strings.TrimSpace(text)); err == nil {
			data = der
		}
		// A file of DER may have several certificates, one after another.
		for size := measure(data); size > 0; size = measure(data) {
			if err := f.readValue(data[:size], password); err != nil {
				return err
			}
			data = data[size:]
		}
		if len(data) > 0 && data[0] == tagSequence {
			f.Unreadable = errors.New("it is cut short")
		}
		return nil
	}
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if err := f.readBlock(block, password); err != nil {
			return err
		}
	}
	return nil
}

func (f *KeyFile) readBlock(block *pem.Block, password string) error {
	switch {
	case block.Type == "TRUSTED CERTIFICATE":
		fields := newTree(block.Bytes)
		certificate := fields.next()
		if isTrustedForMail(fields.optional(tagSequence)) {
			f.readCertificate(certificate.raw)
		} else {
			f.Unreadable = errors.New("a certificate is marked as not trusted for mail")
		}
	case strings.HasSuffix(block.Type, "CERTIFICATE"), strings.HasPrefix(block.Type, "PKCS"), block.Type == "CMS":
		return f.readValue(block.Bytes, password)
	case !strings.HasSuffix(block.Type, "PRIVATE KEY") || f.skipKeys:
	case block.Headers["DEK-Info"] == "":
		return f.readKey(block.Bytes, password)
	default:
		der, err := x509.DecryptPEMBlock(block, []byte(password)) //nolint:staticcheck // users have such keys
		if err != nil && !errors.Is(err, x509.IncorrectPasswordError) {
			return fmt.Errorf("%w: the key's encryption %.40q: %w", oxmsg.ErrUnsupported, block.Headers["DEK-Info"],
				err)
		}
		if err != nil || measure(der) != len(der) {
			return ErrPassword
		}
		return f.readKey(der, password)
	}
	return nil
}

// isTrustedForMail reads the purposes that "openssl x509 -addtrust" and
// "-addreject" put after a certificate.
func isTrustedForMail(settings *element) bool {
	hasMail := func(purposes *element) bool {
		for purposes.more() {
			if oid := purposes.oid(); oid == "1.3.6.1.5.5.7.3.4" || oid == "2.5.29.37.0" {
				return true
			}
		}
		return false
	}
	trusted := settings.optional(tagSequence)
	rejected := settings.optional(tagContext)
	return (trusted.raw == nil || hasMail(trusted)) && !hasMail(rejected)
}

// readValue reads one value of any of the formats, which it tells by their shape.
func (f *KeyFile) readValue(der []byte, password string) error {
	fields := newTree(der).field(tagSequence)
	first, second := fields.next(), fields.next()
	switch {
	case isPKCS12(der):
		return f.readPKCS12(der, password)
	case Detect(der) == Signed:
		bundle, err := ParseSigned(der, func(int64) error { return nil })
		if err != nil {
			return err
		}
		f.Certificates = append(f.Certificates, bundle.Certificates...)
		f.Unreadable = errors.Join(f.Unreadable, bundle.unreadable)
	case first.is(tagSequence) && second.is(tagSequence):
		f.readCertificate(der)
	case fields.err() == nil:
		return f.readKey(der, password)
	}
	return nil
}

func (f *KeyFile) readCertificate(der []byte) {
	c, err := ParseCertificate(bytes.Clone(der))
	if err != nil {
		f.Unreadable = err
		return
	}
	f.Certificates = append(f.Certificates, c)
}

func (f *KeyFile) readKey(der []byte, password string) error {
	if f.skipKeys {
		return nil
	}
	// An EncryptedPrivateKeyInfo starts with an algorithm, the others with a version.
	fields := newTree(der).field(tagSequence)
	if fields.optional(tagInteger).raw == nil {
		method := fields.algorithm()
		encrypted := fields.field(tagOctetString).octets()
		if err := fields.err(); err != nil {
			return err
		}
		var err error
		der, err = decryptWithPassword(method, encrypted, password)
		if err != nil {
			return err
		}
	}
	parsed, err := x509.ParsePKCS8PrivateKey(der)
	if key, ok := parsed.(crypto.Signer); ok && err == nil {
		f.Keys = append(f.Keys, key)
	} else if key, pkcs1Err := x509.ParsePKCS1PrivateKey(der); pkcs1Err == nil {
		f.Keys = append(f.Keys, key)
	} else if key, sec1Err := x509.ParseECPrivateKey(der); sec1Err == nil {
		f.Keys = append(f.Keys, key)
	} else {
		f.Unreadable = errors.New("a private key is damaged, or is neither RSA nor on one of NIST's curves")
	}
	return nil
}

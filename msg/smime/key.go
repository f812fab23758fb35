package smime

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
)

// A Key decrypts the mail that is encrypted for its certificate.
type Key struct {
	Certificate *x509.Certificate
	// PrivateKey is an *ecdsa.PrivateKey, an *rsa.PrivateKey, or any other
	// [crypto.Decrypter] for RSA, such as one on a smart card.
	PrivateKey crypto.PrivateKey
}

// LoadKey reads a certificate and its private key, each in PEM or DER. One PEM
// file may hold both, and other certificates too: key may then be nil.
//
// The error wraps [oxmsg.ErrUnsupported] for a key with a password or in a
// PKCS #12 file, and [oxmsg.ErrInvalid] if the key is not the certificate's.
func LoadKey(cert, key []byte) (Key, error) {
	if len(key) == 0 {
		key = cert
	}
	private, err := loadPrivateKey(key)
	if err != nil {
		return Key{}, err
	}
	public, _ := private.Public().(interface{ Equal(crypto.PublicKey) bool })
	err = fmt.Errorf("%w: no certificate in PEM or DER", oxmsg.ErrFormat)
	for _, block := range blocks(cert, "CERTIFICATE") {
		switch c, parseErr := x509.ParseCertificate(block.Bytes); {
		case parseErr != nil:
			err = fmt.Errorf("%w: the certificate cannot be read: %w", oxmsg.ErrFormat, parseErr)
		case public != nil && public.Equal(c.PublicKey):
			return Key{c, private}, nil
		default:
			err = fmt.Errorf("%w: the private key is not that of the certificate", oxmsg.ErrInvalid)
		}
	}
	return Key{}, err
}

// blocks returns the PEM blocks of a kind or, if data is not PEM, data itself.
func blocks(data []byte, kind string) []*pem.Block {
	text := data
	if cp, size := codepage.Marked(data); cp != 0 {
		text = []byte(codepage.Decode(cp, data[size:]))
	}
	if !bytes.Contains(text, []byte("-----BEGIN ")) {
		return []*pem.Block{{Bytes: data}}
	}
	var found []*pem.Block
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, kind) {
			found = append(found, block)
		}
	}
	return found
}

func loadPrivateKey(data []byte) (crypto.Signer, error) {
	for _, block := range blocks(data, "PRIVATE KEY") {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(crypto.Signer); ok {
			return key, nil
		}
		if key, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
			return key, nil
		}
		if key, err := x509.ParseECPrivateKey(block.Bytes); err == nil {
			return key, nil
		}
		fields := newTree(block.Bytes).field(tagSequence)
		if bytes.Equal(fields.optional(tagInteger).content, []byte{3}) {
			return nil, fmt.Errorf("%w: a PKCS #12 file: convert it with \"openssl pkcs12 -nodes -in FILE -out key.pem\"", oxmsg.ErrUnsupported)
		}
		if strings.Contains(block.Headers["Proc-Type"], "ENCRYPTED") || strings.HasPrefix(fields.algorithm().oid, "1.2.840.113549.1.5.") || strings.HasPrefix(block.Type, "ENCRYPTED") {
			return nil, fmt.Errorf("%w: the key has a password: remove it with \"openssl pkey -in FILE -out key.pem\"", oxmsg.ErrUnsupported)
		}
	}
	return nil, fmt.Errorf("%w: no private key in PEM or DER", oxmsg.ErrFormat)
}

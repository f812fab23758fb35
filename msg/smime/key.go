package smime

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cms"
)

// A Key decrypts the mail that is encrypted for its certificate.
type Key struct {
	Certificate *x509.Certificate
	// PrivateKey is an *ecdsa.PrivateKey, an *rsa.PrivateKey, or any other
	// [crypto.Decrypter] for RSA, such as one on a smart card.
	PrivateKey crypto.PrivateKey
}

// ErrPassword means that a file of keys needs a password, or another one. It
// wraps [oxmsg.ErrUnsupported].
var ErrPassword error = unsupportedError("the password is wrong or missing")

// LoadKeys reads certificates and their private keys, from PKCS #12 (.pfx, .p12),
// PEM or DER. One file may hold both, and other certificates too: key may then be
// nil. The password serves whatever is encrypted.
//
// There is a Key for each certificate whose private key is there, so an export
// with a person's old and new keys opens all their mail. If there is none, the
// error wraps [ErrPassword], [oxmsg.ErrFormat] if a file lacks what it should
// hold, or [oxmsg.ErrInvalid] if the key is not the certificate's.
func LoadKeys(cert, key []byte, password string) ([]Key, error) {
	var certificates []*x509.Certificate
	var unreadable error
	if len(key) == 0 {
		key = cert
	} else {
		public, err := cms.ReadCertificates(cert, password)
		if err != nil {
			return nil, fileError(err)
		}
		certificates, unreadable = public.Certificates, public.Unreadable
	}
	private, err := cms.ReadKeyFile(key, password)
	if err != nil {
		return nil, fileError(err)
	}
	if len(private.Keys) == 0 {
		return nil, missing("private key", private.Unreadable)
	}
	if slices.Equal(key, cert) {
		certificates, unreadable = private.Certificates, private.Unreadable
	}
	if len(certificates) == 0 {
		return nil, missing("certificate", unreadable)
	}
	keys := pair(certificates, private.Keys)
	if len(keys) == 0 {
		return nil, fmt.Errorf("%w: the private key is not that of the certificate", oxmsg.ErrInvalid)
	}
	return keys, nil
}

// LoadKey returns the first of what [LoadKeys] gives without a password.
func LoadKey(cert, key []byte) (Key, error) {
	keys, err := LoadKeys(cert, key, "")
	if err != nil {
		return Key{}, err
	}
	return keys[0], nil
}

// LoadCertificates reads the certificates of a file, for [Options.Authorities]:
// PEM, DER (.cer), PKCS #7 (.p7b) or PKCS #12, which alone may need the password.
// Those that cannot be read are passed over. If none is left, the error wraps
// [oxmsg.ErrFormat].
func LoadCertificates(data []byte, password string) ([]*x509.Certificate, error) {
	f, err := cms.ReadCertificates(data, password)
	if err != nil {
		return nil, fileError(err)
	}
	if len(f.Certificates) == 0 {
		return nil, missing("certificate", f.Unreadable)
	}
	return f.Certificates, nil
}

func pair(certificates []*x509.Certificate, private []crypto.Signer) []Key {
	var keys []Key
	for _, c := range certificates {
		public, ok := c.PublicKey.(interface{ Equal(crypto.PublicKey) bool })
		i := slices.IndexFunc(private, func(key crypto.Signer) bool { return ok && public.Equal(key.Public()) })
		if i >= 0 {
			keys = append(keys, Key{c, private[i]})
		}
	}
	return keys
}

func fileError(err error) error {
	switch {
	case errors.Is(err, cms.ErrPassword):
		return ErrPassword
	case errors.Is(err, oxmsg.ErrCorrupt):
		return fmt.Errorf("%w: no sound file of keys or certificates: %w", oxmsg.ErrFormat, err)
	}
	return err
}

// missing returns the error for a file that lacks something, with the reason if
// one is known.
func missing(what string, reason error) error {
	if reason != nil {
		return fmt.Errorf("%w: no %s can be read: %w", oxmsg.ErrFormat, what, reason)
	}
	return fmt.Errorf("%w: no %s in PEM, DER or PKCS #12", oxmsg.ErrFormat, what)
}

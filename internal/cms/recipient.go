package cms

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// A Key is a private key with its certificate.
type Key struct {
	Certificate *x509.Certificate
	PrivateKey  crypto.PrivateKey
}

// A recipient is the key of the content, encrypted for one of the caller's.
type recipient struct {
	key       Key
	method    algorithm
	encrypted []byte
	// originator and material are set for key agreement.
	originator *element
	material   []byte
}

// findRecipient reads RecipientInfos (RFC 5652 6.2) up to the first that a key fits.
func findRecipient(all *element, keys []Key) (r recipient, found bool) {
	fits := func(id certificateID) bool {
		i := slices.IndexFunc(keys, func(k Key) bool { return k.Certificate != nil && id.names(k.Certificate) })
		if i >= 0 {
			r.key = keys[i]
		}
		return i >= 0
	}
	for all.more() && !found {
		switch info := all.next(); {
		case info.is(tagSequence):
			info.field(tagInteger)
			id := info.certificateID()
			r = recipient{method: info.algorithm(), encrypted: info.field(tagOctetString).octets()}
			found = fits(id)
		case info.is(tagContext + 1):
			info.field(tagInteger)
			r = recipient{originator: info.field(tagContext).next()}
			if material := info.optional(tagContext + 1); material.more() {
				r.material = material.field(tagOctetString).octets()
			}
			r.method = info.algorithm()
			for list := info.field(tagSequence); list.more() && !found; {
				entry := list.field(tagSequence)
				found = fits(entry.agreementID())
				r.encrypted = entry.field(tagOctetString).octets()
			}
		}
	}
	return r, found
}

// agreementID reads a KeyAgreeRecipientIdentifier.
func (e *element) agreementID() certificateID {
	if id := e.optional(tagContext); id.raw != nil {
		return certificateID{keyID: id.field(tagOctetString).octets()}
	}
	return e.certificateID()
}

// contentKey decrypts the key of the content, which should have size bytes.
func (r *recipient) contentKey(size int) ([]byte, error) {
	if private, ok := r.key.PrivateKey.(*ecdsa.PrivateKey); ok && r.originator != nil {
		return r.agreedKey(private)
	}
	private, ok := r.key.PrivateKey.(crypto.Decrypter)
	if !ok || r.originator != nil {
		return nil, unsupported(fmt.Sprintf("use of a key of type %T for", r.key.PrivateKey), r.method.oid)
	}
	var opts crypto.DecrypterOpts
	switch own, inMemory := private.(*rsa.PrivateKey); {
	case r.method.oid == oidRSA && inMemory:
		return r.sessionKey(own, size)
	case r.method.oid == oidOAEP:
		fields := r.method.parameters.optional(tagSequence)
		hash, maskHash, err := paddingHashes(fields)
		if err != nil {
			return nil, err
		}
		oaep := &rsa.OAEPOptions{Hash: hash, MGFHash: maskHash}
		if source := fields.optional(tagContext + 2); source.more() {
			label := source.algorithm()
			oaep.Label = label.parameters.field(tagOctetString).octets()
		}
		opts = oaep
	case r.method.oid != oidRSA:
		return nil, unsupported("key encryption", r.method.oid)
	}
	key, err := private.Decrypt(rand.Reader, r.encrypted, opts)
	return key, rsaError(err)
}

// sessionKey gives a wrong key for wrong padding, as RFC 3218 advises. That key
// is a secret function of the input, so the result is always the same.
func (r *recipient) sessionKey(private *rsa.PrivateKey, size int) ([]byte, error) {
	key := digestOf(crypto.SHA3_256, private.D.Bytes(), r.encrypted)[:size]
	//nolint:staticcheck // most encrypted mail uses this padding
	return key, rsaError(rsa.DecryptPKCS1v15SessionKey(nil, private, r.encrypted, key))
}

func rsaError(err error) error {
	if errors.Is(err, rsa.ErrDecryption) {
		return errUndecryptable
	} else if err != nil {
		return fmt.Errorf("%w: %w", oxmsg.ErrUnsupported, err)
	}
	return nil
}

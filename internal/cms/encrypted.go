package cms

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// ErrNoRecipient means that content is encrypted for none of the given keys.
var ErrNoRecipient = errors.New("encrypted for other certificates")

// errUndecryptable is the same whichever step failed, since telling them apart
// helps to find out the content.
var errUndecryptable = fmt.Errorf("%w: the message does not decrypt with its recipient's key: it has changed",
	oxmsg.ErrCorrupt)

// Decrypt returns the content of an EnvelopedData (RFC 5652 6.1) or an
// AuthEnvelopedData (RFC 5083).
func Decrypt(data []byte, keys []Key, budget Budget) ([]byte, error) {
	contentType, fields := openContentInfo(data)
	fields.optional(tagContext) // the originator's certificates
	recipients := fields.field(tagSet)
	method, encrypted := fields.encryptedContent()
	var attributes, mac []byte
	if contentType == oidAuthEnvelopedData {
		attributes = fields.optional(tagContext + 1).asSet()
		mac = fields.field(tagOctetString).octets()
	}
	r, found := findRecipient(recipients, keys)
	if err := fields.err(); err != nil {
		return nil, err
	}
	if !found {
		return nil, ErrNoRecipient
	}
	s, err := schemeOf(method)
	if err != nil {
		return nil, err
	}
	if !s.isGCM && contentType == oidAuthEnvelopedData {
		return nil, unsupported("authenticating cipher", method.oid)
	}
	if err := budget(decryptCost(r.key.Certificate.PublicKey) + s.costOfByte*int64(len(data))); err != nil {
		return nil, err
	}
	key, err := r.contentKey(s.keySize)
	if err := cmp.Or(fields.err(), err); err != nil {
		return nil, err
	}
	if s.isGCM {
		return s.decryptGCM(key, slices.Concat(encrypted, mac), attributes)
	}
	return s.decryptCBC(key, encrypted)
}

// encryptedContent reads an EncryptedContentInfo.
func (e *element) encryptedContent() (method algorithm, encrypted []byte) {
	fields := e.field(tagSequence)
	fields.oid()
	method = fields.algorithm()
	return method, fields.field(tagContext).octets()
}

package smime

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// ErrNoKey means that a message is encrypted and none of [Options.Keys] is that
// of a recipient, or that it is rights-managed. It wraps [oxmsg.ErrUnsupported].
var ErrNoKey error = noKey{}

type noKey struct{}

func (noKey) Error() string { return "no key" }
func (noKey) Unwrap() error { return oxmsg.ErrUnsupported }

// errUndecryptable is the same whichever step failed, since telling them apart
// helps to find out the content.
func errUndecryptable() error {
	return fmt.Errorf("%w: the message does not decrypt with its recipient's key: it has changed", oxmsg.ErrCorrupt)
}

// A scheme is a way to encrypt content.
type scheme struct {
	keySize  int
	newBlock func(key []byte) (cipher.Block, error)
	isGCM    bool
}

func schemeOf(oid string) (scheme, error) {
	switch oid {
	case "1.3.14.3.2.7":
		return scheme{8, des.NewCipher, false}, nil
	case "1.2.840.113549.3.7":
		return scheme{24, des.NewTripleDESCipher, false}, nil
	}
	for i, ids := range [...][2]string{{arcAES + "2", arcAES + "6"}, {arcAES + "22", arcAES + "26"}, {arcAES + "42", arcAES + "46"}} {
		if mode := slices.Index(ids[:], oid); mode >= 0 {
			return scheme{16 + 8*i, aes.NewCipher, mode == 1}, nil
		}
	}
	return scheme{}, unsupported("cipher", oid)
}

// decrypt returns the content of an EnvelopedData (RFC 5652 6.1) or an
// AuthEnvelopedData (RFC 5083).
func decrypt(data []byte, keys []Key) ([]byte, error) {
	contentType, fields := openCMS(data)
	fields.optional(tagContext) // the originator's certificates
	recipients, content := fields.field(tagSet), fields.field(tagSequence)
	content.oid()
	method, encrypted := content.algorithm(), content.field(tagContext).octets()
	var attributes, mac []byte
	if contentType == oidAuthEnvelopedData {
		attributes, mac = fields.optional(tagContext+1).asSet(), fields.field(tagOctetString).octets()
	}
	r, found := findRecipient(recipients, keys)
	switch {
	case fields.err() != nil:
		return nil, fields.err()
	case len(keys) == 0:
		return nil, fmt.Errorf("%w: the message is encrypted", ErrNoKey)
	case !found:
		return nil, fmt.Errorf("%w: the message is encrypted for other certificates", ErrNoKey)
	}
	s, err := schemeOf(method.oid)
	if err == nil && !s.isGCM && contentType == oidAuthEnvelopedData {
		err = unsupported("authenticating cipher", method.oid)
	}
	if err != nil {
		return nil, err
	}
	key, err := r.contentKey(s.keySize)
	if err = cmp.Or(fields.err(), err); err != nil {
		return nil, err
	}
	block, err := s.newBlock(key)
	if err != nil || len(key) != s.keySize {
		return nil, errUndecryptable()
	}
	if s.isGCM {
		return decryptGCM(block, method.parameters.field(tagSequence), slices.Concat(encrypted, mac), attributes)
	}
	return decryptCBC(block, method.parameters.field(tagOctetString).octets(), encrypted)
}

func decryptCBC(block cipher.Block, iv, encrypted []byte) ([]byte, error) {
	size := block.BlockSize()
	if len(iv) != size || len(encrypted) == 0 || len(encrypted)%size != 0 {
		return nil, errUndecryptable()
	}
	plain := make([]byte, len(encrypted))
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(plain, encrypted)
	last := plain[len(plain)-1:]
	plain, padded := bytes.CutSuffix(plain, bytes.Repeat(last, int(last[0])))
	if !padded || last[0] == 0 || int(last[0]) > size {
		return nil, errUndecryptable()
	}
	return plain, nil
}

// decryptGCM follows RFC 5084. It overwrites sealed, which ends in its tag.
func decryptGCM(block cipher.Block, parameters *element, sealed, attributes []byte) ([]byte, error) {
	const usualNonceSize, defaultTagSize = 12, 12
	nonce, tagSize := parameters.field(tagOctetString).octets(), defaultTagSize
	if parameters.more() {
		tagSize = parameters.small()
	}
	if parameters.err() != nil {
		return nil, parameters.err()
	}
	gcm, err := cipher.NewGCMWithTagSize(block, tagSize)
	if len(nonce) != usualNonceSize {
		gcm, err = cipher.NewGCMWithNonceSize(block, len(nonce))
	}
	if err != nil || gcm.Overhead() != tagSize {
		return nil, fmt.Errorf("%w: AES-GCM with a nonce of %d bytes and a tag of %d", oxmsg.ErrUnsupported, len(nonce), tagSize)
	}
	plain, err := gcm.Open(sealed[:0], nonce, sealed, attributes)
	if err != nil {
		return nil, errUndecryptable()
	}
	return plain, nil
}

package smime

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/aes"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"encoding/asn1"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// A recipient is the key of the content, encrypted for one of the caller's.
type recipient struct {
	private   crypto.PrivateKey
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
			r.private = keys[i].PrivateKey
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

func (r *recipient) contentKey(size int) ([]byte, error) {
	if private, ok := r.private.(*ecdsa.PrivateKey); ok && r.originator != nil {
		return r.agreedKey(private)
	}
	private, ok := r.private.(crypto.Decrypter)
	if !ok || r.originator != nil {
		return nil, fmt.Errorf("%w: a key of type %T for the key encryption %s", oxmsg.ErrUnsupported, r.private, r.method.oid)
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
	return key, rsaError(rsa.DecryptPKCS1v15SessionKey(nil, private, r.encrypted, key)) //nolint:staticcheck // most encrypted mail uses this padding
}

func rsaError(err error) error {
	if errors.Is(err, rsa.ErrDecryption) {
		return errUndecryptable()
	} else if err != nil {
		return fmt.Errorf("%w: %w", oxmsg.ErrUnsupported, err)
	}
	return nil
}

// agreementHash returns the hash of a scheme of ephemeral-static ECDH. Those with
// a cofactor are the same on the curves of package ecdsa.
func agreementHash(oid string) (crypto.Hash, error) {
	const arcX963, arcStandard, arcCofactor = "1.3.133.16.840.63.0.", "1.3.132.1.11.", "1.3.132.1.14."
	switch oid {
	case arcX963 + "2", arcX963 + "3":
		return crypto.SHA1, nil
	case arcStandard + "0", arcCofactor + "0":
		return crypto.SHA224, nil
	case arcStandard + "1", arcCofactor + "1":
		return crypto.SHA256, nil
	case arcStandard + "2", arcCofactor + "2":
		return crypto.SHA384, nil
	case arcStandard + "3", arcCofactor + "3":
		return crypto.SHA512, nil
	}
	return 0, unsupported("key agreement", oid)
}

// agreedKey follows RFC 5753 3.1.
func (r *recipient) agreedKey(private *ecdsa.PrivateKey) ([]byte, error) {
	hash, err := agreementHash(r.method.oid)
	if err != nil {
		return nil, err
	}
	wrap := r.method.parameters.algorithm()
	size := 16 + 8*slices.Index([]string{arcAES + "5", arcAES + "25", arcAES + "45"}, wrap.oid)
	if size < 16 {
		return nil, unsupported("key wrap", wrap.oid)
	}
	own, err := private.ECDH()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", oxmsg.ErrUnsupported, err)
	}
	r.originator.algorithm()
	other, err := own.Curve().NewPublicKey(bytes.TrimPrefix(r.originator.field(tagBitString).content, []byte{0}))
	if err != nil {
		return nil, errUndecryptable()
	}
	secret, err := own.ECDH(other)
	shared, marshalErr := asn1.Marshal(struct {
		Wrap     asn1.RawValue
		Material []byte `asn1:"optional,explicit,tag:0"`
		Bits     []byte `asn1:"explicit,tag:2"`
	}{asn1.RawValue{FullBytes: wrap.raw}, r.material, binary.BigEndian.AppendUint32(nil, uint32(8*size))})
	if cmp.Or(err, marshalErr) != nil {
		return nil, errUndecryptable()
	}
	var key []byte
	for counter := uint32(1); len(key) < size; counter++ {
		key = append(key, digestOf(hash, secret, binary.BigEndian.AppendUint32(nil, counter), shared)...)
	}
	return unwrapKey(key[:size], r.encrypted)
}

// unwrapKey follows RFC 3394 2.2.2.
func unwrapKey(key, wrapped []byte) ([]byte, error) {
	const half, rounds, initialValue = aes.BlockSize / 2, 6, 0xA6A6A6A6A6A6A6A6
	block, err := aes.NewCipher(key)
	n := len(wrapped)/half - 1
	if err != nil || n < 2 || len(wrapped)%half != 0 {
		return nil, errUndecryptable()
	}
	check, plain := binary.BigEndian.Uint64(wrapped), bytes.Clone(wrapped[half:])
	var b [aes.BlockSize]byte
	for step := rounds * n; step > 0; step-- {
		part := plain[(step-1)%n*half:][:half]
		binary.BigEndian.PutUint64(b[:], check^uint64(step))
		copy(b[half:], part)
		block.Decrypt(b[:], b[:])
		check = binary.BigEndian.Uint64(b[:])
		copy(part, b[half:])
	}
	if check != initialValue {
		return nil, errUndecryptable()
	}
	return plain, nil
}

package cms

import (
	"bytes"
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
)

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
	var size int
	unwrap := unwrapAES
	switch wrap.oid {
	case arcAES + "5":
		size = 16
	case arcAES + "25":
		size = 24
	case arcAES + "45":
		size = 32
	case arcPKCS9 + "16.3.6":
		size, unwrap = 24, unwrapTripleDES
	default:
		return nil, unsupported("key wrap", wrap.oid)
	}
	secret, err := r.sharedSecret(private)
	if err != nil {
		return nil, err
	}

	// The ECC-CMS-SharedInfo of RFC 5753 7.2.
	var material []byte
	if r.material != nil {
		material = encode(tagContext, encode(tagOctetString, r.material))
	}
	bits := encode(tagOctetString, binary.BigEndian.AppendUint32(nil, uint32(8*size)))
	info := encode(tagSequence, wrap.raw, material, encode(tagContext+2, bits))

	var key []byte
	for counter := uint32(1); len(key) < size; counter++ {
		key = append(key, digestOf(hash, secret, binary.BigEndian.AppendUint32(nil, counter), info)...)
	}
	return unwrap(key[:size], r.encrypted)
}

func (r *recipient) sharedSecret(private *ecdsa.PrivateKey) ([]byte, error) {
	own, err := private.ECDH()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", oxmsg.ErrUnsupported, err)
	}
	r.originator.algorithm()
	point := bytes.TrimPrefix(r.originator.field(tagBitString).content, []byte{0})
	other, err := own.Curve().NewPublicKey(uncompressed(private.Curve, point))
	if err != nil {
		return nil, errUndecryptable
	}
	secret, err := own.ECDH(other)
	if err != nil {
		return nil, errUndecryptable
	}
	return secret, nil
}

// uncompressed returns a point with both its coordinates (SEC 1 2.3.3), which is
// the only form that the standard library parses.
func uncompressed(curve elliptic.Curve, point []byte) []byte {
	x, y := elliptic.UnmarshalCompressed(curve, point)
	if x == nil {
		return point
	}
	size := len(point) - 1
	return slices.Concat([]byte{4}, x.FillBytes(make([]byte, size)), y.FillBytes(make([]byte, size)))
}

// unwrapAES follows RFC 3394 2.2.2.
func unwrapAES(key, wrapped []byte) ([]byte, error) {
	const half, rounds, initialValue = aes.BlockSize / 2, 6, 0xA6A6A6A6A6A6A6A6
	block, err := aes.NewCipher(key)
	n := len(wrapped)/half - 1
	if err != nil || n < 2 || len(wrapped)%half != 0 {
		return nil, errUndecryptable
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
		return nil, errUndecryptable
	}
	return plain, nil
}

// unwrapTripleDES follows RFC 3217 3.2.
func unwrapTripleDES(key, wrapped []byte) ([]byte, error) {
	const size, outerIV = des.BlockSize, "\x4a\xdd\xa2\x2c\x79\xe8\x21\x05"
	block, err := des.NewTripleDESCipher(key)
	if err != nil || len(wrapped) < 3*size || len(wrapped)%size != 0 {
		return nil, errUndecryptable
	}
	data := make([]byte, len(wrapped))
	cipher.NewCBCDecrypter(block, []byte(outerIV)).CryptBlocks(data, wrapped)
	slices.Reverse(data)
	iv, data := data[:size], data[size:]
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(data, data)
	plain, check := data[:len(data)-size], data[len(data)-size:]
	if subtle.ConstantTimeCompare(check, digestOf(crypto.SHA1, plain)[:size]) != 1 {
		return nil, errUndecryptable
	}
	return plain, nil
}

package cms

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"fmt"

	"github.com/oxmsg/oxmsg"
)

// A scheme is a cipher with its parameters.
type scheme struct {
	keySize    int
	newBlock   func(key []byte) (cipher.Block, error)
	costOfByte int64
	// iv is the nonce in GCM.
	iv      []byte
	isGCM   bool
	tagSize int
}

func aesScheme(keySize int) scheme {
	return scheme{keySize: keySize, newBlock: aes.NewCipher, costOfByte: 1}
}

func desScheme() scheme {
	return scheme{keySize: 8, newBlock: des.NewCipher, costOfByte: costOfOldCipherByte}
}

func tripleDESScheme() scheme {
	return scheme{keySize: 24, newBlock: des.NewTripleDESCipher, costOfByte: costOfOldCipherByte}
}

// rc2Scheme has a key as long as its effective bits, as RFC 3370 5.2 advises.
func rc2Scheme(bits int) scheme {
	newBlock := func(key []byte) (cipher.Block, error) { return newRC2(key, bits), nil }
	return scheme{keySize: bits / 8, newBlock: newBlock, costOfByte: costOfOldCipherByte}
}

func schemeOf(method algorithm) (scheme, error) {
	var s scheme
	parameters := &method.parameters
	switch method.oid {
	case "1.3.14.3.2.7":
		s = desScheme()
	case "1.2.840.113549.3.7":
		s = tripleDESScheme()
	case "1.2.840.113549.3.2":
		parameters = parameters.field(tagSequence)
		version := parameters.size()
		bits := map[int]int{160: 40, 120: 64, 58: 128, 256: 256}[version]
		if bits == 0 && parameters.err() == nil {
			return scheme{}, fmt.Errorf("%w: RC2 with the parameter version %d", oxmsg.ErrUnsupported, version)
		}
		s = rc2Scheme(bits)
	case arcAES + "2":
		s = aesScheme(16)
	case arcAES + "22":
		s = aesScheme(24)
	case arcAES + "42":
		s = aesScheme(32)
	case arcAES + "6":
		return gcmScheme(16, parameters)
	case arcAES + "26":
		return gcmScheme(24, parameters)
	case arcAES + "46":
		return gcmScheme(32, parameters)
	default:
		return scheme{}, unsupported("cipher", method.oid)
	}
	s.iv = parameters.field(tagOctetString).octets()
	return s, parameters.err()
}

// gcmScheme reads GCMParameters (RFC 5084 3.2).
func gcmScheme(keySize int, parameters *element) (scheme, error) {
	const defaultTagSize = 12
	fields := parameters.field(tagSequence)
	s := aesScheme(keySize)
	s.isGCM, s.tagSize = true, defaultTagSize
	s.iv = fields.field(tagOctetString).octets()
	if fields.more() {
		s.tagSize = fields.size()
	}
	return s, fields.err()
}

func (s scheme) block(key []byte) (cipher.Block, error) {
	if len(key) != s.keySize {
		return nil, errUndecryptable
	}
	return s.newBlock(key)
}

func (s scheme) decryptCBC(key, encrypted []byte) ([]byte, error) {
	block, err := s.block(key)
	if err != nil {
		return nil, err
	}
	size := block.BlockSize()
	if len(s.iv) != size || len(encrypted) == 0 || len(encrypted)%size != 0 {
		return nil, errUndecryptable
	}
	plain := make([]byte, len(encrypted))
	cipher.NewCBCDecrypter(block, s.iv).CryptBlocks(plain, encrypted)
	last := plain[len(plain)-1:]
	plain, padded := bytes.CutSuffix(plain, bytes.Repeat(last, int(last[0])))
	if !padded || last[0] == 0 || int(last[0]) > size {
		return nil, errUndecryptable
	}
	return plain, nil
}

// decryptGCM overwrites sealed, which ends in its tag.
func (s scheme) decryptGCM(key, sealed, attributes []byte) ([]byte, error) {
	const usualNonceSize = 12
	block, err := s.block(key)
	if err != nil {
		return nil, err
	}
	gcm, err := cipher.NewGCMWithTagSize(block, s.tagSize)
	if len(s.iv) != usualNonceSize {
		gcm, err = cipher.NewGCMWithNonceSize(block, len(s.iv))
	}
	if err != nil || gcm.Overhead() != s.tagSize {
		return nil, fmt.Errorf("%w: AES-GCM with a nonce of %d bytes and a tag of %d",
			oxmsg.ErrUnsupported, len(s.iv), s.tagSize)
	}
	plain, err := gcm.Open(sealed[:0], s.iv, sealed, attributes)
	if err != nil {
		return nil, errUndecryptable
	}
	return plain, nil
}

package cms

import (
	"bytes"
	"crypto"
	_ "crypto/md5" // for keys that OpenSSL wrote before version 1.1
	"crypto/pbkdf2"
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf16"

	"golang.org/x/crypto/scrypt"

	"github.com/oxmsg/oxmsg"
)

// A larger count is damage, and would take minutes.
const mostIterations = 10_000_000

// decryptWithPassword undoes a password-based encryption of PKCS #5 (RFC 8018)
// or PKCS #12 (RFC 7292). What it gives is always one sequence.
func decryptWithPassword(method algorithm, encrypted []byte, password string) ([]byte, error) {
	derive := legacyKeys
	if method.oid == arcPKCS5+"13" {
		derive = pbes2Keys
	}
	candidates, err := derive(method, password)
	if err != nil {
		return nil, err
	}
	for _, c := range candidates {
		// One wrong password in 256 gives sound padding.
		plain, err := c.decryptCBC(c.key, encrypted)
		if err == nil && measure(plain) == len(plain) && newTree(plain).next().tag == tagSequence {
			return plain, nil
		}
	}
	return nil, ErrPassword
}

// A keyedScheme is a cipher with the key that a password may stand for.
type keyedScheme struct {
	scheme
	key []byte
}

func (e *element) iterations() int {
	n := e.size()
	if n < 1 || n > mostIterations {
		e.fail("a count of iterations is not valid")
	}
	return n
}

// pbes2Keys follows RFC 8018 6.2.
func pbes2Keys(method algorithm, password string) ([]keyedScheme, error) {
	fields := method.parameters.field(tagSequence)
	derivation := fields.algorithm()
	s, err := schemeOf(fields.algorithm())
	if err := fields.err(); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, err
	}
	var key []byte
	parameters := derivation.parameters.field(tagSequence)
	switch derivation.oid {
	case arcPKCS5 + "12":
		key, err = pbkdf2Key(parameters, password, s.keySize)
	case "1.3.6.1.4.1.11591.4.11":
		key, err = scryptKey(parameters, password, s.keySize)
	default:
		err = unsupported("key derivation", derivation.oid)
	}
	return []keyedScheme{{s, key}}, err
}

func pbkdf2Key(fields *element, password string, size int) ([]byte, error) {
	const arcHMAC = "1.2.840.113549.2."
	salt := fields.field(tagOctetString).octets()
	iterations := fields.iterations()
	fields.optional(tagInteger) // the size of the key, which the cipher fixes
	function := arcHMAC + "7"
	if fields.more() {
		function = fields.algorithm().oid
	}
	if err := fields.err(); err != nil {
		return nil, err
	}
	hash, known := map[string]crypto.Hash{
		arcHMAC + "7": crypto.SHA1, arcHMAC + "8": crypto.SHA224, arcHMAC + "9": crypto.SHA256,
		arcHMAC + "10": crypto.SHA384, arcHMAC + "11": crypto.SHA512,
	}[function]
	if !known {
		return nil, unsupported("key derivation with", function)
	}
	return pbkdf2.Key(hash.New, password, salt, iterations, size)
}

// scryptKey follows RFC 7914 7.1.
func scryptKey(fields *element, password string, size int) ([]byte, error) {
	const mostWork = 1 << 23 // 1 GiB of memory
	salt := fields.field(tagOctetString).octets()
	cost, blockSize, parallel := fields.iterations(), fields.iterations(), fields.iterations()
	if err := fields.err(); err != nil {
		return nil, err
	}
	if cost > mostWork/blockSize/parallel {
		return nil, fmt.Errorf("%w: scrypt with a cost of %d", oxmsg.ErrUnsupported, cost)
	}
	key, err := scrypt.Key([]byte(password), salt, cost, blockSize, parallel, size)
	if err != nil {
		return nil, corrupt(err.Error())
	}
	return key, nil
}

// legacyKeys serves the schemes whose identifier names both hash and cipher.
func legacyKeys(method algorithm, password string) ([]keyedScheme, error) {
	var s scheme
	var pbes1Hash crypto.Hash
	switch method.oid {
	case arcPKCS5 + "3":
		s, pbes1Hash = desScheme(), crypto.MD5
	case arcPKCS5 + "10":
		s, pbes1Hash = desScheme(), crypto.SHA1
	case arcPKCS12 + "1.3":
		s = tripleDESScheme()
	case arcPKCS12 + "1.5":
		s = rc2Scheme(128)
	case arcPKCS12 + "1.6":
		s = rc2Scheme(40)
	default:
		return nil, unsupported("password encryption", method.oid)
	}
	fields := method.parameters.field(tagSequence)
	salt := fields.field(tagOctetString).octets()
	iterations := fields.iterations()
	if err := fields.err(); err != nil {
		return nil, err
	}
	const blockSize = 8
	if pbes1Hash != 0 { // RFC 8018 6.1
		derived := rehash(pbes1Hash, slices.Concat([]byte(password), salt), iterations)
		s.iv = derived[blockSize : 2*blockSize]
		return []keyedScheme{{s, derived[:blockSize]}}, nil
	}
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(password + "\x00")) {
		encoded = binary.BigEndian.AppendUint16(encoded, unit)
	}
	spellings := [][]byte{encoded}
	if password == "" {
		spellings = append(spellings, nil) // some programs leave out the final NUL too
	}
	var candidates []keyedScheme
	for _, spelling := range spellings {
		const forKey, forIV = 1, 2
		s.iv = pkcs12Derive(forIV, spelling, salt, iterations, blockSize)
		candidates = append(candidates, keyedScheme{s, pkcs12Derive(forKey, spelling, salt, iterations, s.keySize)})
	}
	return candidates, nil
}

func rehash(hash crypto.Hash, data []byte, times int) []byte {
	for range times {
		data = digestOf(hash, data)
	}
	return data
}

// pkcs12Derive follows RFC 7292 B.2, with SHA-1.
func pkcs12Derive(purpose byte, password, salt []byte, iterations, size int) []byte {
	const blockSize = 64
	fill := func(data []byte) []byte {
		return bytes.Repeat(data, blockSize)[:(len(data)+blockSize-1)/blockSize*blockSize]
	}
	input := slices.Concat(fill(salt), fill(password))
	var derived []byte
	for len(derived) < size {
		digest := rehash(crypto.SHA1, slices.Concat(fill([]byte{purpose}), input), iterations)
		derived = append(derived, digest...)
		addend := fill(digest)
		for block := range slices.Chunk(input, blockSize) {
			carry := 1
			for i := blockSize - 1; i >= 0; i-- {
				carry += int(block[i]) + int(addend[i])
				block[i] = byte(carry)
				carry >>= 8
			}
		}
	}
	return derived[:size]
}

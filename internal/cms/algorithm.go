package cms

import (
	"crypto"
	_ "crypto/sha1" // each registers a crypto.Hash
	_ "crypto/sha256"
	_ "crypto/sha3"
	_ "crypto/sha512"
	"fmt"

	"github.com/oxmsg/oxmsg"
)

// Arcs of object identifiers, and the algorithms that several files name.
const (
	arcPKCS1     = "1.2.840.113549.1.1."
	arcPKCS5     = "1.2.840.113549.1.5."
	arcPKCS7     = "1.2.840.113549.1.7."
	arcPKCS9     = "1.2.840.113549.1.9."
	arcPKCS12    = "1.2.840.113549.1.12."
	arcECDSA     = "1.2.840.10045.4."
	arcAES       = "2.16.840.1.101.3.4.1."
	arcHash      = "2.16.840.1.101.3.4.2."
	arcSignature = "2.16.840.1.101.3.4.3."

	oidRSA     = arcPKCS1 + "1"
	oidOAEP    = arcPKCS1 + "7"
	oidMGF1    = arcPKCS1 + "8"
	oidPSS     = arcPKCS1 + "10"
	oidEd25519 = "1.3.101.112"
)

// unsupported returns the error for an algorithm, by its name if it is one that
// mail has been seen to use.
func unsupported(what, oid string) error {
	name := oid
	switch oid {
	case "1.2.840.113549.2.5", arcPKCS1 + "4":
		name = "MD5, which can be forged"
	case "1.2.840.113549.2.2", arcPKCS1 + "2":
		name = "MD2, which can be forged"
	case "1.3.36.3.2.1", "1.3.36.3.3.1.2":
		name = "RIPEMD-160"
	case "1.3.101.113":
		name = "Ed448"
	case "1.2.840.113549.3.4", arcPKCS12 + "1.1", arcPKCS12 + "1.2":
		name = "RC4"
	case "1.2.392.200011.61.1.1.1.2", "1.2.392.200011.61.1.1.1.3", "1.2.392.200011.61.1.1.1.4":
		name = "Camellia"
	case "1.2.410.200004.1.4":
		name = "SEED"
	case "1.2.840.113533.7.66.10":
		name = "CAST5"
	}
	return fmt.Errorf("%w: the %s %s", oxmsg.ErrUnsupported, what, name)
}

// hashOf returns the hash that an identifier names. That may be the identifier
// of a signature algorithm: certificates have those, and some programs put one
// for the hash of a message.
func hashOf(oid string) (crypto.Hash, error) {
	switch oid {
	case "1.3.14.3.2.26", arcPKCS1 + "5", "1.3.14.3.2.29", arcECDSA + "1", "1.2.840.10040.4.3":
		return crypto.SHA1, nil
	case arcHash + "1", arcPKCS1 + "11", arcECDSA + "3.2", arcSignature + "2":
		return crypto.SHA256, nil
	case arcHash + "2", arcPKCS1 + "12", arcECDSA + "3.3", arcSignature + "3":
		return crypto.SHA384, nil
	case arcHash + "3", arcPKCS1 + "13", arcECDSA + "3.4", arcSignature + "4":
		return crypto.SHA512, nil
	case arcHash + "4", arcPKCS1 + "14", arcECDSA + "3.1", arcSignature + "1":
		return crypto.SHA224, nil
	case arcHash + "5", arcPKCS1 + "15":
		return crypto.SHA512_224, nil
	case arcHash + "6", arcPKCS1 + "16":
		return crypto.SHA512_256, nil
	case arcHash + "7", arcSignature + "9", arcSignature + "13":
		return crypto.SHA3_224, nil
	case arcHash + "8", arcSignature + "10", arcSignature + "14":
		return crypto.SHA3_256, nil
	case arcHash + "9", arcSignature + "11", arcSignature + "15":
		return crypto.SHA3_384, nil
	case arcHash + "10", arcSignature + "12", arcSignature + "16":
		return crypto.SHA3_512, nil
	}
	return 0, unsupported("hash", oid)
}

// paddingHashes reads the fields that the parameters of OAEP and PSS start with
// (RFC 4055): a hash, and that of the mask.
func paddingHashes(fields *element) (hash, maskHash crypto.Hash, err error) {
	hash, maskHash = crypto.SHA1, crypto.SHA1
	if f := fields.optional(tagContext); f.more() {
		if hash, err = hashOf(f.algorithm().oid); err != nil {
			return 0, 0, err
		}
	}
	if f := fields.optional(tagContext + 1); f.more() {
		mask := f.algorithm()
		if mask.oid != oidMGF1 {
			return 0, 0, unsupported("mask", mask.oid)
		}
		maskHash, err = hashOf(mask.parameters.algorithm().oid)
	}
	return hash, maskHash, err
}

func digestOf(hash crypto.Hash, parts ...[]byte) []byte {
	h := hash.New()
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

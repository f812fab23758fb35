package smime

import (
	"bytes"
	"crypto"
	_ "crypto/sha1" // each registers a crypto.Hash
	_ "crypto/sha256"
	_ "crypto/sha3"
	_ "crypto/sha512"
	"crypto/x509"
	"fmt"
	"math/big"

	"github.com/oxmsg/oxmsg"
)

// Object identifiers of CMS (RFC 5652, RFC 5083), and the arcs that others are in.
const (
	arcPKCS1 = "1.2.840.113549.1.1."
	arcPKCS9 = "1.2.840.113549.1.9."
	arcAES   = "2.16.840.1.101.3.4.1."
	arcHash  = "2.16.840.1.101.3.4.2."

	oidSignedData        = "1.2.840.113549.1.7.2"
	oidEnvelopedData     = "1.2.840.113549.1.7.3"
	oidAuthEnvelopedData = arcPKCS9 + "16.1.23"

	oidEmailAddress  = arcPKCS9 + "1"
	oidContentType   = arcPKCS9 + "3"
	oidMessageDigest = arcPKCS9 + "4"
	oidSigningTime   = arcPKCS9 + "5"

	oidRSA  = arcPKCS1 + "1"
	oidOAEP = arcPKCS1 + "7"
	oidMGF1 = arcPKCS1 + "8"
	oidPSS  = arcPKCS1 + "10"
)

// cmsKind says what a ContentInfo is from its first bytes.
func cmsKind(head []byte) Kind {
	size, _ := readHeader(head)
	if size == 0 || head[0] != tagSequence {
		return None
	}
	switch newTree(head[size:]).oid() {
	case oidSignedData:
		return OpaqueSigned
	case oidEnvelopedData, oidAuthEnvelopedData:
		return Encrypted
	}
	return None
}

// openCMS returns the type of a ContentInfo, and its fields after the version.
func openCMS(data []byte) (contentType string, fields *element) {
	info := newTree(data).field(tagSequence)
	contentType = info.oid()
	fields = info.field(tagContext).field(tagSequence)
	fields.field(tagInteger)
	return contentType, fields
}

// A certificateID names a certificate by issuer and serial number, or by its
// subject key identifier.
type certificateID struct {
	issuer, serial, keyID []byte
}

func (e *element) certificateID() certificateID {
	id := e.next()
	if !id.is(tagSequence) {
		return certificateID{keyID: id.octets()}
	}
	return certificateID{issuer: id.field(tagSequence).raw, serial: id.field(tagInteger).content}
}

func (id certificateID) names(c *x509.Certificate) bool {
	if id.issuer == nil {
		return len(id.keyID) > 0 && bytes.Equal(id.keyID, c.SubjectKeyId)
	}
	return bytes.Equal(id.issuer, c.RawIssuer) && c.SerialNumber.Cmp(new(big.Int).SetBytes(id.serial)) == 0
}

func unsupported(what, oid string) error {
	names := map[string]string{
		"1.2.840.113549.3.2": "RC2", "1.2.840.113549.3.4": "RC4", "1.2.840.113549.2.5": "MD5",
		arcPKCS1 + "4": "MD5 with RSA", arcPKCS9 + "16.3.6": "Triple DES",
	}
	if name := names[oid]; name != "" {
		oid = name
	}
	return fmt.Errorf("%w: the %s %s", oxmsg.ErrUnsupported, what, oid)
}

// hashOf also takes the identifier of a signature with RSA, which some programs
// put for that of its hash.
func hashOf(oid string) (crypto.Hash, error) {
	switch oid {
	case "1.3.14.3.2.26", arcPKCS1 + "5":
		return crypto.SHA1, nil
	case arcHash + "1", arcPKCS1 + "11":
		return crypto.SHA256, nil
	case arcHash + "2", arcPKCS1 + "12":
		return crypto.SHA384, nil
	case arcHash + "3", arcPKCS1 + "13":
		return crypto.SHA512, nil
	case arcHash + "4", arcPKCS1 + "14":
		return crypto.SHA224, nil
	case arcHash + "8":
		return crypto.SHA3_256, nil
	case arcHash + "9":
		return crypto.SHA3_384, nil
	case arcHash + "10":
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

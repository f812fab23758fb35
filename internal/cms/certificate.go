package cms

import (
	"crypto/elliptic"
	"crypto/x509"
)

// Extensions of certificates (RFC 5280 4.2).
const (
	oidSubjectKeyID    = "2.5.29.14"
	oidKeyUsage        = "2.5.29.15"
	oidSubjectAltName  = "2.5.29.17"
	oidNameConstraints = "2.5.29.30"
	oidCRLPoints       = "2.5.29.31"
	oidPolicies        = "2.5.29.32"
	oidAuthorityKeyID  = "2.5.29.35"
	oidAuthorityInfo   = "1.3.6.1.5.5.7.1.1"
)

// ParseCertificate is like [x509.ParseCertificate], but also takes what real
// authorities have issued and OpenSSL accepts: a negative serial number, a name
// with characters that its string type lacks, a key for RSA-PSS or with a
// compressed point, and hints that are wrongly marked critical.
//
// Package x509 is given a regular copy. The result has the original's bytes, so
// its signature is checked over those.
func ParseCertificate(der []byte) (*x509.Certificate, error) {
	c, strictErr := x509.ParseCertificate(der)
	if strictErr == nil && c.PublicKey != nil {
		return c, nil
	}
	outer := newTree(der).field(tagSequence)
	tbs := outer.field(tagSequence)
	version := tbs.optional(tagContext)
	serial := tbs.field(tagInteger)
	signatureAlgorithm := tbs.field(tagSequence)
	issuer := tbs.field(tagSequence)
	validity := tbs.field(tagSequence)
	subject := tbs.field(tagSequence)
	key := tbs.field(tagSequence)
	tbs.optional(tagContext + 1) // the unique identifiers
	tbs.optional(tagContext + 2)
	extensions := tbs.optional(tagContext + 3)

	regular := encode(tagSequence, version.raw, encode(tagInteger, []byte{1}), signatureAlgorithm.raw,
		regularName(*issuer), validity.raw, regularName(*subject), regularKey(*key), regularExtensions(*extensions))
	if outer.err() != nil {
		return c, strictErr
	}
	c, err := x509.ParseCertificate(encode(tagSequence, regular, outer.content))
	if err != nil {
		return nil, err
	}
	c.Raw, c.RawTBSCertificate, c.RawSubjectPublicKeyInfo = outer.raw, tbs.raw, key.raw
	c.RawIssuer, c.RawSubject = issuer.raw, subject.raw
	c.SerialNumber = integer(serial.content)
	return c, nil
}

// regularName returns a name with all its text in UTF-8.
func regularName(name element) []byte {
	var sets []byte
	for name.more() {
		var attributes []byte
		for set := name.field(tagSet); set.more(); {
			attribute := set.field(tagSequence)
			id := attribute.field(tagOID)
			text, _ := attribute.next().text()
			attributes = append(attributes, encode(tagSequence, id.raw, encode(tagUTF8String, []byte(text)))...)
		}
		sets = append(sets, encode(tagSet, attributes)...)
	}
	return encode(tagSequence, sets)
}

// regularKey returns a SubjectPublicKeyInfo in the form that package x509 reads.
func regularKey(info element) []byte {
	const rsaEncryption = "\x30\x0D\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x01\x01\x05\x00"
	method := info.algorithm()
	key := info.field(tagBitString)
	switch method.oid {
	case oidRSA, oidPSS, oidOAEP:
		return encode(tagSequence, []byte(rsaEncryption), key.raw)
	case "1.2.840.10045.2.1":
		curves := map[string]func() elliptic.Curve{
			"1.2.840.10045.3.1.7": elliptic.P256, "1.3.132.0.34": elliptic.P384, "1.3.132.0.35": elliptic.P521,
		}
		if curve := curves[newTree(method.parameters.content).oid()]; curve != nil && len(key.content) > 0 {
			point := uncompressed(curve(), key.content[1:])
			return encode(tagSequence, method.raw, encode(tagBitString, []byte{0}, point))
		}
	}
	return info.raw
}

// regularExtensions leaves out those that only say where to find more, and takes
// the critical mark off key identifiers.
func regularExtensions(field element) []byte {
	if !field.more() {
		return nil
	}
	var kept []byte
	for all := field.field(tagSequence); all.more(); {
		extension := all.field(tagSequence)
		id := extension.field(tagOID)
		extension.optional(tagBoolean)
		switch newTree(id.raw).oid() {
		case oidCRLPoints, oidPolicies, oidAuthorityInfo:
		case oidSubjectKeyID, oidAuthorityKeyID:
			kept = append(kept, encode(tagSequence, id.raw, extension.content)...)
		default:
			kept = append(kept, extension.raw...)
		}
	}
	return encode(tagContext+3, encode(tagSequence, kept))
}

// extension returns the value of a certificate's extension, or nil.
func extension(c *x509.Certificate, oid string) []byte {
	for _, e := range c.Extensions {
		if e.Id.String() == oid {
			return e.Value
		}
	}
	return nil
}

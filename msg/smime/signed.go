package smime

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"time"

	"github.com/oxmsg/oxmsg"
)

// signedData is a SignedData (RFC 5652 5.1).
type signedData struct {
	contentType string
	// content is nil if the signature is detached.
	content      []byte
	certificates []*x509.Certificate
	// unreadable is why a certificate is not among those.
	unreadable error
	signers    []signer
}

// A signer is a SignerInfo.
type signer struct {
	id                certificateID
	digest, algorithm algorithm
	signature         []byte
	// attributes is what was signed, or nil if that is the content itself.
	attributes    []byte
	contentType   string
	messageDigest []byte
	time          time.Time
}

// No mail comes near these, and they bound the arithmetic that one can cause.
const (
	mostSigners      = 16
	mostCertificates = 256
	mostKeyBits      = 16384
)

func parseSigned(data []byte) (*signedData, error) {
	contentType, fields := openCMS(data)
	if contentType != oidSignedData {
		fields.fail("it is no signature")
	}
	fields.field(tagSet)
	inner := fields.field(tagSequence)
	s := &signedData{contentType: inner.oid()}
	if content := inner.optional(tagContext); content.more() {
		s.content = content.field(tagOctetString).octets()
	}
	for all := fields.optional(tagContext); all.more() && len(s.certificates) < mostCertificates; {
		if c := all.next(); c.is(tagSequence) {
			s.addCertificate(c.raw)
		}
	}
	fields.optional(tagContext + 1) // lists of revoked certificates
	for all := fields.field(tagSet); all.more(); {
		if s.signers = append(s.signers, parseSigner(all.field(tagSequence))); len(s.signers) > mostSigners {
			return nil, fmt.Errorf("%w: more than %d signers", oxmsg.ErrUnsupported, mostSigners)
		}
	}
	return s, fields.err()
}

func (s *signedData) addCertificate(der []byte) {
	c, err := x509.ParseCertificate(der)
	if err != nil {
		s.unreadable = err
	} else if key, ok := c.PublicKey.(*rsa.PublicKey); ok && key.N.BitLen() > mostKeyBits {
		s.unreadable = fmt.Errorf("a key has %d bits", key.N.BitLen())
	} else {
		s.certificates = append(s.certificates, c)
	}
}

func parseSigner(fields *element) signer {
	fields.field(tagInteger)
	s := signer{id: fields.certificateID(), digest: fields.algorithm()}
	attributes := fields.optional(tagContext)
	s.attributes, s.algorithm, s.signature = attributes.asSet(), fields.algorithm(), fields.field(tagOctetString).octets()
	for attributes.more() {
		attribute := attributes.field(tagSequence)
		switch id, values := attribute.oid(), attribute.field(tagSet); id {
		case oidContentType:
			s.contentType = values.oid()
		case oidMessageDigest:
			s.messageDigest = values.field(tagOctetString).octets()
		case oidSigningTime:
			if _, err := asn1.Unmarshal(values.next().raw, &s.time); err != nil {
				s.time = time.Time{}
			}
		}
	}
	return s
}

func mismatch(what string) error { return fmt.Errorf("%w: %s", oxmsg.ErrCorrupt, what) }

// check returns why the signature is not that of a certificate over content
// with some digest, or nil.
func (s *signer) check(c *x509.Certificate, contentType string, hash crypto.Hash, digest []byte) error {
	if s.attributes != nil {
		if !bytes.Equal(digest, s.messageDigest) || s.contentType != contentType {
			return mismatch("the content has changed since it was signed")
		}
		digest = digestOf(hash, s.attributes)
	}
	var (
		valid bool
		err   error
	)
	switch key := c.PublicKey.(type) {
	case *rsa.PublicKey:
		valid, err = s.checkRSA(key, hash, digest)
	case *ecdsa.PublicKey:
		valid = ecdsa.VerifyASN1(key, digest, s.signature)
	case ed25519.PublicKey:
		if valid = ed25519.Verify(key, s.attributes, s.signature); s.attributes == nil {
			err = fmt.Errorf("%w: an Ed25519 signature without signed attributes", oxmsg.ErrUnsupported)
		}
	default:
		err = unsupported("signature algorithm", s.algorithm.oid)
	}
	if err == nil && !valid {
		return mismatch("the signature is not that of the signer's key over this content")
	}
	return err
}

func (s *signer) checkRSA(key *rsa.PublicKey, hash crypto.Hash, digest []byte) (bool, error) {
	const fewestKeyBits = 1024
	if key.N.BitLen() < fewestKeyBits {
		return false, fmt.Errorf("%w: an RSA key of only %d bits", oxmsg.ErrUnsupported, key.N.BitLen())
	}
	if s.algorithm.oid != oidPSS {
		return rsa.VerifyPKCS1v15(key, hash, digest, s.signature) == nil, nil
	}
	stated, maskHash, err := paddingHashes(newTree(s.algorithm.parameters.content).optional(tagSequence))
	if err == nil && (stated != hash || maskHash != hash) {
		err = fmt.Errorf("%w: a PSS signature with two different hashes", oxmsg.ErrUnsupported)
	}
	return rsa.VerifyPSS(key, hash, digest, s.signature, nil) == nil, err
}

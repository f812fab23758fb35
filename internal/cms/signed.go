package cms

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
)

const (
	oidContentType   = arcPKCS9 + "3"
	oidMessageDigest = arcPKCS9 + "4"
	oidSigningTime   = arcPKCS9 + "5"
)

// No mail comes near these. They keep the search for a certificate short.
const (
	mostSigners      = 100
	mostCertificates = 1000
)

// SignedData is content with its signatures (RFC 5652 5.1).
type SignedData struct {
	// Content is nil if the signature is detached.
	Content      []byte
	Certificates []*x509.Certificate
	Signers      []*Signer

	contentType string
	// unreadable is why a certificate is not among Certificates.
	unreadable error
}

// A Signer is a SignerInfo.
type Signer struct {
	// Time is when the signer says that it signed, if it does.
	Time time.Time

	id                certificateID
	digest, algorithm algorithm
	signature         []byte
	// attributes is what was signed, or nil if that is the content itself.
	attributes    []byte
	contentType   string
	messageDigest []byte
}

// ParseSigned reads a ContentInfo that holds a SignedData.
func ParseSigned(data []byte, budget Budget) (*SignedData, error) {
	contentType, fields := openContentInfo(data)
	if contentType != oidSignedData {
		fields.fail("it is no signature")
	}
	fields.field(tagSet)
	inner := fields.field(tagSequence)
	s := &SignedData{contentType: inner.oid()}
	if content := inner.optional(tagContext); content.more() {
		s.Content = content.field(tagOctetString).octets()
	}
	if err := s.readCertificates(fields.optional(tagContext), budget); err != nil {
		return nil, err
	}
	fields.optional(tagContext + 1) // lists of revoked certificates
	for all := fields.field(tagSet); all.more(); {
		if len(s.Signers) == mostSigners {
			return nil, fmt.Errorf("%w: more than %d signers", oxmsg.ErrUnsupported, mostSigners)
		}
		s.Signers = append(s.Signers, parseSigner(all.field(tagSequence)))
	}
	if err := fields.err(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *SignedData) readCertificates(all *element, budget Budget) error {
	for count := 0; all.more(); count++ {
		if count == mostCertificates {
			s.unreadable = fmt.Errorf("there are more than %d certificates", mostCertificates)
			break
		}
		choice := all.next()
		if !choice.is(tagSequence) {
			continue // an attribute certificate
		}
		if err := budget(costOfCertificateByte * int64(len(choice.raw))); err != nil {
			return err
		}
		c, err := ParseCertificate(choice.raw)
		if err != nil {
			s.unreadable = err
			continue
		}
		s.Certificates = append(s.Certificates, c)
	}
	return nil
}

func parseSigner(fields *element) *Signer {
	fields.field(tagInteger)
	s := &Signer{}
	s.id = fields.certificateID()
	s.digest = fields.algorithm()
	attributes := fields.optional(tagContext)
	s.attributes = attributes.asSet()
	s.algorithm = fields.algorithm()
	s.signature = fields.field(tagOctetString).octets()
	for attributes.more() {
		attribute := attributes.field(tagSequence)
		id := attribute.oid()
		values := attribute.field(tagSet)
		switch id {
		case oidContentType:
			s.contentType = values.oid()
		case oidMessageDigest:
			s.messageDigest = values.field(tagOctetString).octets()
		case oidSigningTime:
			if _, err := asn1.Unmarshal(values.next().raw, &s.Time); err != nil {
				s.Time = time.Time{}
			}
		}
	}
	return s
}

// CertificateOf finds the certificate of a signer in the signed data, or else
// among known ones.
func (s *SignedData) CertificateOf(signer *Signer, known []*x509.Certificate) (*x509.Certificate, error) {
	for _, list := range [...][]*x509.Certificate{s.Certificates, known} {
		if i := slices.IndexFunc(list, signer.id.names); i >= 0 {
			return list[i], nil
		}
	}
	if s.unreadable != nil {
		// The reason may quote any amount of the certificate.
		return nil, fmt.Errorf("%w: the signer's certificate cannot be read: %.200s",
			oxmsg.ErrUnsupported, s.unreadable.Error())
	}
	return nil, fmt.Errorf("%w: the message lacks the signer's certificate", oxmsg.ErrUnsupported)
}

// Hash returns the hash that the signer made of the content.
func (s *Signer) Hash() (crypto.Hash, error) { return hashOf(s.digest.oid) }

// Cost is what it costs to check and to describe a signature made with a
// certificate, in the units of a [Budget].
func (s *Signer) Cost(c *x509.Certificate) int64 {
	return verifyCost(c.PublicKey) + int64(len(s.attributes)) + costOfCertificateByte*int64(len(c.Raw))
}

// Check returns why a signer's signature is not that of a certificate over
// content with some digest, or nil. The error wraps [oxmsg.ErrCorrupt] for a
// mismatch, and [oxmsg.ErrUnsupported] if that cannot be told.
func (s *SignedData) Check(signer *Signer, c *x509.Certificate, digest []byte) error {
	hash, err := signer.Hash()
	if err != nil {
		return err
	}
	if signer.attributes != nil {
		if !bytes.Equal(digest, signer.messageDigest) || signer.contentType != s.contentType {
			return corrupt("the content has changed since it was signed")
		}
		digest = digestOf(hash, signer.attributes)
	}
	proof := signature{algorithm: signer.algorithm, hash: hash, value: signer.signature}
	return proof.verify(c.PublicKey, signer.attributes, digest)
}

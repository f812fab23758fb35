// Package cms reads the Cryptographic Message Syntax (RFC 5652): it checks
// signatures, decrypts, checks certificates and loads keys. It knows nothing of
// MIME or messages, and uses neither the network nor the clock.
package cms

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"math/big"

	"github.com/oxmsg/oxmsg"
)

const (
	oidData              = arcPKCS7 + "1"
	oidSignedData        = arcPKCS7 + "2"
	oidEnvelopedData     = arcPKCS7 + "3"
	oidEncryptedData     = arcPKCS7 + "6"
	oidCompressedData    = arcPKCS9 + "16.1.9"
	oidAuthEnvelopedData = arcPKCS9 + "16.1.23"
)

// openContentInfo returns the type of a ContentInfo, and its fields after the
// version.
func openContentInfo(data []byte) (contentType string, fields *element) {
	info := newTree(data).field(tagSequence)
	contentType = info.oid()
	fields = info.field(tagContext).field(tagSequence)
	fields.field(tagInteger)
	return contentType, fields
}

// A certificateID names a certificate by issuer and serial number, or by its
// subject key identifier.
type certificateID struct {
	issuer []byte
	serial *big.Int
	keyID  []byte
}

func (e *element) certificateID() certificateID {
	id := e.next()
	if !id.is(tagSequence) {
		return certificateID{keyID: id.octets()}
	}
	return certificateID{issuer: id.field(tagSequence).raw, serial: integer(id.field(tagInteger).content)}
}

func (id certificateID) names(c *x509.Certificate) bool {
	if id.issuer == nil {
		return len(id.keyID) > 0 && bytes.Equal(id.keyID, c.SubjectKeyId)
	}
	return c.SerialNumber != nil && c.SerialNumber.Cmp(id.serial) == 0 && bytes.Equal(id.issuer, c.RawIssuer)
}

// integer decodes a number in two's complement.
func integer(content []byte) *big.Int {
	n := new(big.Int).SetBytes(content)
	if len(content) > 0 && content[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), 8*uint(len(content))))
	}
	return n
}

func corrupt(what string) error { return fmt.Errorf("%w: %s", oxmsg.ErrCorrupt, what) }

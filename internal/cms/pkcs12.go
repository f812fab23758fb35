package cms

import (
	"bytes"
	"crypto"
	"errors"
	"fmt"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/oxmsg/oxmsg"
)

func isPKCS12(der []byte) bool {
	size, _ := readHeader(der)
	return size > 0 && der[0] == tagSequence && bytes.HasPrefix(der[size:], []byte{tagInteger, 1, 3})
}

// readPKCS12 reads a PFX (RFC 7292 4). Package pkcs12 checks the password and
// reads the usual file: DER, with one key. Windows and NSS also write BER and
// several keys, and the bags of such a file are read here.
func (f *KeyFile) readPKCS12(data []byte, password string) error {
	fields := newTree(data).field(tagSequence)
	version := fields.field(tagInteger)
	info := fields.field(tagSequence)
	contentType := info.field(tagOID)
	if fields.err() == nil && newTree(contentType.raw).oid() != oidData {
		return fmt.Errorf("%w: a PKCS #12 file that is protected by a key, not a password", oxmsg.ErrUnsupported)
	}
	safe := info.field(tagContext).field(tagOctetString).octets()
	mac := fields.optional(tagSequence)
	if err := fields.err(); err != nil {
		return err
	}

	// The MAC covers only the safe, so what is around it can be made DER.
	content := encode(tagSequence, contentType.raw, encode(tagContext, encode(tagOctetString, safe)))
	key, certificate, chain, err := pkcs12.DecodeChain(encode(tagSequence, version.raw, content, mac.raw), password)
	if errors.Is(err, pkcs12.ErrIncorrectPassword) {
		return ErrPassword
	}
	if signer, ok := key.(crypto.Signer); ok && err == nil && certificate.PublicKey != nil {
		f.Keys = append(f.Keys, signer)
		f.Certificates = append(append(f.Certificates, certificate), chain...)
		return nil
	}
	return f.readSafe(safe, password)
}

// readSafe reads an AuthenticatedSafe.
func (f *KeyFile) readSafe(safe []byte, password string) error {
	all := newTree(safe).field(tagSequence)
	for all.more() {
		info := all.field(tagSequence)
		contentType := info.oid()
		content := info.field(tagContext)
		var bags []byte
		switch contentType {
		case oidData:
			bags = content.field(tagOctetString).octets()
		case oidEncryptedData:
			fields := content.field(tagSequence)
			fields.field(tagInteger)
			method, encrypted := fields.encryptedContent()
			if err := all.err(); err != nil {
				return err
			}
			var err error
			bags, err = decryptWithPassword(method, encrypted, password)
			if err != nil {
				return err
			}
		default:
			continue
		}
		if err := f.readBags(bags, password); err != nil {
			return err
		}
	}
	return all.err()
}

// readBags reads SafeContents. Lists of revoked certificates and secrets are of
// no use here.
func (f *KeyFile) readBags(data []byte, password string) error {
	const oidKey, oidEncryptedKey, oidCertificate = arcPKCS12 + "10.1.1", arcPKCS12 + "10.1.2", arcPKCS12 + "10.1.3"
	const oidX509 = arcPKCS9 + "22.1"
	all := newTree(data).field(tagSequence)
	for all.more() {
		bag := all.field(tagSequence)
		kind := bag.oid()
		value := bag.field(tagContext).next()
		switch {
		case kind == oidKey, kind == oidEncryptedKey:
			if err := f.readKey(value.raw, password); err != nil {
				return err
			}
		case kind == oidCertificate && value.oid() == oidX509:
			f.readCertificate(value.field(tagContext).field(tagOctetString).octets())
		}
	}
	return all.err()
}

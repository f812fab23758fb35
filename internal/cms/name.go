package cms

import (
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

const (
	oidCommonName      = "2.5.4.3"
	oidEmailAddress    = arcPKCS9 + "1"
	oidRFC822Mailbox   = "0.9.2342.19200300.100.1.3"
	oidSMTPUTF8Mailbox = "1.3.6.1.5.5.7.8.9"
)

// text returns the value of a string of any type, and whether it is one.
func (e *element) text() (string, bool) {
	var runes []rune
	switch e.tag {
	case tagBMPString:
		var units []uint16
		for rest := e.content; len(rest) >= 2; rest = rest[2:] {
			units = append(units, binary.BigEndian.Uint16(rest))
		}
		runes = utf16.Decode(units)
	case tagUniversalString:
		for rest := e.content; len(rest) >= 4; rest = rest[4:] {
			runes = append(runes, rune(binary.BigEndian.Uint32(rest)))
		}
	case tagUTF8String, tagPrintableString, tagTeletexString, tagIA5String, tagNumericString, tagVisibleString:
		if e.tag != tagTeletexString && utf8.Valid(e.content) {
			return string(e.content), true
		}
		for _, b := range e.content {
			runes = append(runes, rune(b))
		}
	default:
		return "", false
	}
	return string(runes), true
}

// lowerASCII leaves other letters alone: Unicode's folding would make the Kelvin
// sign pass for a K.
func lowerASCII(s string) string {
	lower := []byte(s)
	for i, b := range lower {
		if 'A' <= b && b <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return string(lower)
}

// canonicalName returns a distinguished name in a form in which equal names are
// equal strings, and a name within a subtree starts with that subtree. As in
// OpenSSL, string types, ASCII case and runs of spaces make no difference.
func canonicalName(der []byte) (string, error) {
	var canonical strings.Builder
	name := newTree(der).field(tagSequence)
	for name.more() {
		var attributes []string
		for set := name.field(tagSet); set.more(); {
			attribute := set.field(tagSequence)
			id := attribute.oid()
			value := attribute.next()
			text, isText := value.text()
			if isText {
				text = lowerASCII(strings.Join(strings.Fields(text), " "))
			} else {
				text = string(value.raw)
			}
			attributes = append(attributes, fmt.Sprintf("%s=%d:%s", id, len(text), text))
		}
		slices.Sort(attributes)
		canonical.WriteString(strings.Join(attributes, "+") + "/")
	}
	return canonical.String(), name.err()
}

// canonicalDomain returns a domain in lower-case ASCII, without a final dot.
func canonicalDomain(domain string) string {
	const longest = 1000 // the cost of Punycode is quadratic
	isASCII := !strings.ContainsFunc(domain, func(r rune) bool { return r >= utf8.RuneSelf })
	if !isASCII && len(domain) <= longest {
		if ascii, err := idna.Lookup.ToASCII(domain); err == nil {
			domain = ascii
		}
	}
	return strings.TrimSuffix(lowerASCII(domain), ".")
}

// CanonicalAddress returns a mail address in a form in which the spellings of
// one mailbox are equal strings.
func CanonicalAddress(address string) string {
	at := strings.LastIndexByte(address, '@')
	if at < 0 {
		return lowerASCII(address)
	}
	local := address[:at]
	if len(local) >= 2 && local[0] == '"' && local[len(local)-1] == '"' {
		local = strings.ReplaceAll(local[1:len(local)-1], `\`, "")
	}
	return lowerASCII(local) + "@" + canonicalDomain(address[at+1:])
}

// The forms of a GeneralName (RFC 5280 4.2.1.6) that are understood, by the
// numbers of their tags.
const (
	formOther     = 0
	formEmail     = 1
	formDNS       = 2
	formDirectory = 4
	formURI       = 6
	formIP        = 7
)

// A generalName is a name in a certificate, or a subtree of names.
type generalName struct {
	form byte
	// value is the DER of a directory name, and the type of an "other" name.
	value string
}

// generalName reads a GeneralName. An SmtpUTF8Mailbox (RFC 9598) becomes an
// ordinary address, since the same constraints hold for it.
func (e *element) generalName() generalName {
	const numberMask = 0x1F
	field := e.next()
	name := generalName{form: field.tag & numberMask}
	switch name.form {
	case formOther:
		name.value = field.oid()
		if name.value == oidSMTPUTF8Mailbox {
			name.form = formEmail
			name.value, _ = field.field(tagContext).next().text()
		}
	case formEmail, formDNS, formURI, formIP:
		name.value = string(field.octets())
	default:
		name.value = string(field.content)
	}
	return name
}

// alternativeNames returns those of the subject.
func alternativeNames(c *x509.Certificate) ([]generalName, error) {
	der := extension(c, oidSubjectAltName)
	if der == nil {
		return nil, nil
	}
	var names []generalName
	all := newTree(der).field(tagSequence)
	for all.more() {
		names = append(names, all.generalName())
	}
	return names, all.err()
}

// attributeTexts returns the values that a distinguished name has of some types.
func attributeTexts(der []byte, oids ...string) []string {
	var texts []string
	for name := newTree(der).field(tagSequence); name.more(); {
		for set := name.field(tagSet); set.more(); {
			attribute := set.field(tagSequence)
			if slices.Contains(oids, attribute.oid()) {
				text, _ := attribute.next().text()
				texts = append(texts, text)
			}
		}
	}
	return texts
}

// Addresses returns the mail addresses that a certificate is for: those among
// its alternative names, and then those in its subject.
func Addresses(c *x509.Certificate) []string {
	var addresses []string
	names, _ := alternativeNames(c) // a constrained issuer's check reports the fault
	for _, name := range names {
		if name.form == formEmail {
			addresses = append(addresses, name.value)
		}
	}
	addresses = append(addresses, attributeTexts(c.RawSubject, oidEmailAddress, oidRFC822Mailbox)...)
	return slices.DeleteFunc(addresses, func(address string) bool { return address == "" })
}

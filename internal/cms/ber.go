package cms

import (
	"crypto/x509"
	"encoding/asn1"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// The identifier octets of ASN.1.
const (
	tagBoolean         = 0x01
	tagInteger         = 0x02
	tagBitString       = 0x03
	tagOctetString     = 0x04
	tagOID             = 0x06
	tagUTF8String      = 0x0C
	tagNumericString   = 0x12
	tagPrintableString = 0x13
	tagTeletexString   = 0x14
	tagIA5String       = 0x16
	tagVisibleString   = 0x1A
	tagUniversalString = 0x1C
	tagBMPString       = 0x1E
	tagSequence        = 0x30
	tagSet             = 0x31
	constructed        = 0x20
	// tagContext plus a number is a field such as [0].
	tagContext = 0xA0
)

// An element is one value of BER, which encoding/asn1 cannot read: mail programs
// stream their output, with indefinite lengths and strings in chunks.
//
// Reading its fields consumes content. After a fault, every read of any element
// of the same tree gives nothing, and err says why.
type element struct {
	tag          byte
	content, raw []byte
	fault        *error
}

// newTree returns an element whose fields are the values in data.
func newTree(data []byte) *element { return &element{content: data, fault: new(error)} }

func (e *element) err() error { return *e.fault }

func (e *element) fail(what string) {
	if *e.fault == nil {
		*e.fault = fmt.Errorf("%w: ASN.1: %s", oxmsg.ErrCorrupt, what)
	}
}

const indefinite = -1

// readHeader returns the size of the identifier and length that data starts
// with, or 0, and that length.
func readHeader(data []byte) (size int, length int64) {
	const longForm, highTag, mostOctets = 0x80, 0x1F, 7
	switch {
	case len(data) < 2 || data[0]&highTag == highTag:
		return 0, 0
	case data[1] < longForm:
		return 2, int64(data[1])
	case data[1] == longForm && data[0]&constructed != 0:
		return 2, indefinite
	}
	size = 2 + int(data[1]-longForm)
	if size == 2 || size > 2+mostOctets || size > len(data) {
		return 0, 0
	}
	for _, b := range data[2:size] {
		length = length<<8 | int64(b)
	}
	return size, length
}

// measure returns the size of the value that data starts with, or 0. It counts
// the depth, and does not recurse.
func measure(data []byte) int {
	for at, depth := 0, 0; ; {
		size, length := readHeader(data[at:])
		switch {
		case size == 0 || length > int64(len(data)-at-size):
			return 0
		case length == indefinite:
			depth, length = depth+1, 0
		case data[at] == 0 && (depth == 0 || size != 2 || length != 0):
			return 0
		case data[at] == 0:
			depth--
		}
		at += size + int(length)
		if depth == 0 {
			return at
		}
	}
}

// more reports whether a field is left.
func (e *element) more() bool { return e.err() == nil && len(e.content) > 0 }

// is reports whether the element has a tag, be it constructed or not.
func (e *element) is(tag byte) bool { return e.tag|constructed == tag|constructed }

// next reads the next field, whatever its tag.
func (e *element) next() *element {
	field := &element{fault: e.fault}
	total := 0
	if e.more() {
		total = measure(e.content)
	}
	if total == 0 {
		e.fail("a value is missing or cut short")
		return field
	}
	field.raw, e.content = e.content[:total:total], e.content[total:]
	size, length := readHeader(field.raw)
	if length == indefinite {
		total -= 2
	}
	field.tag, field.content = field.raw[0], field.raw[size:total:total]
	return field
}

// field reads the next field, which must have a tag.
func (e *element) field(tag byte) *element {
	field := e.next()
	if !field.is(tag) {
		e.fail(fmt.Sprintf("a value has the tag %02X, not %02X", field.tag, tag))
		field.content = nil
	}
	return field
}

// optional reads the next field if it has a tag, and else returns an empty
// element, whose raw is nil.
func (e *element) optional(tag byte) *element {
	if e.more() && e.content[0]|constructed == tag|constructed {
		return e.next()
	}
	return &element{fault: e.fault}
}

// octets returns the content of a string, with its chunks joined.
func (e *element) octets() []byte {
	if e.tag&constructed == 0 {
		return e.content
	}
	const deepestChunks = 8
	return e.appendChunks(make([]byte, 0, len(e.content)), deepestChunks)
}

func (e *element) appendChunks(joined []byte, depth int) []byte {
	for chunks := *e; chunks.more(); {
		switch chunk := chunks.field(tagOctetString); {
		case chunk.tag&constructed == 0:
			joined = append(joined, chunk.content...)
		case depth == 0:
			e.fail("the chunks of a string nest too deeply")
		default:
			joined = chunk.appendChunks(joined, depth-1)
		}
	}
	return joined
}

// oid reads an object identifier, in its dotted form.
func (e *element) oid() string {
	const longest = 64
	var id x509.OID
	encoded := e.field(tagOID).content
	if len(encoded) > longest || id.UnmarshalBinary(encoded) != nil {
		e.fail("an object identifier is not valid")
		return ""
	}
	return id.String()
}

// size reads an integer that is a size or a count.
func (e *element) size() int {
	var n int32
	if _, err := asn1.Unmarshal(e.field(tagInteger).raw, &n); err != nil || n < 0 {
		e.fail("a size is not valid")
		return 0
	}
	return int(n)
}

// encode returns the DER of a value with a tag and some content.
func encode(tag byte, content ...[]byte) []byte {
	const classShift, numberMask = 6, 0x1F
	der, _ := asn1.Marshal(asn1.RawValue{ // a raw value always encodes
		Class:      int(tag >> classShift),
		Tag:        int(tag & numberMask),
		IsCompound: tag&constructed != 0,
		Bytes:      slices.Concat(content...),
	})
	return der
}

// An algorithm is an AlgorithmIdentifier.
type algorithm struct {
	oid string
	// parameters has the parameters as its field, if there are any.
	parameters element
	raw        []byte
}

func (e *element) algorithm() algorithm {
	fields := e.field(tagSequence)
	id := fields.oid()
	return algorithm{id, *fields, fields.raw}
}

// asSet returns the encoding that signed attributes are signed in, which has
// the tag of a set for that of their field. It is nil if there are none.
func (e *element) asSet() []byte {
	if e.raw == nil {
		return nil
	}
	return append([]byte{tagSet}, e.raw[1:]...)
}

package oleps

import (
	"bytes"
	"math"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const (
	alignment     = 4
	typeSize      = 4 // a type and its padding
	maxDimensions = 31
	// maxVariantDepth bounds variants within variants. The specification allows
	// one level, and Windows writes more if it is asked to.
	maxVariantDepth = 4
)

// A packing says which elements of a sequence are padded to four bytes.
type packing uint8

const (
	padAll  packing = iota // as the specification has it
	padWide                // all but code-page strings: Office's heading pairs and part titles
	padNone
)

// An encoding is what must be known about a set to decode its values.
type encoding struct {
	codePage  int
	bigEndian bool
}

// A decoder reads one value or dictionary.
type decoder struct {
	cursor
	codePage int
	packing  packing
	depth    int
	// end is the offset after the last byte that was not padding.
	end, padded int
	// doubtful is set by oddities that a wrong choice of packing would cause.
	doubtful bool
	// unconverted is set by text that was not converted from its code page.
	unconverted bool
}

// decodePacked runs read with each packing in turn, and keeps the first result
// that is beyond doubt, or else that of the first packing.
func decodePacked[T any](f encoding, data []byte, packings []packing, read func(*decoder) T) (T, *decoder) {
	var best *decoder
	var result T
	for _, p := range packings {
		d := &decoder{cursor: newCursor(data, f.bigEndian), codePage: f.codePage, packing: p}
		got := read(d)
		if d.Err() == nil && !d.doubtful {
			return got, d
		}
		if best == nil {
			result, best = got, d
		}
	}
	return result, best
}

// used returns how many bytes were read, not counting padding at their end.
func (d *decoder) used() int {
	if d.Offset() == d.padded {
		return d.end
	}
	return d.Offset()
}

// pad skips the padding after a field of n bytes, as far as there is any.
func (d *decoder) pad(n int, unless packing) {
	if d.packing < unless {
		d.end = d.used()
		d.Skip(min(-n&(alignment-1), d.Len()))
		d.padded = d.Offset()
	}
}

// typedValue reads a TypedPropertyValue (section 2.15), but not its padding.
func (d *decoder) typedValue() Value {
	field := d.U32()
	d.doubtful = d.doubtful || d.depth > 0 && (field > math.MaxUint16 || Type(field) == TypeEmpty)
	v := Value{Type: Type(field)}
	switch info := v.Type.info(); {
	case info.name == "" || info.codec == nil && v.Type != v.Type.Scalar():
		d.Failf("unknown type %v", v.Type)
	case v.Type&Vector != 0:
		v.Data = info.codec.readMany(d, d.U32())
	case v.Type&Array != 0:
		v.Dimensions = d.arrayHeader()
		v.Data = info.codec.readMany(d, elementCount(v.Dimensions))
	case info.codec != nil:
		v.Data = info.codec.readOne(d)
	}
	return v
}

func (d *decoder) variant() Value {
	if d.depth == maxVariantDepth {
		d.Failf("variants nest too deep")
		return Value{}
	}
	start := d.Offset()
	d.depth++
	v := d.typedValue()
	d.depth--
	if v.Type == TypeString || v.Type == TypeBSTR {
		return v // padded already, if at all
	}
	d.pad(d.Offset()-start, padNone)
	return v
}

// arrayHeader reads an ArrayHeader (section 2.14.4).
func (d *decoder) arrayHeader() []Dimension {
	d.Skip(typeSize)
	count := d.U32()
	if count < 1 || count > maxDimensions {
		d.Failf("array has %d dimensions", count)
		return nil
	}
	dimensions := make([]Dimension, d.Count(count, 8))
	for i := range dimensions {
		dimensions[i] = Dimension{Size: d.U32(), First: d.I32()}
	}
	return dimensions
}

// elementCount multiplies the sizes, up to a count that no stream can hold.
func elementCount(dimensions []Dimension) uint32 {
	count := uint64(1)
	for _, dimension := range dimensions {
		count = min(count*uint64(dimension.Size), math.MaxUint32)
	}
	return uint32(count)
}

func (d *decoder) int8() int8               { return int8(d.U8()) }
func (d *decoder) bool() bool               { return d.U16() != 0 }
func (d *decoder) currency() oxmsg.Currency { return oxmsg.Currency(d.I64()) }
func (d *decoder) filetime() time.Time      { return wire.FromFiletime(d.U64()) }

func (d *decoder) date() time.Time {
	date := d.F64()
	t, ok := wire.FromOLEDate(date)
	if !ok || t.Year() > lastDateYear {
		d.Failf("date %v is out of range", date)
	}
	return t
}

// counted reads a count, that many units, and their padding.
func (d *decoder) counted(unit int, unpadded packing) []byte {
	data := d.Bytes(d.Count(d.U32(), unit) * unit)
	d.pad(len(data), unpadded)
	return data
}

// blob reads a BLOB (section 2.9).
func (d *decoder) blob() []byte { return d.counted(1, padNone) }

// codePageString reads a CodePageString (section 2.5) up to its first zero.
func (d *decoder) codePageString() string {
	data := d.counted(1, padWide)
	cp := d.codePageOf(data)
	return d.text(cp, d.terminated(cp, data))
}

// bstr reads a CodePageString, and keeps the zeros within it.
func (d *decoder) bstr() string {
	data := d.counted(1, padWide)
	return strings.TrimRight(d.text(d.codePageOf(data), data), "\x00")
}

// codePageOf returns the code page of a CodePageString. That is the set's,
// unless a writer has put 8-bit text into a Unicode set.
func (d *decoder) codePageOf(data []byte) int {
	if d.codePage == codepage.UTF16 && len(data) > 2 && bytes.IndexByte(data, 0) == len(data)-1 {
		return codepage.Guess(data)
	}
	return d.codePage
}

// unicodeString reads a UnicodeString (section 2.7) up to its first zero.
func (d *decoder) unicodeString() string {
	return d.text(codepage.UTF16, d.terminated(codepage.UTF16, d.counted(2, padNone)))
}

// terminated returns the characters before the terminator.
func (d *decoder) terminated(cp int, data []byte) []byte {
	text := wire.CutAtZero(data, unitSize(cp))
	d.doubtful = d.doubtful || len(text) > 0 && len(text) == len(data)
	return text
}

func (d *decoder) text(cp int, data []byte) string {
	switch {
	case cp == codepage.UTF16 && d.bigEndian:
		return codepage.Decode(codepage.UTF16BE, data)
	case convertible(cp):
		text := codepage.Decode(cp, data)
		if cp != codepage.UTF16 && strings.Contains(text, "\uFFFD") {
			return codepage.Evidence{Stated: []int{cp}}.Decode(data)
		}
		return text
	}
	d.unconverted = d.unconverted || !codepage.IsASCII(data)
	return string(data)
}

// indirectName reads an IndirectPropertyName (section 2.10).
func (d *decoder) indirectName() Indirect { return Indirect{Name: d.codePageString()} }

// versionedStream reads a VersionedStream (section 2.13).
func (d *decoder) versionedStream() Indirect {
	return Indirect{Version: d.GUID(), Name: d.codePageString()}
}

// unitSize returns the width of a terminator in a code page.
func unitSize(cp int) int {
	if cp == codepage.UTF16 {
		return 2
	}
	return 1
}

// convertible reports whether the strings of a set can be in a code page.
func convertible(cp int) bool { return cp != codepage.UTF16BE && codepage.Known(cp) }

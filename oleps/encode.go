package oleps

import (
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const (
	tick          = 100 * time.Nanosecond // the unit of a FILETIME
	firstDateYear = 100
	lastDateYear  = 9999
	variantTrue   = 0xFFFF
)

// An encoder writes values and dictionaries. It writes whatever was decoded,
// and notes the rules that this breaks, which matter only for new values.
type encoder struct {
	wire.Builder
	codePage int
	// sizePadding makes code-page strings count their padding. Readers that
	// expect padding and readers that expect none then agree.
	sizePadding bool
	// container is the trait that a variant must have, or 0 outside of one.
	container trait
	depth     int
	// lossy is set by text that the code page cannot hold.
	lossy bool
	err   error
}

// breach notes the first rule that is broken.
func (e *encoder) breach(format string, args ...any) {
	if e.err == nil {
		e.err = invalidf(format, args...)
	}
}

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", oxmsg.ErrInvalid, fmt.Sprintf(format, args...))
}

// typedValue writes a TypedPropertyValue (section 2.15).
func (e *encoder) typedValue(v Value) {
	e.U32(uint32(v.Type))
	if v.Type&Array == 0 && len(v.Dimensions) > 0 {
		e.breach("%v has no dimensions", v.Type)
	}
	if !e.data(v) {
		e.breach("%v cannot hold a %T", v.Type, v.Data)
	}
	e.Align(alignment)
}

// data writes what follows the type, or reports that its Go type is wrong.
func (e *encoder) data(v Value) bool {
	switch data := v.Data.(type) {
	case Raw:
		e.Bytes(data)
		return false
	case time.Duration:
		if data < 0 {
			e.breach("duration %v is negative", data)
		}
		e.U64(uint64(data / tick))
		return v.Type == TypeFiletime
	}
	info := v.Type.info()
	switch {
	case info.codec == nil:
		return v.Data == nil && (v.Type == TypeEmpty || v.Type == TypeNull)
	case v.Type != v.Type.Scalar():
		return e.sequence(v, info.codec)
	case v.Type == TypeVariant:
		e.breach("%v is allowed only in a vector or array", v.Type)
	}
	return info.codec.writeOne(e, v.Data)
}

// sequence writes a vector or an array (section 2.14).
func (e *encoder) sequence(v Value, elements codec) bool {
	outer, start := e.container, len(e.Builder)
	if v.Type&Vector != 0 {
		e.container = inVector
		e.U32(0)
	} else {
		e.container = inArray
		e.arrayHeader(v)
	}
	if !v.Type.has(e.container) {
		e.breach("there is no type %v", v.Type)
	}
	count, ok := elements.writeMany(e, v.Data)
	e.container = outer
	if v.Type&Vector != 0 {
		e.SetU32(start, uint32(count))
	} else if ok && int64(count) != int64(elementCount(v.Dimensions)) {
		e.breach("%d elements do not fill the dimensions %v", count, v.Dimensions)
	}
	return ok
}

func (e *encoder) arrayHeader(v Value) {
	if len(v.Dimensions) < 1 || len(v.Dimensions) > maxDimensions {
		e.breach("an array has 1 to %d dimensions, not %d", maxDimensions, len(v.Dimensions))
	}
	e.U32(uint32(v.Type.Scalar()))
	e.U32(uint32(len(v.Dimensions)))
	for _, dimension := range v.Dimensions {
		e.U32(dimension.Size)
		e.I32(dimension.First)
	}
}

// variant writes an element that has a type of its own (section 2.14.1).
func (e *encoder) variant(v Value) {
	if v.Type != v.Type.Scalar() || !v.Type.has(e.container) {
		e.breach("a variant cannot be a %v here", v.Type)
	}
	if e.depth < maxVariantDepth {
		e.depth++
		e.typedValue(v)
		e.depth--
	}
}

func (e *encoder) int8(n int8)               { e.U8(uint8(n)) }
func (e *encoder) currency(c oxmsg.Currency) { e.I64(int64(c)) }

func (e *encoder) bool(b bool) {
	if b {
		e.U16(variantTrue)
	} else {
		e.U16(0)
	}
}

func (e *encoder) date(t time.Time) {
	if year := t.UTC().Year(); year < firstDateYear || year > lastDateYear {
		e.breach("a date is in the years %d to %d, not in %d", firstDateYear, lastDateYear, year)
	}
	e.F64(wire.ToOLEDate(t))
}

func (e *encoder) filetime(t time.Time) {
	ticks := wire.ToFiletime(t)
	if t.Sub(wire.FromFiletime(ticks)).Abs() >= tick {
		e.breach("time %v is out of range", t)
	}
	e.U64(ticks)
}

func (e *encoder) blob(data []byte) {
	e.Sized(data)
	e.Align(alignment)
}

// text returns a string in a code page, with its terminator.
func (e *encoder) text(cp int, s string) []byte {
	if !utf8.ValidString(s) {
		e.breach("text %q is not UTF-8", s)
	}
	data, exact := codepage.Encode(cp, s+"\x00")
	if !convertible(cp) {
		data = []byte(s + "\x00")
		exact = codepage.IsASCII(data)
	}
	e.lossy = e.lossy || !exact
	return data
}

func (e *encoder) codePageString(s string) {
	data := wire.Builder(e.text(e.codePage, s))
	if e.sizePadding {
		data.Align(alignment)
	}
	e.blob(data)
}

func (e *encoder) unicodeString(s string) {
	data := e.text(codepage.UTF16, s)
	e.U32(uint32(len(data) / 2))
	e.Bytes(data)
	e.Align(alignment)
}

func (e *encoder) indirectName(i Indirect) { e.codePageString(i.Name) }

func (e *encoder) versionedStream(i Indirect) {
	e.GUID(i.Version)
	e.indirectName(i)
}

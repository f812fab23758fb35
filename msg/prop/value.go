package prop

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A Source is data that is read on demand. A [*bytes.Reader], an
// [*io.SectionReader] and a stream of a compound file are all sources.
type Source interface {
	io.ReaderAt
	Size() int64
}

// A Value is a typed value in the form that it is stored in. [Of] makes one
// from a Go value, and [As] converts it back. A value never changes, and large
// ones are read from their source only when they are asked for.
//
// Two values are == if one is a copy of the other; [Value.Equal] compares
// their content.
type Value struct {
	typ      Type
	codePage uint16
	bits     uint64
	// data is nil, a *cfb.Entry, a *wire.Memory, a *foreign or a *list: always
	// a pointer, so that values are comparable.
	data Source
}

func newMemory(data []byte) *wire.Memory { return &wire.Memory{Bytes: data} }

// foreign is a source of the caller's. It remembers its first read error, since
// a getter has no way to return one.
type foreign struct {
	Source
	watch spool.Watch
}

func (f *foreign) ReadAt(p []byte, offset int64) (int, error) {
	return f.watch.ReadAt(f.Source, f.Size(), p, offset)
}

// isFallible reports whether err can ever return an error.
func (v Value) isFallible() bool {
	switch v.data.(type) {
	case *foreign, *list:
		return true
	}
	return false
}

// err returns the first error in reading the value from a source of the caller's.
func (v Value) err() error {
	switch src := v.data.(type) {
	case *foreign:
		return src.watch.Err()
	case *list:
		for _, item := range src.items {
			if err := item.err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// list holds strings or binary values, and has no bytes of its own.
type list struct {
	bytes.Reader
	items []Value
}

// Fixed returns a value that is stored in 8 bytes, which bits holds in
// little-endian order. Bytes beyond the type's width are dropped.
func Fixed(t Type, bits uint64) Value {
	if t.IsFixed() {
		bits &= math.MaxUint64 >> (64 - 8*t.Width())
	}
	return Value{typ: t, bits: bits}
}

// Stored returns a value whose stored bytes are in src, which must stay
// readable and unchanged. It serves strings, binary values, GUIDs, lists of
// fixed-width values and unknown types. For [TypeString8], add the code page
// with [Value.InCodePage].
func Stored(t Type, src Source) Value {
	switch src.(type) {
	case nil, *cfb.Entry, *wire.Memory:
		return Value{typ: t, data: src}
	}
	return Value{typ: t, data: &foreign{Source: src}}
}

// StoredBytes is [Stored] for bytes that are in memory. They are not copied, and
// must not change afterwards.
func StoredBytes(t Type, data []byte) Value { return Value{typ: t, data: newMemory(data)} }

// Object returns a value of [TypeObject].
func Object(storage *cfb.Entry) Value {
	if storage == nil {
		return Value{typ: TypeObject}
	}
	return Value{typ: TypeObject, data: storage}
}

// List returns a list of values, all of which must have the type element.
func List(element Type, items []Value) (Value, error) {
	t := element | TypeMultiple
	if element.IsList() || !t.Known() {
		return Value{}, fmt.Errorf("%w: there are no lists of type %v", oxmsg.ErrInvalid, element)
	}
	if i := slices.IndexFunc(items, func(v Value) bool { return v.typ != element }); i >= 0 {
		return Value{}, fmt.Errorf("%w: a value of type %v in a list of %v", oxmsg.ErrInvalid, items[i].typ, element)
	}
	if t.Width() == 0 {
		return Value{typ: t, data: &list{items: slices.Clone(items)}}, nil
	}
	packed := make([]byte, len(items)*t.Width())
	for i, item := range items {
		data, err := item.Bytes()
		if err != nil {
			return Value{}, err
		}
		copy(packed[i*t.Width():(i+1)*t.Width()], data)
	}
	return Value{typ: t, data: newMemory(packed)}, nil
}

// Type returns the type that the value is stored as.
func (v Value) Type() Type { return v.typ }

// Bits returns what [Fixed] was given.
func (v Value) Bits() uint64 { return v.bits }

// CodePage returns the Windows code page of 8-bit text, or 0.
func (v Value) CodePage() int { return int(v.codePage) }

// InCodePage returns the same stored bytes, to be read as text in a Windows
// code page. It affects only [TypeString8] and lists of it.
func (v Value) InCodePage(codePage int) Value {
	if v.typ.Element() == TypeString8 {
		v.codePage = uint16(codePage)
	}
	return v
}

// Source returns the stored bytes of a value that was made by [Stored], or by
// [Of] from a type that Stored serves. For other values it returns nil.
func (v Value) Source() Source {
	if _, isList := v.data.(*list); isList || v.typ == TypeObject {
		return nil
	}
	return v.data
}

// Storage returns the storage of a value of [TypeObject], or nil.
func (v Value) Storage() *cfb.Entry {
	if storage, ok := v.data.(*cfb.Entry); ok && v.typ == TypeObject {
		return storage
	}
	return nil
}

// Size returns how many bytes [Value.Bytes] would return.
func (v Value) Size() int64 {
	switch {
	case v.typ == TypeObject:
		return 0
	case v.data != nil:
		return v.data.Size()
	case v.typ.IsFixed():
		return int64(v.typ.Width())
	case !v.typ.Known():
		return 8
	}
	return 0
}

// Bytes returns the stored bytes, which the caller must not change. Objects,
// and lists of strings or binary values, have none.
func (v Value) Bytes() ([]byte, error) {
	size := v.Size()
	if size <= 0 {
		return nil, nil
	}
	switch src := v.data.(type) {
	case nil:
		return binary.LittleEndian.AppendUint64(nil, v.bits)[:size], nil
	case *wire.Memory:
		return src.Bytes, nil
	case *cfb.Entry:
		return src.Bytes()
	}
	if size > math.MaxInt {
		return nil, fmt.Errorf("%w: a value of %d bytes does not fit in memory", oxmsg.ErrUnsupported, size)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(io.NewSectionReader(v.data, 0, size), data); err != nil {
		return nil, err
	}
	return data, nil
}

// Items returns the values in a list. Any other value is a list of one.
func (v Value) Items() ([]Value, error) {
	if !v.typ.IsList() || !v.typ.Known() {
		return []Value{v}, nil
	}
	width := v.typ.Width()
	if width == 0 {
		var items []Value
		if l, ok := v.data.(*list); ok {
			items = slices.Clone(l.items)
		}
		for i := range items {
			if v.codePage != 0 {
				items[i].codePage = v.codePage
			}
		}
		return items, nil
	}
	packed, err := v.Bytes()
	if err != nil {
		return nil, err
	}
	items := make([]Value, len(packed)/width)
	for i := range items {
		items[i] = fromBytes(v.typ.Element(), packed[i*width:(i+1)*width])
	}
	return items, nil
}

// fromBytes is the reverse of Bytes.
func fromBytes(t Type, data []byte) Value {
	if !t.IsFixed() {
		return Value{typ: t, data: newMemory(data)}
	}
	var bits [8]byte
	copy(bits[:], data)
	return Fixed(t, binary.LittleEndian.Uint64(bits[:]))
}

// shortText is the size up to which a string is read into a buffer that is reused.
const shortText = 1024

var textBuffers = sync.Pool{New: func() any { return new([shortText]byte) }}

// text decodes a string. Trailing zero characters are framing, not content.
func (v Value) text() (string, error) {
	var data []byte
	var err error
	if stream, ok := v.data.(*cfb.Entry); ok && stream.Size() <= shortText {
		buffer := textBuffers.Get().(*[shortText]byte)
		defer textBuffers.Put(buffer)
		if data = buffer[:stream.Size()]; len(data) > 0 {
			_, err = stream.ReadAt(data, 0)
		}
	} else {
		data, err = v.Bytes()
	}
	if err != nil {
		return "", err
	}
	if v.typ == TypeString8 {
		return codepage.Decode(int(v.codePage), bytes.TrimRight(data, "\x00")), nil
	}
	data = data[:len(data)&^1]
	for len(data) > 0 && data[len(data)-1]|data[len(data)-2] == 0 {
		data = data[:len(data)-2]
	}
	return codepage.DecodeUTF16(data), nil
}

// Equal reports whether two values have the same content. Text is equal
// however it is stored. An object equals only itself, and a value that cannot
// be read equals nothing else.
func (v Value) Equal(w Value) bool {
	switch {
	case v == w:
		return true
	case v.typ.IsList() != w.typ.IsList(), v.typ == TypeObject:
		return false
	case v.typ != w.typ && (!v.typ.IsText() || !w.typ.IsText()):
		return false
	case v.typ.IsList() && v.typ.Known():
		a, errA := v.Items()
		b, errB := w.Items()
		return errA == nil && errB == nil && slices.EqualFunc(a, b, Value.Equal)
	case v.typ.IsText():
		a, errA := v.text()
		b, errB := w.text()
		return errA == nil && errB == nil && a == b
	}
	a, errA := v.Bytes()
	b, errB := w.Bytes()
	return errA == nil && errB == nil && bytes.Equal(a, b)
}

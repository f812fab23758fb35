package msg

import (
	"bytes"
	"fmt"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// What the entry of an object says that it is (MS-OXMSG 2.4.2.2).
const (
	objectIsMessage = 1
	objectIsStorage = 4
)

// A storageBuilder collects the streams of one storage's properties.
type storageBuilder struct {
	*writer
	entries  wire.Builder
	children []*cfb.Entry
	// embedded stands for the value of PidTagAttachDataObject, if it is not nil.
	embedded *Message
}

func (b *storageBuilder) add(p prop.Property, coder recoder, unlisted bool) error {
	v, err := coder.recode(p)
	if err != nil {
		return err
	}
	number, err := b.number(p.ID)
	if err != nil {
		return err
	}
	tag := prop.MakeTag(number, v.Type())
	if tag == 0 {
		return fmt.Errorf("%w: it has neither a number nor a value", oxmsg.ErrInvalid)
	}
	bits, err := b.value(tag, v)
	if err == nil && !unlisted {
		b.entries.U32(uint32(tag))
		b.entries.U32(uint32(p.Flags))
		b.entries.U64(bits)
	}
	return err
}

// value adds the streams of a value, and returns the last 8 bytes of its entry.
func (b *storageBuilder) value(tag prop.Tag, v prop.Value) (uint64, error) {
	switch t := v.Type(); {
	case t.IsFixed(), !t.Known() && v.Source() == nil:
		return v.Bits(), nil
	case t == prop.TypeObject:
		return b.storage(tag, v)
	case layout.LengthSize(t) > 0:
		return b.list(tag, v)
	}
	src := sourceOf(v)
	size, err := contentSize(src, layout.TerminatorSize(v.Type()))
	b.children = append(b.children, cfb.NewStreamFrom(layout.ValueName(tag), src, size))
	return entrySizeOf(size + int64(layout.TerminatorSize(v.Type()))), err
}

func sourceOf(v prop.Value) prop.Source {
	if src := v.Source(); src != nil {
		return src
	}
	return bytes.NewReader(nil)
}

// entrySizeOf gives the largest size that an entry can state for 4 GiB or more.
func entrySizeOf(size int64) uint64 { return uint64(min(size, layout.ObjectSize)) }

// contentSize returns the size of a string without its terminators, each of
// the given width.
func contentSize(src prop.Source, width int) (int64, error) {
	size := src.Size()
	if width == 0 || size%int64(width) != 0 {
		return size, nil
	}
	var buffer [64]byte
	for size > 0 {
		tail := buffer[:min(size, int64(len(buffer)))]
		if n, err := src.ReadAt(tail, size-int64(len(tail))); n < len(tail) {
			return 0, noEOF(err)
		}
		zeros := (len(tail) - len(bytes.TrimRight(tail, "\x00"))) / width * width
		size -= int64(zeros)
		if zeros < len(tail) {
			break
		}
	}
	return size, nil
}

func noEOF(err error) error {
	if err == nil || err == io.EOF { //nolint:errorlint // readers return io.EOF itself
		return io.ErrUnexpectedEOF
	}
	return err
}

func (b *storageBuilder) storage(tag prop.Tag, v prop.Value) (uint64, error) {
	isData := prop.Tagged(tag.Number()) == prop.AttachDataBinary.ID()
	if isData && b.embedded != nil {
		inner, err := b.message(b.embedded, layout.ValueName(tag), layout.EmbeddedHeaderSize)
		b.children = append(b.children, inner)
		return objectIsMessage<<32 | layout.ObjectSize, err
	}
	if v.Storage() == nil || !v.Storage().IsStorage() {
		return 0, fmt.Errorf("%w: the object is not a storage", oxmsg.ErrInvalid)
	}
	b.children = append(b.children, v.Storage().Clone(layout.ValueName(tag)))
	if isData {
		return objectIsStorage<<32 | layout.ObjectSize, nil
	}
	return layout.ObjectSize, nil
}

// list adds a length stream, and a stream for each value (MS-OXMSG 2.1.4.2).
func (b *storageBuilder) list(tag prop.Tag, v prop.Value) (uint64, error) {
	items, err := v.Items()
	if err != nil {
		return 0, err
	}
	var lengths wire.Builder
	for i, item := range items {
		stream, err := itemStream(layout.ItemName(tag, i), item)
		if err != nil {
			return 0, err
		}
		b.children = append(b.children, stream)
		lengths.U32(uint32(entrySizeOf(stream.Size())))
		lengths.Zeros(layout.LengthSize(v.Type()) - 4)
	}
	b.children = append(b.children, cfb.NewStream(layout.ValueName(tag), lengths))
	return uint64(len(lengths)), nil
}

// itemStream ends a string with exactly one terminator.
func itemStream(name string, item prop.Value) (*cfb.Entry, error) {
	src, width := sourceOf(item), layout.TerminatorSize(item.Type())
	size, err := contentSize(src, width)
	if err != nil || width == 0 {
		return cfb.NewStreamFrom(name, src, size), err
	}
	text, err := item.Bytes()
	if err != nil {
		return nil, err
	}
	return cfb.NewStream(name, append(text[:size:size], make([]byte, width)...)), nil
}

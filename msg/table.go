package msg

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// A table reads the properties of one storage (MS-OXMSG 2.1 and 2.4).
type table struct {
	*reader
	owner   *Message
	storage *cfb.Entry

	// The storage's children by role, each list in order of number.
	stream                  *cfb.Entry
	values                  []numbered
	items                   []numbered
	recipients, attachments []numbered
	extras                  []*cfb.Entry

	recipientCount, attachmentCount uint32
	// broken is set if entries may be missing from the property stream.
	broken bool
}

// numbered is a stream or storage with the number in its name. An item of a
// list has its tag in the upper half.
type numbered struct {
	number  uint64
	entry   *cfb.Entry
	claimed bool
}

func (rd *reader) table(owner *Message, storage *cfb.Entry, isMessage bool) table {
	t := table{reader: rd, owner: owner, storage: storage, values: slices.Grow(rd.values[:0], len(storage.Children()))}
	rd.values = t.values
	for _, e := range storage.Children() {
		if !t.sortValue(e) && (!isMessage || !t.sortChild(e)) {
			if !e.IsStorage() && strings.EqualFold(e.Name(), layout.PropertiesName) {
				t.stream = e
			} else {
				t.extras = append(t.extras, e)
			}
		}
	}
	for _, list := range [...][]numbered{t.values, t.items, t.recipients, t.attachments} {
		if len(list) > 1 {
			slices.SortFunc(list, func(a, b numbered) int { return cmp.Compare(a.number, b.number) })
		}
	}
	return t
}

func (t *table) sortValue(e *cfb.Entry) bool {
	tag, rest, ok := layout.CutNumber(e.Name(), layout.ValuePrefix)
	if !ok || e.IsStorage() != (prop.Tag(tag).Type() == prop.TypeObject) {
		return false
	}
	if rest == "" {
		t.values = append(t.values, numbered{number: uint64(tag), entry: e})
		return true
	}
	index, rest, ok := layout.CutNumber(rest, "-")
	if !ok || rest != "" || layout.LengthSize(prop.Tag(tag).Type()) == 0 {
		return false
	}
	t.items = append(t.items, numbered{number: uint64(tag)<<32 | uint64(index), entry: e})
	return true
}

func (t *table) sortChild(e *cfb.Entry) bool {
	if !e.IsStorage() {
		return false
	}
	if n, rest, ok := layout.CutNumber(e.Name(), layout.RecipientPrefix); ok && rest == "" {
		t.recipients = append(t.recipients, numbered{number: uint64(n), entry: e})
		return true
	}
	n, rest, ok := layout.CutNumber(e.Name(), layout.AttachmentPrefix)
	if ok = ok && rest == ""; ok {
		t.attachments = append(t.attachments, numbered{number: uint64(n), entry: e})
	}
	return ok
}

func search(list []numbered, number uint64) (int, bool) {
	i := sort.Search(len(list), func(i int) bool { return list[i].number >= number })
	return i, i < len(list) && list[i].number == number
}

func (t *table) warn(kind oxmsg.WarningKind, tag prop.Tag, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	t.owner.log.add(oxmsg.Warning{Kind: kind, Path: t.storage.Path(), Tag: uint32(tag), Text: text})
}

// read fills o from the storage.
func (t *table) read(o *object, headerSize int) error {
	entries, err := t.entries(headerSize)
	if err != nil {
		return err
	}
	if err := payForObject(t.owner.opts.Limits, len(entries)/layout.EntrySize+len(t.items)); err != nil {
		return err
	}
	props := make([]prop.Property, 0, len(entries)/layout.EntrySize)
	for ; len(entries) >= layout.EntrySize; entries = entries[layout.EntrySize:] {
		le := binary.LittleEndian
		tag, flags, bits := prop.Tag(le.Uint32(entries)), prop.Flags(le.Uint32(entries[4:])), le.Uint64(entries[8:])
		if tag == 0 {
			continue // padding, or a blank sector
		}
		if v, ok := t.value(tag, bits); ok {
			props = append(props, prop.Property{ID: t.id(tag), Flags: flags, Value: v})
		}
	}
	props = t.adopt(o, props)
	if err := payForValues(t.owner.opts.Limits, props); err != nil {
		return err
	}
	o.bag, o.storage, o.extras = *prop.NewBag(props), t.storage, t.extras
	return nil
}

// entries reads the header of the property stream, and returns its entries.
func (t *table) entries(headerSize int) ([]byte, error) {
	var data []byte
	if t.stream != nil {
		if err := t.owner.opts.Limits.Check(oxmsg.LimitEntries, t.stream.Size()/layout.EntrySize-2); err != nil {
			return nil, err
		}
		size := int(min(t.stream.Size(), math.MaxInt32))
		t.buffer = slices.Grow(t.buffer[:0], size)
		data = t.buffer[:size]
		if n, err := t.stream.ReadAt(data, 0); n < size {
			return nil, err
		}
		t.broken = t.damaged && t.stream.Damaged()
	}
	// Some writers give an embedded message the header of a top-level one, or
	// the other way round.
	fitsOther := len(data)%layout.EntrySize == (headerSize+8)%layout.EntrySize
	if headerSize != layout.ChildHeaderSize && fitsOther && !t.broken {
		if other := layout.TopHeaderSize + layout.EmbeddedHeaderSize - headerSize; startsEntries(data, other) {
			headerSize = other
		}
	}
	if len(data) < headerSize {
		t.broken = true
		t.warn(oxmsg.Lost, 0,
			"the property stream is missing: text and binary values are recovered, but not numbers and dates")
		return nil, nil
	}
	if headerSize != layout.ChildHeaderSize {
		counts := wire.NewCursor(data[16:])
		t.recipientCount, t.attachmentCount = counts.U32(), counts.U32()
	}
	return data[headerSize:], nil
}

// startsEntries reports whether a plausible entry, or the end, is at offset.
func startsEntries(data []byte, offset int) bool {
	c := wire.NewCursor(data).At(offset)
	tag, flags := prop.Tag(c.U32()), c.U32()
	return len(data) == offset || c.Err() == nil && tag.Type().Known() && flags < 8
}

func (t *table) id(tag prop.Tag) prop.ID {
	number := tag.Number()
	if number < namedprops.FirstID {
		return prop.Tagged(number)
	}
	name, ok := t.file.names.Name(number)
	if !ok {
		return prop.Tagged(number)
	}
	if t.ids == nil {
		t.ids = make([]prop.ID, t.file.names.Len())
	}
	id := &t.ids[number-namedprops.FirstID]
	if *id == (prop.ID{}) {
		*id = prop.Named(name)
	}
	return *id
}

// value finds the value of an entry, whose last 8 bytes are bits.
func (t *table) value(tag prop.Tag, bits uint64) (prop.Value, bool) {
	typ, size := tag.Type(), uint32(bits)
	if typ.IsFixed() {
		return prop.Fixed(typ, bits), true
	}
	i, found := search(t.values, uint64(tag))
	switch {
	case found && t.values[i].claimed:
		// Many entries for one stream would multiply its content.
		return prop.Value{}, false
	case found:
		t.checkSize(tag, t.values[i].entry, int64(size))
		return t.claim(&t.values[i]), true
	case !typ.Known():
		return prop.Fixed(typ, bits), true
	case layout.LengthSize(typ) > 0 && t.hasItems(tag):
		t.warn(oxmsg.Malformed, tag, "the list has no length stream")
		return t.list(tag, 0), true
	case int64(size) <= int64(layout.TerminatorSize(typ)):
		// Some writers make no stream for an empty value.
		return prop.Value{}, false
	}
	kind := t.lossKind()
	if isContent(tag) {
		kind = oxmsg.Lost
	}
	t.warn(kind, tag, "the value of %s is missing", prop.Property{ID: t.id(tag), Value: prop.Stored(typ, nil)}.Label())
	return prop.Value{}, false
}

// isContent reports whether a reader would miss the property.
func isContent(tag prop.Tag) bool {
	switch prop.Tagged(tag.Number()) {
	case prop.Subject.ID(), prop.Body.ID(), prop.Html.ID(), prop.RtfCompressed.ID(), prop.AttachDataBinary.ID():
		return true
	}
	return false
}

// checkSize compares a stream with the size in its entry. For a string, that
// size counts the terminator, which may or may not be in the stream.
func (t *table) checkSize(tag prop.Tag, stream *cfb.Entry, stated int64) {
	excess := stream.Size() - stated
	unstated := stated == 0 || stated == layout.ObjectSize || stream.Size() >= layout.ObjectSize
	if stream.IsStorage() || stream.Damaged() || unstated ||
		excess == 0 || excess == -int64(layout.TerminatorSize(tag.Type())) {
		return
	}
	kind := t.lossKind()
	// Some writers count a terminator of up to four bytes for every type.
	countsTerminator := excess == -1 || excess == -2 || excess == -4
	if isContent(tag) && !countsTerminator && (excess < 0 || tag.Type() == prop.TypeBinary) {
		kind = oxmsg.Lost
	}
	t.warn(kind, tag, "the value has %d bytes, but its entry states %d", stream.Size(), stated)
}

func (t *table) claim(n *numbered) prop.Value {
	n.claimed = true
	tag := prop.Tag(n.number)
	t.owner.text.note(tag.Type())
	switch {
	case tag.Type() == prop.TypeObject:
		return prop.Object(n.entry)
	case layout.LengthSize(tag.Type()) > 0:
		return t.list(tag, n.entry.Size()/int64(layout.LengthSize(tag.Type())))
	default:
		return prop.Stored(tag.Type(), n.entry)
	}
}

func (t *table) hasItems(tag prop.Tag) bool {
	i, _ := search(t.items, uint64(tag)<<32)
	return i < len(t.items) && prop.Tag(t.items[i].number>>32) == tag && !t.items[i].claimed
}

// list gathers the value streams of a list that should have a number of them.
func (t *table) list(tag prop.Tag, stated int64) prop.Value {
	element := tag.Type().Element()
	t.owner.text.note(element)
	var items []prop.Value
	for i, _ := search(t.items, uint64(tag)<<32); i < len(t.items) && prop.Tag(t.items[i].number>>32) == tag; i++ {
		t.items[i].claimed = true
		items = append(items, prop.Stored(element, t.items[i].entry))
	}
	if int64(len(items)) < stated {
		t.warn(t.lossKind(), tag, "the list states %d values, but only %d are there", stated, len(items))
	}
	// The items all have the element type, which has lists.
	v, _ := prop.List(element, items)
	return v
}

// adopt adds the values that have a stream but no entry.
func (t *table) adopt(o *object, props []prop.Property) []prop.Property {
	for i := range t.values {
		n := &t.values[i]
		if n.claimed {
			continue
		}
		tag := prop.Tag(n.number)
		if tag.Type().IsFixed() || !tag.Type().Known() {
			t.extras = append(t.extras, n.entry)
			continue
		}
		v := t.claim(n)
		props = append(props, prop.Property{ID: t.id(tag), Flags: prop.FlagsDefault, Value: v})
		switch {
		case t.broken:
		case t.damaged || isContent(tag):
			t.warn(t.lossKind(), tag, "the property stream has no entry for this value, and may lack others")
		default:
			if o.unlisted == nil {
				o.unlisted = make(map[prop.Value]bool)
			}
			o.unlisted[v.InCodePage(0)] = true
		}
	}
	for _, n := range t.items {
		if !n.claimed {
			t.extras = append(t.extras, n.entry)
		}
	}
	return props
}

package oleps

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const (
	setHeaderSize  = 8
	tableEntrySize = 8
	// maxSlip is how far Word for the Macintosh is off in the size of a set and
	// in the offset of the next one.
	maxSlip = 3

	systemMacintosh = 1 // in the upper half of the system identifier
	macRoman        = 10000
)

// A slot is a PropertyIdentifierAndOffset (section 2.19), with the room that
// its value has before the next one begins.
type slot struct {
	id         ID
	start, end int
}

// A setReader reads one PropertySet (section 2.20).
type setReader struct {
	*parser
	set *Set
	// packet runs from the start of the set to the end of the stream.
	packet []byte
	size   int
	// irregular is set if the set's own bytes would not stand by themselves.
	irregular bool
}

// propertySet reads the set at an offset, or returns nil if there is none.
func (p *parser) propertySet(format uuid.UUID, offset uint32) (*Set, error) {
	if int64(offset)+setHeaderSize > int64(len(p.data)) {
		p.warn(oxmsg.Lost, 0, "set %v lies outside the stream", format)
		return nil, nil
	}
	r := setReader{parser: p, set: &Set{format: format}, packet: p.data[offset:], irregular: p.bigEndian}
	slots := r.table()
	if err := p.opts.Limits.Check(oxmsg.LimitEntries, int64(len(slots))); err != nil {
		return nil, err
	}
	if err := p.opts.Limits.Spend(oxmsg.LimitWork, r.charge(slots)); err != nil {
		return nil, err
	}
	r.set.properties = make([]property, 0, len(slots))
	r.set.codePage = r.codePage(slots)
	seenDictionary := false
	for _, s := range slots {
		if s.id == idDictionary && seenDictionary {
			r.fault(oxmsg.Lost, s.id, "set %v has a second dictionary", format)
			continue
		}
		seenDictionary = seenDictionary || s.id == idDictionary
		r.property(s)
	}
	r.set.reindex()
	if len(r.set.index) < len(r.set.properties) {
		p.warn(oxmsg.Malformed, 0, "set %v uses an identifier twice; the first counts", format)
	}
	if !r.irregular && p.budget.spend(r.size) {
		r.set.stored = r.packet[:r.size]
	}
	return r.set, nil
}

// charge returns about the memory that the values of a set take once they are decoded.
func (r *setReader) charge(slots []slot) int64 {
	const perProperty, growth = 128, 16 // a small element of a vector grows most
	var cost int64
	for _, s := range slots {
		size := int64(s.end - s.start)
		c := newCursor(r.packet[s.start:], r.bigEndian)
		if t := Type(c.U32()); t != TypeBlob && t != TypeClipboard {
			size *= growth
		}
		cost += perProperty + size
	}
	// Slots and sets may overlap, but the parser's own budget keeps those from being read.
	cost = min(cost, growth*int64(len(r.data))-r.charged)
	r.charged += cost
	return cost
}

func (r *setReader) fault(kind oxmsg.WarningKind, id ID, format string, args ...any) {
	r.irregular = true
	r.warn(kind, id, format, args...)
}

// header finds the set's size and count, and reports whether they make sense.
func (r *setReader) header() (count uint32, sound bool) {
	for slip := range maxSlip + 1 {
		c := newCursor(r.packet[slip:], r.bigEndian)
		size, count := int64(c.U32()), c.U32()
		if c.Err() == nil && size <= int64(len(r.packet)-slip) && setHeaderSize+int64(count)*tableEntrySize <= size {
			r.packet, r.size = r.packet[slip:], int(size)
			return count, true
		}
	}
	r.size = len(r.packet)
	r.fault(oxmsg.Malformed, 0, "set %v has a wrong size or count", r.set.format)
	c := newCursor(r.packet[4:], r.bigEndian)
	return c.U32(), false
}

// table reads the identifiers and offsets.
func (r *setReader) table() []slot {
	count, sound := r.header()
	c := newCursor(r.packet, r.bigEndian)
	c.Skip(setHeaderSize)
	var slots []slot
	firstValue := len(r.packet)
	for range uint64(count) {
		if !sound && c.Offset() >= firstValue && len(slots) > 0 {
			break // the count is what was wrong
		}
		if c.Len() < tableEntrySize || !r.budget.spend(tableEntrySize) {
			r.fault(oxmsg.Lost, 0, "set %v is cut short", r.set.format)
			break
		}
		id, offset := ID(c.U32()), int64(c.U32())
		if offset < int64(c.Offset()) || offset+typeSize > int64(len(r.packet)) {
			r.fault(oxmsg.Lost, id, "the value lies outside the set")
			continue
		}
		slots = append(slots, slot{id: id, start: int(offset)})
		firstValue = min(firstValue, int(offset))
	}
	r.bound(slots)
	return slots
}

// bound ends each slot where the next begins. They need not be in order.
func (r *setReader) bound(slots []slot) {
	starts := make([]int, len(slots))
	for i, s := range slots {
		starts[i] = s.start
	}
	slices.Sort(starts)
	for i, s := range slots {
		end := r.size
		if next, _ := slices.BinarySearch(starts, s.start+1); next < len(starts) {
			end = starts[next]
		}
		slots[i].end = max(end, s.start+typeSize)
	}
}

// codePage returns the set's code page, stated or not.
func (r *setReader) codePage(slots []slot) int {
	if stated := int(uint16(r.integer(slots, idCodePage))); stated != 0 {
		// A Macintosh stores the code of its script here. No code page is so low.
		return cmp.Or(codepage.ForMacScript(stated), stated)
	}
	if r.opts.CodePage > 0 && r.opts.CodePage <= math.MaxUint16 {
		return r.opts.CodePage
	}
	if r.stream.System>>16 == systemMacintosh {
		return macRoman
	}
	if cp := codepage.ForLocale(uint32(r.integer(slots, idLocale))); cp != 0 {
		return cp
	}
	var text []byte
	for _, s := range slots {
		c := newCursor(r.packet[s.start:s.end], r.bigEndian)
		if Type(c.U32()) == TypeString && r.retries.spend(c.Len()) {
			c.Skip(4)
			text = append(append(text, wire.CutAtZero(c.Rest(), 1)...), ' ')
		}
	}
	return codepage.Guess(text)
}

// integer returns an integer property before the rest are read, or 0.
func (r *setReader) integer(slots []slot, id ID) int64 {
	i := slices.IndexFunc(slots, func(s slot) bool { return s.id == id })
	if i < 0 {
		return 0
	}
	const longest = typeSize + 8
	data := r.packet[slots[i].start:]
	v, _ := r.set.decodeValue(id, data[:min(longest, len(data))], r.bigEndian)
	n, _ := v.Int()
	return n
}

// property adds the property in a slot to the set.
func (r *setReader) property(s slot) {
	if !r.budget.spend(s.end - s.start) {
		r.fault(oxmsg.Lost, s.id, "too many values share the same bytes")
		return
	}
	data := r.packet[s.start:s.end]
	if s.end == r.size {
		data = r.packet[s.start:min(s.end+maxSlip, len(r.packet))]
	}
	p, d := r.decode(s.id, data)
	if d.Err() != nil {
		r.set.properties = append(r.set.properties, r.salvage(s, p, d.Err()))
		return
	}
	r.irregular = r.irregular || s.start+d.used() > r.size
	if !r.bigEndian {
		p.stored = data[:d.used()]
	}
	if d.unconverted {
		r.warn(oxmsg.Unsupported, s.id, "code page %d is unknown; the text is kept as it is", r.set.codePage)
	}
	r.set.properties = append(r.set.properties, p)
}

// decode reads a value or, if the identifier says so, the dictionary.
func (r *setReader) decode(id ID, data []byte) (property, *decoder) {
	if id != idDictionary {
		v, d := r.set.decodeValue(id, data, r.bigEndian)
		return property{id: id, value: v}, d
	}
	packings := []packing{padNone, padAll}
	if r.set.codePage == codepage.UTF16 {
		slices.Reverse(packings)
	}
	names, d := decodePacked(encoding{r.set.codePage, r.bigEndian}, data, packings, (*decoder).dictionary)
	if d.Err() != nil && len(names) == 0 {
		// Some writers of Excel files keep an ordinary string under identifier 0.
		if v, d := r.set.decodeValue(id, data, r.bigEndian); d.Err() == nil && v.Type == TypeString {
			return property{id: id, value: v}, d
		}
	}
	r.set.indexNames(names)
	return property{id: id, dictionary: true}, d
}

// salvage makes the best of a property that cannot be read from its slot.
func (r *setReader) salvage(s slot, p property, cause error) property {
	names := r.set.names
	// The slot may be too small because the next offset is the one that is wrong.
	if rest := r.packet[s.start:]; len(rest) > s.end-s.start && r.retries.spend(len(rest)) {
		if whole, d := r.decode(s.id, rest); d.Err() == nil {
			r.fault(oxmsg.Malformed, s.id, "the value overlaps what follows it")
			return whole
		}
	}
	if p.dictionary {
		r.set.indexNames(names)
		r.fault(oxmsg.Lost, s.id, "some names cannot be read: %v", cause)
		return p
	}
	stored := r.packet[s.start+typeSize : s.end]
	if text, whole, ok := r.looseText(p.value.Type, stored); ok {
		if whole {
			r.fault(oxmsg.Malformed, s.id, "the text has a wrong length")
		} else {
			r.fault(oxmsg.Lost, s.id, "the text is cut short")
		}
		return property{id: s.id, value: Value{Type: p.value.Type, Data: text}}
	}
	if p.value.Type.info().name == "" {
		r.warn(oxmsg.Unsupported, s.id, "type %v is unknown; the value is kept as it is", p.value.Type)
	} else {
		r.warn(oxmsg.Lost, s.id, "the %v cannot be read: %v", p.value.Type, cause)
	}
	r.irregular = r.irregular || s.end > r.size
	return property{id: s.id, value: Value{Type: p.value.Type, Data: Raw(stored)}}
}

// looseText reads a string by its terminator, whatever its length says.
func (r *setReader) looseText(t Type, stored []byte) (text string, whole, ok bool) {
	cp := r.set.codePage
	if t == TypeUnicode {
		cp = codepage.UTF16
	} else if t != TypeString && t != TypeBSTR {
		return "", false, false
	}
	d := decoder{cursor: newCursor(stored, r.bigEndian)}
	d.Skip(4)
	text = d.text(cp, d.terminated(cp, d.Rest()))
	return text, !d.doubtful, len(stored) > 4
}

// decodeValue reads a value as it is meant in this set.
func (s *Set) decodeValue(id ID, data []byte, bigEndian bool) (Value, *decoder) {
	packings := []packing{padAll, padWide, padNone}
	if s.officeVector(id) {
		packings = []packing{padWide, padAll, padNone}
	}
	v, d := decodePacked(encoding{s.codePage, bigEndian}, data, packings, (*decoder).typedValue)
	if t, ok := v.Data.(time.Time); ok && v.Type == TypeFiletime && s.format == FormatSummary && id == idEditTime {
		// More than 292 years is not a duration: some writers put a date here.
		if ticks := wire.ToFiletime(t); ticks <= uint64(math.MaxInt64/tick) {
			v.Data = time.Duration(ticks) * tick
		}
	}
	return v, d
}

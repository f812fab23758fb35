package cfb

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
)

// An item is an entry with its place in the file that is being written.
type item struct {
	entry              *Entry
	parent             int
	left, right, child uint32
	start              uint32
	colour             uint8
}

func (it *item) isSmall() bool { return it.entry.size > 0 && it.entry.size < miniCutoff }
func (it *item) isLarge() bool { return it.entry.size >= miniCutoff }

// A directory lists the entries to be written. The children of each storage
// are together and in order.
type directory []item

// flatten lists root and all below it, and links each set of siblings.
func flatten(root *Entry) (directory, error) {
	// A storage that holds itself is caught by comparing each one with the
	// ancestor at the last depth that is a power of two.
	type visit struct {
		id, depth int
		ancestor  *Entry
	}
	d := directory{{entry: root, left: noEntry, right: noEntry, colour: black}}
	for stack := []visit{{depth: 1}}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		e, first := d[v.id].entry, len(d)
		if e == v.ancestor {
			return nil, fmt.Errorf("%w: the storage %q holds itself", oxmsg.ErrInvalid, e.name)
		}
		if v.depth&(v.depth-1) == 0 {
			v.ancestor = e
		}
		d = slices.Grow(d, len(e.dir.children))
		for _, child := range e.dir.children {
			d = append(d, item{entry: child, parent: v.id, child: noEntry})
			if err := d.validate(len(d) - 1); err != nil {
				return nil, err
			}
		}
		d[v.id].child = d.link(first, len(d), bits.Len(uint(len(d)-first+1))-1)
		for id := len(d) - 1; id >= first; id-- {
			if d[id].entry.IsStorage() {
				stack = append(stack, visit{id, v.depth + 1, v.ancestor})
			}
		}
	}
	return d, nil
}

func (d directory) validate(id int) error {
	e := d[id].entry
	if e.size < 0 || e.size > maxSector<<shiftV4 {
		return fmt.Errorf("%w: the stream %q has a size of %d", oxmsg.ErrInvalid, d.path(id), e.size)
	}
	if e.verbatim {
		return nil
	}
	if fault := nameFault(e.name); fault != "" {
		return fmt.Errorf("%w: the name of %q %s", oxmsg.ErrInvalid, d.path(id), fault)
	}
	return nil
}

func (d directory) path(id int) string {
	var names []string
	for ; id != 0; id = d[id].parent {
		names = append(names, d[id].entry.name)
	}
	slices.Reverse(names)
	return strings.Join(names, "/")
}

// link makes a red-black tree of the items from low up to high, and returns its
// top. Halving fills every level but the last: the full levels are black, and
// the last is red.
func (d directory) link(low, high, fullLevels int) uint32 {
	if low == high {
		return noEntry
	}
	middle := low + (high-low)/2
	it := &d[middle]
	it.colour = red
	if fullLevels > 0 {
		it.colour = black
	}
	it.left, it.right = d.link(low, middle, fullLevels-1), d.link(middle+1, high, fullLevels-1)
	return uint32(middle)
}

// A layout says how many sectors each part of a file takes. The parts follow
// one another in the order of the fields, with the large streams last, so that
// a file that loses its end loses the least.
//
// Positions count sectors as if the range lock sector were not there.
type layout struct {
	shift                                uint
	fat, difat, dir, miniFAT, miniStream int64
	total                                int64 // with the range lock sector
	miniSectors                          int64
}

func (d directory) layout(shift uint) layout {
	l := layout{shift: shift, dir: sectorsFor(int64(len(d))*recordSize, shift)}
	var data int64
	for i := range d {
		if it := &d[i]; it.isSmall() {
			l.miniSectors += sectorsFor(it.entry.size, miniShift)
		} else {
			data += sectorsFor(it.entry.size, shift)
		}
	}
	l.miniFAT = sectorsFor(l.miniSectors*linkSize, shift)
	l.miniStream = sectorsFor(l.miniSectors<<miniShift, shift)
	data += l.dir + l.miniFAT + l.miniStream
	// The FAT also describes itself, so it grows until it is enough.
	for {
		l.total = data + l.fat + l.difat
		if l.total > l.lock() {
			l.total++
		}
		needed := sectorsFor(l.total*linkSize, shift)
		if needed == l.fat {
			return l
		}
		l.fat = needed
		l.difat = (max(0, l.fat-headerFATs) + l.perDIFAT() - 1) / l.perDIFAT()
	}
}

// perDIFAT returns how many FAT sectors one DIFAT sector lists.
func (l *layout) perDIFAT() int64 { return 1<<l.shift/linkSize - 1 }

// lock returns the number of the range lock sector (MS-CFB 2.8).
func (l *layout) lock() int64 { return rangeLock>>l.shift - 1 }

// fits reports whether the format allows a file so large (MS-CFB 2.9).
func (l *layout) fits() bool {
	if l.shift == shiftV3 {
		return l.total <= l.lock()
	}
	return l.total <= maxSector && l.miniSectors <= maxSector
}

// sector returns the number of the sector at a position.
func (l *layout) sector(position int64) uint32 {
	if position >= l.lock() {
		position++
	}
	return uint32(position)
}

// start returns the first sector of a part that may be empty.
func (l *layout) start(position, count int64) uint32 {
	if count == 0 {
		return endOfChain
	}
	return l.sector(position)
}

// place gives every stream, and the mini stream, its first sector.
func (d directory) place(l *layout) {
	position, mini := l.fat+l.difat+l.dir+l.miniFAT, int64(0)
	d[0].start = l.start(position, l.miniStream)
	position += l.miniStream
	for i := range d {
		switch it := &d[i]; {
		case it.isSmall():
			it.start = uint32(mini)
			mini += sectorsFor(it.entry.size, miniShift)
		case !it.entry.IsStorage():
			count := sectorsFor(it.entry.size, l.shift)
			it.start = l.start(position, count)
			position += count
		}
	}
}

func (l *layout) header() header {
	h := header{
		minor: minorVersion, major: 3, byteOrder: byteOrderMark,
		shift: uint16(l.shift), miniShift: miniShift, cutoff: miniCutoff,
		fatCount:   uint32(l.fat),
		difatStart: l.start(l.fat, l.difat), difatCount: uint32(l.difat),
		dirStart:     l.sector(l.fat + l.difat),
		miniFATStart: l.start(l.fat+l.difat+l.dir, l.miniFAT), miniFATCount: uint32(l.miniFAT),
	}
	if l.shift == shiftV4 {
		h.major, h.dirCount = 4, uint32(l.dir)
	}
	for i := range h.fats {
		h.fats[i] = l.fatPage(int64(i))
	}
	return h
}

// fatPage returns element i of the DIFAT.
func (l *layout) fatPage(i int64) uint32 {
	if i >= l.fat {
		return freeSector
	}
	return l.sector(i)
}

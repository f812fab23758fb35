package prop

import (
	"bytes"
	"fmt"
	"iter"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// Flags say what may be done with a property (MS-OXMSG 2.4.2.1).
type Flags uint32

// The flags of a property.
const (
	FlagMandatory Flags = 1 << iota // it must not be deleted
	FlagReadable                    // it can be read
	FlagWritable                    // it may be changed or deleted

	// FlagsDefault are the flags of most properties.
	FlagsDefault = FlagReadable | FlagWritable
)

// A Property is one entry of a [Bag].
type Property struct {
	ID    ID
	Flags Flags
	Value Value
}

// A Holder has properties. Messages, recipients, attachments and bags
// themselves are holders.
type Holder interface {
	Props() *Bag
}

// A Bag holds the properties of one message, recipient or attachment, in
// order. The zero value is an empty bag. Reads may run at once with each
// other, but not with a change.
//
// [Bag.Set] and [Bag.Delete] obey a property's flags. [Bag.Put] and
// [Bag.Remove] overrule them.
type Bag struct {
	props []Property
	// digests has the digest of each ID, which is far quicker to search than props.
	digests []byte
	// fallible is set once the bag has held a value that can have a read error.
	fallible bool
	// places has where each ID is in a large bag, and is nil in a small one.
	places map[ID][]int
	// codePage is given to 8-bit text that is added without one.
	codePage int
}

// smallBag is the size up to which a scan is as quick as a map.
const smallBag = 256

// NewBag returns a bag that takes over props as they are. As in some real
// files, an ID may occur more than once.
func NewBag(props []Property) *Bag {
	b := &Bag{props: props}
	b.reindex()
	return b
}

func (b *Bag) reindex() {
	if cap(b.digests) < len(b.props) {
		b.digests = make([]byte, len(b.props), cap(b.props))
	}
	b.digests = b.digests[:len(b.props)]
	for i := range b.props {
		p := &b.props[i]
		b.digests[i] = p.ID.digest()
		b.fallible = b.fallible || p.Value.isFallible()
	}
	b.places = nil
	if len(b.props) > smallBag {
		b.places = make(map[ID][]int, len(b.props))
		for i, p := range b.props {
			// A reader needs only the first of each rank, of which there are few.
			at, own := b.places[p.ID], rank(p.Value)
			if len(at) < 2 || own < rank(b.props[at[len(at)-1]].Value) && own < rank(b.props[at[0]].Value) {
				b.places[p.ID] = append(at, i)
			}
		}
	}
}

// Props returns the bag itself.
func (b *Bag) Props() *Bag { return b }

// Len returns the number of properties.
func (b *Bag) Len() int { return len(b.props) }

// All lists the properties in order. The bag must not change meanwhile.
func (b *Bag) All() iter.Seq[Property] { return slices.Values(b.props) }

// Clone returns a copy of the bag.
func (b *Bag) Clone() *Bag {
	c := NewBag(slices.Clone(b.props))
	c.codePage = b.codePage
	return c
}

// Err returns an error that the [Source] of one of the values has given when it
// was read, or nil. [Key.Get] reports such a value as missing.
func (b *Bag) Err() error {
	if !b.fallible {
		return nil
	}
	for i := range b.props {
		if v := &b.props[i].Value; v.isFallible() && v.err() != nil {
			return v.err()
		}
	}
	return nil
}

// SetCodePage names the Windows code page of 8-bit text that is added from now
// on without one.
func (b *Bag) SetCodePage(codePage int) { b.codePage = codePage }

// index returns the first position of id from a position on, or -1.
func (b *Bag) index(id *ID, from int) int {
	if b.places != nil {
		for _, i := range b.places[*id] {
			if i >= from {
				return i
			}
		}
		return -1
	}
	for digest := id.digest(); ; from++ {
		skipped := bytes.IndexByte(b.digests[from:], digest)
		if skipped < 0 {
			return -1
		}
		from += skipped
		if b.props[from].ID.is(id) {
			return from
		}
	}
}

// Get returns a property. If a file holds it with several types, Unicode text
// wins over 8-bit text, and any value over an error code.
func (b *Bag) Get(id ID) (Property, bool) {
	if p := b.find(&id); p != nil {
		return *p, true
	}
	return Property{}, false
}

// find is Get without the copies. It returns nil for a property that is not there.
func (b *Bag) find(id *ID) *Property {
	first := b.index(id, 0)
	if first < 0 {
		return nil
	}
	best := &b.props[first]
	for i, least := first, rank(best.Value); least > 0; {
		if i = b.index(id, i+1); i < 0 {
			break
		}
		if own := rank(b.props[i].Value); own < least {
			best, least = &b.props[i], own
		}
	}
	return best
}

// rank orders the values of one ID: the lowest is the best.
func rank(v Value) int {
	switch {
	case v.typ == TypeErrorCode:
		return 3
	case v.data != nil && !v.typ.IsList() && v.typ != TypeObject && v.data.Size() == 0:
		return 2
	case v.typ.Element() == TypeString8:
		return 1
	}
	return 0
}

// Set adds a property or changes its value. It fails with [oxmsg.ErrInvalid]
// if the property is there and is not writable.
func (b *Bag) Set(id ID, v Value) error {
	if old, ok := b.Get(id); ok && old.Flags.readOnly() {
		return fmt.Errorf("%w: %s is read-only", oxmsg.ErrInvalid, old.Label())
	}
	b.replace(id, v)
	return nil
}

// Delete removes a property, if it is there. It fails with
// [oxmsg.ErrInvalid] if the property is mandatory or is not writable.
func (b *Bag) Delete(id ID) error {
	switch old, ok := b.Get(id); {
	case ok && old.Flags.readOnly():
		return fmt.Errorf("%w: %s is read-only", oxmsg.ErrInvalid, old.Label())
	case ok && old.Flags&FlagMandatory != 0:
		return fmt.Errorf("%w: %s is mandatory", oxmsg.ErrInvalid, old.Label())
	}
	b.Remove(id)
	return nil
}

// readOnly does not count flags that some writers leave wholly unset.
func (f Flags) readOnly() bool { return f&FlagsDefault == FlagReadable }

// replace is Put, but with the flags that the property already has.
func (b *Bag) replace(id ID, v Value) {
	flags := FlagsDefault
	if old, ok := b.Get(id); ok {
		flags = old.Flags
	}
	b.Put(Property{id, flags, v})
}

// Put adds a property, or replaces all that have its ID.
func (b *Bag) Put(p Property) {
	if p.Value.codePage == 0 {
		p.Value = p.Value.InCodePage(b.codePage)
	}
	b.fallible = b.fallible || p.Value.isFallible()
	if i := b.index(&p.ID, 0); i >= 0 {
		b.props[i] = p
		b.removeFrom(p.ID, i+1)
		return
	}
	b.props, b.digests = append(b.props, p), append(b.digests, p.ID.digest())
	if b.places != nil {
		b.places[p.ID] = []int{len(b.props) - 1}
	} else if len(b.props) > smallBag {
		b.reindex()
	}
}

// Remove removes a property, if it is there.
func (b *Bag) Remove(id ID) { b.removeFrom(id, 0) }

func (b *Bag) removeFrom(id ID, from int) {
	if i := b.index(&id, from); i >= 0 {
		rest := slices.DeleteFunc(b.props[i:], func(p Property) bool { return p.ID == id })
		b.props = b.props[:i+len(rest)]
		b.reindex()
	}
}

package pst

import (
	"cmp"
	"fmt"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/ltp"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// The properties of the name map that hold its three streams (MS-PST 2.4.7).
const (
	guidStream   = 0x0002
	stringStream = 0x0004
)

// A nameMap has the names of the named properties of all items.
type nameMap struct {
	// ids start at [namedprops.FirstID].
	ids []prop.ID
	// fault is why names may be missing or wrong, or nil.
	fault error
}

// id returns the ID of the property with a number.
func (n *nameMap) id(number uint16) prop.ID {
	if i := int(number) - namedprops.FirstID; i >= 0 && i < len(n.ids) {
		return n.ids[i]
	}
	return prop.Tagged(number)
}

// nameMap reads the map once. After an I/O error, it can be tried again.
func (s *Store) nameMap(file *ndb.File) (*nameMap, error) {
	if names := s.names.Load(); names != nil {
		return names, nil
	}
	s.readingNames.Lock()
	defer s.readingNames.Unlock()
	if names := s.names.Load(); names != nil {
		return names, nil
	}
	names := &nameMap{}
	report := func(fault error) { names.fault = cmp.Or(names.fault, fault) }
	r := ndb.Reader{File: file, Meter: new(s.budget.newTally()), Report: report}
	err := names.read(r, s.opts.Limits)
	if isLimit(err) {
		report(err)
	} else if err := r.Tolerate(err); err != nil {
		return nil, err
	}
	s.names.Store(names)
	return names, nil
}

// read puts the streams into a storage, as their format is that of a .msg file.
func (n *nameMap) read(r ndb.Reader, limits oxmsg.Limits) error {
	list, err := readNode(r, ndb.NameMapNode)
	if err != nil {
		return err
	}
	storage := cfb.NewStorage(namedprops.StorageName)
	for number := uint16(guidStream); number <= stringStream; number++ {
		data, err := bytesOf(list, number)
		if err := r.Tolerate(err); err != nil {
			return err
		}
		storage.Put(cfb.NewStream(fmt.Sprintf("__substg1.0_%04X0102", number), data))
	}
	names, err := namedprops.Read(storage, &namedprops.Options{Limits: limits})
	if err != nil {
		return err
	}
	n.ids = make([]prop.ID, names.Len())
	for i := range n.ids {
		number := uint16(namedprops.FirstID + i)
		n.ids[i] = prop.Tagged(number)
		if name, ok := names.Name(number); ok {
			n.ids[i] = prop.Named(name)
		}
	}
	return nil
}

// readNode reads the properties of a node of the index.
func readNode(r ndb.Reader, id ndb.NodeID) (ltp.Properties, error) {
	node, err := r.File.Node(id)
	if err != nil {
		return ltp.Properties{}, err
	}
	return ltp.ReadProperties(r, node)
}

// bytesOf returns the stored bytes of a property, or nil if there is none.
func bytesOf(list ltp.Properties, number uint16) ([]byte, error) {
	cell, ok := list.Find(number)
	if !ok {
		return nil, nil
	}
	v, err := list.Value(cell)
	if err != nil {
		return nil, err
	}
	return list.Bytes(v)
}

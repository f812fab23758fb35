package pst

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/ltp"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/ndb"
)

// List reads the index and the folders. It compares each folder's table of
// contents with the items that name the folder as theirs, so an item is listed
// if either knows of it.
func (s *Store) List(ctx context.Context) (*Listing, error) {
	limits := s.opts.Limits.ForTask("list of folders").WithContext(ctx)
	l := &lister{
		store:    s,
		file:     s.file.StoppedBy(ctx.Err),
		work:     listMeter{meter.New(limits, oxmsg.LimitWork)},
		folders:  make(map[ndb.NodeID]*folder),
		unlisted: &folder{Folder: Folder{Name: "Unlisted items", Role: Unlisted}},
	}
	l.listing.Warnings = slices.Clone(s.file.Warnings)
	steps := [...]func() error{l.readIndex, l.readFolders, l.placeItems, l.decodeNames, l.arrange}
	for _, step := range steps {
		if err := cmp.Or(ctx.Err(), step()); err != nil {
			return nil, err
		}
	}
	if s.opts.Strict && len(l.listing.Warnings) > 0 {
		return nil, l.listing.Warnings[0].Err()
	}
	listing := l.listing // a copy, so that the lister can be freed
	return &listing, nil
}

// A listMeter is the [ndb.Meter] of a listing.
type listMeter struct{ *meter.Meter }

// rowCost is the work of listing one item, or one entry of a tree.
const rowCost = 32

// Listed implements [ndb.Meter].
func (m listMeter) Listed(entries int) error { return m.Loaded(entries * rowCost) }

// Found implements [ndb.Meter]. What is not loaded costs nothing.
func (listMeter) Found(int) error { return nil }

// Loaded implements [ndb.Meter].
func (m listMeter) Loaded(size int) error {
	m.Spend(size)
	return m.Err()
}

// A lister makes one listing.
type lister struct {
	store   *Store
	file    *ndb.File
	work    listMeter
	listing Listing

	items    []indexedItem // in order of id
	folders  map[ndb.NodeID]*folder
	found    []*folder // the same, in the order that they were found
	unlisted *folder
	special  specialFolders
}

// An indexedItem is what the index says of an item.
type indexedItem struct {
	id, parent ndb.NodeID
	// listedBy is a folder whose table has the item, or 0. Its parent comes first.
	listedBy ndb.NodeID
}

// A folder is a [Folder] in the making.
type folder struct {
	Folder
	parent   ndb.NodeID
	children []*folder
	// storedName and storedClass wait for the store's code page.
	storedName, storedClass storedText
	// stated is the number of items according to the folder's properties.
	stated int
	// hasTable says that the folder's table of contents is sound and current.
	hasTable bool
	// missing are the items that only that table knows of.
	missing []missingItem
	// faults wait for the folder's path.
	faults []oxmsg.Warning
	placed bool
}

type missingItem struct {
	id      ndb.NodeID
	subject storedText
}

func (f *folder) warn(kind oxmsg.WarningKind, format string, args ...any) {
	w := oxmsg.Warning{Kind: kind, Text: fmt.Sprintf(format, args...)}
	if n := len(f.faults); n == 0 || f.faults[n-1] != w {
		f.faults = append(f.faults, w)
	}
}

// folderCost is the work of one folder, with a few warnings.
const folderCost = 1024

// folder returns the folder with an id, and adds it if it is new.
func (l *lister) folder(id ndb.NodeID) *folder {
	f := l.folders[id]
	if f == nil {
		l.work.Spend(folderCost) // the meter keeps its error
		f = &folder{Folder: Folder{ID: NodeID(id)}}
		l.folders[id] = f
		l.found = append(l.found, f)
	}
	return f
}

// reader returns a reader that notes the first fault in *fault.
func (l *lister) reader(fault *error) ndb.Reader {
	return ndb.Reader{File: l.file, Meter: l.work, Report: func(err error) { *fault = cmp.Or(*fault, err) }}
}

func (l *lister) readIndex() error {
	l.folder(ndb.RootFolderNode)
	damaged, err := l.file.Nodes(func(node ndb.Node) bool {
		switch node.ID.Type() {
		case ndb.TypeFolder:
			l.folder(node.ID).parent = node.Parent
		case ndb.TypeMessage:
			l.items = append(l.items, indexedItem{id: node.ID, parent: node.Parent})
			if node.Parent.Type() == ndb.TypeFolder {
				l.folder(node.Parent)
			}
		}
		return l.work.Spend(rowCost)
	})
	if damaged > 0 {
		l.listing.Warnings = append(l.listing.Warnings, oxmsg.Warning{Kind: oxmsg.Lost, Text: fmt.Sprintf(
			"the index has lost %d of its pages: a scan stands in, which may miss items or find deleted ones",
			damaged)})
	}
	return cmp.Or(err, l.work.Err())
}

func (l *lister) readFolders() error {
	for i := 0; i < len(l.found); i++ { //nolint:intrange // a table of subfolders may add to the list
		f := l.found[i]
		for _, read := range [...]func(*folder) error{l.readProperties, l.readSubfolders, l.readContents} {
			if err := cmp.Or(read(f), l.work.Err()); err != nil {
				return err
			}
		}
	}
	return l.readSpecialFolders()
}

// The properties of a folder and of a row of its tables.
const (
	displayName    = 0x3001
	contentCount   = 0x3602
	containerClass = 0x3613
	subject        = 0x0037
)

func (l *lister) readProperties(f *folder) error {
	var fault error
	r := l.reader(&fault)
	list, err := readNode(r, ndb.NodeID(f.ID))
	if err == nil {
		err = l.takeProperties(f, list)
	}
	if err := r.Tolerate(err); err != nil {
		return err
	}
	if fault != nil {
		f.warn(oxmsg.Lost, "the folder's own properties are damaged: %s", cause(fault))
	}
	return nil
}

func (l *lister) takeProperties(f *folder, list ltp.Properties) error {
	name, err := textOf(list, displayName)
	if err != nil {
		return err
	}
	if name.len() > 0 {
		f.storedName = name
	}
	if f.storedClass, err = textOf(list, containerClass); err != nil {
		return err
	}
	count, err := bytesOf(list, contentCount)
	if err != nil {
		return err
	}
	if len(count) == 4 {
		f.stated = int(int32(le.Uint32(count)))
	}
	return l.special.noteFolder(f, list)
}

// table reads one of a folder's tables, and gives each row of a type to visit.
// It returns what is wrong with the table, and whether it is sure to be complete.
func (l *lister) table(id ndb.NodeID, of ndb.NodeType, visit rowVisitor) (complete bool, fault, err error) {
	r := l.reader(&fault)
	node, err := r.File.Node(id)
	var t *ltp.Table
	if err == nil {
		t, err = ltp.ReadTable(r, node)
	}
	if errors.Is(err, ltp.ErrOtherTable) {
		return false, nil, nil
	}
	if err != nil {
		err = r.Tolerate(err)
		return false, fault, err
	}
	for _, row := range t.Rows {
		if row.ID.Type() != of {
			continue
		}
		if err := r.Tolerate(visit(t, row)); err != nil {
			return false, nil, err
		}
	}
	return fault == nil && !node.Scanned, fault, nil
}

type rowVisitor func(*ltp.Table, ltp.Row) error

// readSubfolders learns of folders whose own nodes may be lost.
func (l *lister) readSubfolders(f *folder) error {
	id := ndb.NodeID(f.ID)
	_, fault, err := l.table(id.As(ndb.TypeHierarchy), ndb.TypeFolder, func(t *ltp.Table, row ltp.Row) (err error) {
		child := l.folder(row.ID)
		if child.parent.Type() != ndb.TypeFolder {
			child.parent = id
		}
		if child.storedName.len() == 0 {
			child.storedName, err = textOfRow(t, row, displayName)
		}
		return cmp.Or(l.work.Err(), err)
	})
	if fault != nil {
		f.warn(oxmsg.Malformed, "the table of subfolders is damaged: %s", cause(fault))
	}
	return err
}

func (l *lister) readContents(f *folder) error {
	id := ndb.NodeID(f.ID)
	complete, fault, err := l.table(id.As(ndb.TypeContents), ndb.TypeMessage, func(t *ltp.Table, row ltp.Row) error {
		i, found := slices.BinarySearchFunc(l.items, row.ID, func(item indexedItem, id ndb.NodeID) int {
			return cmp.Compare(item.id, id)
		})
		if !found {
			text, err := textOfRow(t, row, subject)
			text, _ = text.withoutMarker()
			f.missing = append(f.missing, missingItem{row.ID, text})
			return cmp.Or(l.work.Loaded(folderCost), err)
		}
		if item := &l.items[i]; item.listedBy == 0 || item.parent == id {
			item.listedBy = id
		}
		return nil
	})
	f.hasTable = complete
	if fault != nil {
		f.warn(oxmsg.Malformed, "the table of contents is damaged, so the index says what is here: %s", cause(fault))
	}
	return err
}

// placeItems gives each item to one folder.
func (l *lister) placeItems() error {
	for _, item := range l.items {
		home := l.folders[item.listedBy]
		if parent := l.folders[item.parent]; home == nil && parent != nil && !parent.hasTable {
			home = parent
		}
		home = cmp.Or(home, l.unlisted)
		home.Items = append(home.Items, NodeID(item.id))
	}
	if n := len(l.unlisted.Items); n > 0 {
		l.unlisted.warn(oxmsg.Malformed, "no folder lists %d of the items", n)
	}
	taken := make(map[ndb.NodeID]bool)
	for _, f := range l.found {
		f.missing = slices.DeleteFunc(f.missing, func(item missingItem) bool {
			repeated := taken[item.id]
			taken[item.id] = true
			return repeated
		})
		for _, item := range f.missing {
			f.Items = append(f.Items, NodeID(item.id))
		}
		slices.Sort(f.Items)
		if !f.hasTable && f.stated > len(f.Items) {
			f.warn(oxmsg.Lost, "the folder states %d items, but only %d are found", f.stated, len(f.Items))
		}
	}
	return nil
}

// cause returns the text of a fault for a warning, which has a kind of its own.
func cause(fault error) string {
	return strings.TrimPrefix(fault.Error(), oxmsg.ErrCorrupt.Error()+": ")
}

func isLimit(err error) bool { return errors.Is(err, oxmsg.ErrLimit) }

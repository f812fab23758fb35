package oleps

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
)

// ReadStorage reads the property sets in a storage of a compound file (section
// 2.24.1): a [*cfb.Entry], or any other file system. It does not look into the
// storages below. A stream that is damaged or too large is a warning.
//
// [Indirect] values of a *cfb.Entry are not copied, and need its file open.
func ReadStorage(storage fs.FS, opts *Options) (*Storage, error) {
	o := opts.orDefault()
	return readStorage(storage, &o, func(name string) bool { return o.AnyName || strings.HasPrefix(name, namePrefix) })
}

// ReadSummary returns the summary of the document in a storage: its title,
// author, dates, page count and so on. It is empty if the document has none.
// Warnings go to [Options.Warn].
func ReadSummary(storage fs.FS, opts *Options) (Summary, error) {
	o, wanted := opts.orDefault(), StreamName(FormatSummary)
	s, err := readStorage(storage, &o, func(name string) bool { return strings.EqualFold(name, wanted) })
	if err != nil {
		return Summary{}, err
	}
	o.report(s.warnings)
	return s.Summary(), nil
}

// ReadTree is like [ReadStorage] for a storage and all that are nested in it,
// such as those of embedded objects. It returns the ones that have property set
// streams, each before those within it.
func ReadTree(root *cfb.Entry, opts *Options) ([]*Storage, error) {
	return appendTree(nil, root, opts)
}

func appendTree(found []*Storage, entry *cfb.Entry, opts *Options) ([]*Storage, error) {
	s, err := ReadStorage(entry, opts)
	if err != nil {
		return nil, err
	}
	if len(s.Streams)+len(s.unread) > 0 {
		found = append(found, s)
	}
	for _, child := range entry.Children() {
		if child.IsStorage() {
			if found, err = appendTree(found, child, opts); err != nil {
				return nil, err
			}
		}
	}
	return found, nil
}

func readStorage(storage fs.FS, opts *Options, wanted func(name string) bool) (*Storage, error) {
	entries, err := listEntries(storage, opts, wanted)
	if err != nil {
		return nil, err
	}
	s := &Storage{}
	if entry, ok := storage.(*cfb.Entry); ok {
		s.Path = entry.Path()
	}
	for _, entry := range entries {
		if err := s.readEntry(entry, opts); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// readEntry adds the sets in a stream or a non-simple storage, if it has any.
func (s *Storage) readEntry(entry *cfb.Entry, opts *Options) error {
	contents := entry
	if entry.IsStorage() {
		contents = entry.Child(contentsName)
	}
	if contents == nil || contents.IsStorage() {
		s.skip(entry, errors.New("it has no CONTENTS stream"))
		return nil
	}
	if !strings.HasPrefix(entry.Name(), namePrefix) {
		if ok, err := looksLikeStream(contents.Reader()); !ok {
			return err
		}
	}
	if err := opts.checkSize(contents.Size()); err != nil {
		s.skip(entry, err)
		return nil
	}
	data, err := contents.Bytes()
	if err != nil {
		return err
	}
	if len(bytes.TrimLeft(data, "\x00")) == 0 { // room that was set aside and never used
		return nil
	}
	stream, err := parse(entry.Name(), data, opts)
	if err != nil {
		s.skip(entry, err)
		return nil
	}
	stream.attach(entry)
	for i := range stream.warnings {
		stream.warnings[i].Path = entry.Path()
	}
	s.Streams, s.read = append(s.Streams, stream), append(s.read, entry.Name())
	s.warnings = append(s.warnings, stream.warnings...)
	return nil
}

// skip notes an entry that cannot be read. Unless its name promises a set, it
// is just something else, such as the signature of an installer.
func (s *Storage) skip(entry *cfb.Entry, cause error) {
	if _, standard := ParseStreamName(entry.Name()); standard || errors.Is(cause, oxmsg.ErrLimit) {
		text := fmt.Sprintf("the property set cannot be read: %v", cause)
		s.warnings = append(s.warnings, oxmsg.Warning{Kind: oxmsg.Lost, Path: entry.Path(), Text: text})
		s.unread = append(s.unread, entry.Name())
	}
}

// looksLikeStream reports whether r starts with a header that is beyond doubt.
func looksLikeStream(r io.Reader) (bool, error) {
	head, err := io.ReadAll(io.LimitReader(r, streamHeaderSize+setEntrySize))
	c := newCursor(head, false)
	mark, version := c.U16(), c.U16()
	c.Skip(streamHeaderSize - 8)
	count, _, offset := c.U32(), c.GUID(), c.U32()
	sound := mark == byteOrderMark && version <= 1 && count > 0 &&
		int64(offset) == streamHeaderSize+int64(count)*setEntrySize
	return sound && err == nil, err
}

// Apply writes the sets into a storage that can be edited, such as a clone of
// the one that they were read from. It removes the streams that were read and
// are gone from [Storage.Streams]. After an error the storage is unchanged.
//
// A storage of an opened file cannot be edited, and gives [oxmsg.ErrInvalid].
// [EditFile] changes a file in one call.
func (s *Storage) Apply(storage *cfb.Entry) error {
	if !storage.Editable() {
		return invalidf("the entry is not a storage that can be edited; apply the sets to a Clone of one")
	}
	entries, err := s.entries()
	if err != nil {
		return err
	}
	kept := cfb.NewStorage("")
	kept.Put(entries...)
	for _, name := range s.read {
		if kept.Child(name) == nil {
			storage.Remove(name)
		}
	}
	storage.Put(entries...)
	return nil
}

// entries encodes the streams.
func (s *Storage) entries() ([]*cfb.Entry, error) {
	var entries []*cfb.Entry
	taken := map[string]bool{}
	for _, stream := range s.Streams {
		entry, err := stream.Entry()
		if err != nil {
			return nil, err
		}
		key := strings.ToUpper(entry.Name())
		if taken[key] {
			return nil, invalidf("two property set streams are named %q", entry.Name())
		}
		entries, taken[key] = append(entries, entry), true
	}
	return entries, nil
}

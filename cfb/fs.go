package cfb

import (
	"encoding/hex"
	"io"
	"io/fs"
	"strings"
	"time"
)

// escapeMark starts the stand-in for a name that a path cannot hold. No valid
// name has it.
const escapeMark = "!"

// Open opens the entry at a path below a storage, which makes the storage an
// [fs.FS]. Letter case is ignored. An open stream is also an [io.Seeker] and an
// [io.ReaderAt], and the Sys method of an [fs.FileInfo] returns the *Entry.
//
// A name that cannot be part of a path (it is empty, "." or "..", or has a
// slash, backslash or "!") appears as "!" and its bytes in hexadecimal.
func (e *Entry) Open(name string) (fs.File, error) {
	if !fs.ValidPath(name) {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	found := e
	if name != "." {
		for element := range strings.SplitSeq(name, "/") {
			found = found.Child(unescapeName(element))
		}
	}
	switch {
	case found == nil:
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	case found.IsStorage():
		return &openStorage{entry: found, unread: found.Children()}, nil
	}
	return &openStream{SectionReader: found.Reader(), entry: found}, nil
}

func escapeName(name string) string {
	if name == "" || name == "." || name == ".." || strings.ContainsAny(name, `/\`+escapeMark) {
		return escapeMark + hex.EncodeToString([]byte(name))
	}
	return name
}

func unescapeName(element string) string {
	if digits, ok := strings.CutPrefix(element, escapeMark); ok {
		if name, err := hex.DecodeString(digits); err == nil && escapeName(string(name)) == element {
			return string(name)
		}
	}
	return element
}

// info is an entry as an fs.FileInfo.
type info struct{ entry *Entry }

func (i info) Name() string       { return escapeName(i.entry.name) }
func (i info) Size() int64        { return i.entry.size }
func (i info) ModTime() time.Time { return i.entry.Modified() }
func (i info) IsDir() bool        { return i.entry.IsStorage() }
func (i info) Sys() any           { return i.entry }

func (i info) Mode() fs.FileMode {
	if i.IsDir() {
		return fs.ModeDir | 0o555
	}
	return 0o444
}

type openStream struct {
	*io.SectionReader
	entry *Entry
}

func (s *openStream) Stat() (fs.FileInfo, error) { return info{s.entry}, nil }
func (s *openStream) Close() error               { return nil }

type openStorage struct {
	entry  *Entry
	unread []*Entry
}

func (s *openStorage) Stat() (fs.FileInfo, error) { return info{s.entry}, nil }
func (s *openStorage) Close() error               { return nil }
func (s *openStorage) Read([]byte) (int, error)   { return 0, s.entry.readError(errIsStorage) }

func (s *openStorage) ReadDir(n int) ([]fs.DirEntry, error) {
	if n > 0 && len(s.unread) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(s.unread) {
		n = len(s.unread)
	}
	list := make([]fs.DirEntry, n)
	for i, child := range s.unread[:n] {
		list[i] = fs.FileInfoToDirEntry(info{child})
	}
	s.unread = s.unread[n:]
	return list, nil
}

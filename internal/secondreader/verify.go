// Package secondreader has a compound file read by mscfb, which shares no code
// with this module, and compares the result with what package cfb reads.
package secondreader

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"unicode"
	"unicode/utf16"

	"github.com/richardlehane/mscfb"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
)

// A Disagreement is a difference between the two readers. It wraps
// [oxmsg.ErrCorrupt].
type Disagreement struct {
	// Path is the storage or stream, or empty for the file as a whole.
	Path string
	Text string
}

func (d *Disagreement) Error() string {
	if d.Path == "" {
		return fmt.Sprintf("%v: %s", oxmsg.ErrCorrupt, d.Text)
	}
	return fmt.Sprintf("%v: %q: %s", oxmsg.ErrCorrupt, d.Path, d.Text)
}

// Unwrap returns [oxmsg.ErrCorrupt].
func (d *Disagreement) Unwrap() error { return oxmsg.ErrCorrupt }

// Verify returns nil if package cfb reads the file without a warning, and mscfb
// finds the same storages, classes, streams and bytes. If mscfb does not, the
// error is a [*Disagreement]. An error from r is passed on.
//
// It applies no limits, and its memory does not grow with the streams.
func Verify(r io.ReaderAt, size int64) error {
	// Being strict also spares mscfb the loops that it would not notice.
	ours, err := cfb.Read(r, size, &cfb.Options{Strict: true, Limits: oxmsg.Limits{Depth: -1, Entries: -1}})
	if err != nil {
		return err
	}
	pages := &pagedReader{r: io.NewSectionReader(r, 0, size)}
	err = compare(ours.Root(), pages)
	if pages.err != nil {
		// mscfb keeps only the text of an error.
		return pages.err
	}
	return err
}

// pathLimit guards mscfb.PathLimit.
var pathLimit sync.RWMutex

// open reads the directory with mscfb. Its limit on nesting is a variable of
// its package, so that is raised only for a file that needs it, and put back.
func open(r io.ReaderAt, depth int) (*mscfb.Reader, error) {
	pathLimit.RLock()
	if depth < mscfb.PathLimit {
		defer pathLimit.RUnlock()
		return mscfb.New(r)
	}
	pathLimit.RUnlock()

	pathLimit.Lock()
	defer pathLimit.Unlock()
	defer func(usual int) { mscfb.PathLimit = usual }(mscfb.PathLimit)
	mscfb.PathLimit = depth + 1
	return mscfb.New(r)
}

// A label is a name as mscfb gives it, without an unprintable first code unit,
// and the storage that it is in.
type label struct {
	storage *cfb.Entry
	initial uint16
	name    string
}

func labelOf(storage, e *cfb.Entry) label {
	units := utf16.Encode([]rune(e.Name()))
	if len(units) == 0 {
		return label{storage: storage}
	}
	initial := units[0]
	if !unicode.IsPrint(rune(initial)) {
		units = units[1:]
	}
	return label{storage, initial, string(utf16.Decode(units))}
}

// survey returns the entries below root, level by level, and how deep they go.
func survey(root *cfb.Entry) (entries []*cfb.Entry, byLabel map[label][]*cfb.Entry, depth int) {
	byLabel = make(map[label][]*cfb.Entry)
	for level := []*cfb.Entry{root}; len(level) > 0; depth++ {
		first := len(entries)
		for _, storage := range level {
			for _, e := range storage.Children() {
				l := labelOf(storage, e)
				entries, byLabel[l] = append(entries, e), append(byLabel[l], e)
			}
		}
		level = entries[first:]
	}
	return entries, byLabel, depth
}

func compare(root *cfb.Entry, r io.ReaderAt) error {
	entries, byLabel, depth := survey(root)
	theirs, err := open(r, depth)
	if err != nil {
		return &Disagreement{Text: "the second reader refuses the file: " + err.Error()}
	}
	c := comparer{ours: make([]byte, pieceSize), theirs: make([]byte, pieceSize)}
	if err := c.compare(root, theirs.File[0]); err != nil {
		return err
	}
	// mscfb lists each storage just before what it holds.
	storages, matched := []*cfb.Entry{root}, make(map[*cfb.Entry]bool, len(entries))
	for _, f := range theirs.File[1:] {
		storages = storages[:min(len(f.Path)+1, len(storages))]
		l := label{storages[len(storages)-1], f.Initial, f.Name}
		if len(byLabel[l]) == 0 {
			return &Disagreement{l.storage.Path(), fmt.Sprintf("only the second reader finds %q", f.Name)}
		}
		e := byLabel[l][0]
		byLabel[l], matched[e], storages = byLabel[l][1:], true, append(storages, e)
		if err := c.compare(e, f); err != nil {
			return err
		}
	}
	for _, e := range entries {
		if !matched[e] {
			return &Disagreement{e.Path(), "the second reader does not find it"}
		}
	}
	return nil
}

// pieceSize is small because one read takes mscfb quadratic time.
const pieceSize = 16 << 10

type comparer struct{ ours, theirs []byte }

func (c *comparer) compare(e *cfb.Entry, f *mscfb.File) error {
	differs := func(format string, args ...any) error {
		return &Disagreement{e.Path(), "the second reader " + fmt.Sprintf(format, args...)}
	}
	switch {
	case e.IsStorage() != f.FileInfo().IsDir():
		return differs("finds an entry of another type")
	case e.IsStorage() && !strings.EqualFold(strings.Trim(f.ID(), "{}"), e.CLSID().String()):
		return differs("finds the class %s, not %s", f.ID(), e.CLSID())
	case f.Size != e.Size():
		return differs("finds %d bytes, not %d", f.Size, e.Size())
	}
	for offset := int64(0); offset < e.Size(); offset += pieceSize {
		n := min(pieceSize, e.Size()-offset)
		if _, err := e.ReadAt(c.ours[:n], offset); err != nil {
			return err
		}
		if _, err := io.ReadFull(f, c.theirs[:n]); err != nil {
			return differs("cannot read it: %v", err)
		}
		if !bytes.Equal(c.ours[:n], c.theirs[:n]) {
			return differs("finds other content after byte %d", offset)
		}
	}
	return nil
}

const pageSize = 8 << 10

// A pagedReader serves from memory the four-byte read that mscfb makes for each
// sector, and keeps the first real error.
type pagedReader struct {
	r     io.ReaderAt
	err   error
	pages [128]struct {
		start int64
		data  []byte
	}
}

func (p *pagedReader) ReadAt(b []byte, offset int64) (int, error) {
	within := offset % pageSize
	if offset < 0 || within+int64(len(b)) > pageSize {
		return p.read(b, offset)
	}
	page := &p.pages[offset/pageSize%int64(len(p.pages))]
	if page.data == nil || page.start != offset-within {
		if page.data == nil {
			page.data = make([]byte, pageSize)
		}
		n, _ := p.read(page.data[:pageSize], offset-within)
		page.start, page.data = offset-within, page.data[:n]
	}
	if n := copy(b, page.data[min(within, int64(len(page.data))):]); n < len(b) {
		return n, io.EOF
	}
	return len(b), nil
}

func (p *pagedReader) read(b []byte, offset int64) (int, error) {
	n, err := p.r.ReadAt(b, offset)
	if n == len(b) {
		return n, nil
	}
	if p.err == nil && !errors.Is(err, io.EOF) {
		p.err = err
	}
	return n, err
}

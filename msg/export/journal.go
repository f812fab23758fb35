package export

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// A journal is the file that a run appends to, and resumes from. It has an entry for
// an input once all of that one's files are written.
type journal struct {
	file *os.File
	out  *bufio.Writer
	// first is the volume's first number.
	first int64
}

// A journalEntry has what tells whether an input is still the same on this machine.
type journalEntry struct {
	stage.Entry
	// Changed is when the input's outermost file was last written.
	Changed int64 `json:"changed,omitempty"`
	// Original is how the first release stated DuplicateOf: from the first number.
	Original *int64 `json:"original,omitempty"`

	// end is where it ends in the journal.
	end int64
}

func openJournal(path string, first int64) (*journal, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	return &journal{f, bufio.NewWriterSize(f, 64<<10), first}, nil
}

func (j *journal) append(e *stage.Entry, changed int64) error {
	head, err := stage.Marshal(journalEntry{Entry: e.Head(), Changed: changed})
	if err != nil {
		return err
	}
	stage.WriteLine(j.out, head)
	for _, record := range e.Records {
		stage.WriteLine(j.out, record)
	}
	_, err = j.out.Write(nil) // which repeats an earlier error
	return err
}

// read lists the entries that have been flushed. An error that wraps
// [oxmsg.ErrCorrupt] is what a kill or a power failure has left after them.
func (j *journal) read() iter.Seq2[*journalEntry, error] {
	return func(yield func(*journalEntry, error) bool) {
		lines := stage.NewLines(io.NewSectionReader(j.file, 0, 1<<62))
		next := j.first
		for {
			e, err := j.readEntry(lines, next)
			if errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				yield(nil, fmt.Errorf("%s: %w", j.file.Name(), err))
				return
			}
			next += e.Numbers
			if !yield(e, nil) {
				return
			}
		}
	}
}

func (j *journal) readEntry(lines *stage.Lines, next int64) (_ *journalEntry, err error) {
	e := &journalEntry{}
	if err := lines.Decode(e); err != nil {
		return nil, err
	}
	if e.Records, err = lines.Take(e.Documents); err != nil {
		return nil, err
	}
	e.end = lines.Offset
	switch {
	case e.Original != nil:
		e.DuplicateOf = j.first + *e.Original
	case e.Documents > 0 && e.Number == 0:
		err = completeFirstEntry(&e.Entry, next)
	case e.Documents > 0 && e.Number != next:
		err = fmt.Errorf("%w: line %d is out of order", oxmsg.ErrCorrupt, lines.Count)
	}
	return e, err
}

// entries is [journal.read] for the stages.
func (j *journal) entries(yield func(*stage.Entry, error) bool) {
	for e, err := range j.read() {
		if err != nil {
			yield(nil, err)
			return
		}
		if !yield(&e.Entry, nil) {
			return
		}
	}
}

// cut drops all that follows an offset. The next entry is appended there.
func (j *journal) cut(offset int64) error {
	if err := j.file.Truncate(offset); err != nil {
		return err
	}
	_, err := j.file.Seek(offset, io.SeekStart)
	return err
}

func (j *journal) close() error { return errors.Join(j.out.Flush(), j.file.Close()) }

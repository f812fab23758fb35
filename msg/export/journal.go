package export

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/oxmsg/oxmsg"
)

// An entry says what became of one input. It is written when all its files are.
type entry struct {
	Origin
	Stamp   string `json:"stamp,omitempty"`
	Changed int64  `json:"changed,omitempty"`
	// Key is what a duplicate of the input would have.
	Key []byte `json:"key,omitempty"`
	// Original is the position of the family that the input is a duplicate of.
	Original *int64 `json:"original,omitempty"`
	// Ignored says what a file is that is not mail.
	Ignored string `json:"ignored,omitempty"`
	// Exception is set if any document has a status other than Produced.
	Exception bool `json:"exception,omitempty"`
	Damaged   bool `json:"damaged,omitempty"`
	// Documents is how many lines follow, each with a record.
	Documents int `json:"documents,omitempty"`

	lines [][]byte
}

// A journal is the file that a run appends to, and resumes from.
type journal struct {
	file *os.File
	out  *bufio.Writer
}

func openJournal(path string) (*journal, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	return &journal{f, bufio.NewWriterSize(f, 64<<10)}, nil
}

func marshalLine[T any](v T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return out.Bytes(), err
}

func (j *journal) append(e *entry) error {
	head, err := marshalLine(e)
	if err != nil {
		return err
	}
	_, err = j.out.Write(head)
	for _, line := range e.lines {
		_, err = j.out.Write(line) // which repeats an earlier error
	}
	return err
}

// entries lists the whole entries. Once all are read, it cuts off whatever a
// killed run left after them, and the next entry is appended there.
func (j *journal) entries() iter.Seq2[*entry, error] {
	return func(yield func(*entry, error) bool) {
		r := bufio.NewReaderSize(io.NewSectionReader(j.file, 0, 1<<62), 64<<10)
		var whole int64
		for {
			e, size, err := readEntry(r)
			if errors.Is(err, io.EOF) {
				if err = j.file.Truncate(whole); err == nil {
					_, err = j.file.Seek(whole, io.SeekStart)
				}
				if err == nil {
					return
				}
			}
			if whole += size; !yield(e, err) || err != nil {
				return
			}
		}
	}
}

func readEntry(r *bufio.Reader) (*entry, int64, error) {
	head, err := r.ReadBytes('\n')
	if err != nil {
		return nil, 0, err
	}
	e, size := &entry{}, int64(len(head))
	if err := json.Unmarshal(head, e); err != nil {
		return nil, 0, fmt.Errorf("%w: the export's journal: %w", oxmsg.ErrCorrupt, err)
	}
	for range e.Documents {
		line, err := r.ReadBytes('\n')
		if err != nil {
			return nil, 0, err
		}
		e.lines, size = append(e.lines, line), size+int64(len(line))
	}
	return e, size, nil
}

func (j *journal) close() error { return errors.Join(j.out.Flush(), j.file.Close()) }

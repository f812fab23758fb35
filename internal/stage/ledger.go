package stage

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/oxmsg/oxmsg"
)

// Marshal returns a value as the JSON that an export stores, on one line.
func Marshal[T any](v T) (json.RawMessage, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
}

// WriteLine writes a line of JSON. The writer keeps its first error.
func WriteLine(w *bufio.Writer, line json.RawMessage) {
	_, _ = w.Write(line)
	_ = w.WriteByte('\n')
}

// Head returns the entry without its records.
func (e *Entry) Head() Entry {
	head := *e
	head.Records = nil
	return head
}

// WriteEntry writes an entry as a ledger has it: a line for its head, and one for
// each record. The writer keeps its own error.
func WriteEntry(w *bufio.Writer, e *Entry) error {
	head, err := Marshal(e.Head())
	if err != nil {
		return err
	}
	WriteLine(w, head)
	for _, record := range e.Records {
		WriteLine(w, record)
	}
	return nil
}

// ReadEntries lists what [WriteEntry] wrote.
func ReadEntries(r io.Reader) iter.Seq2[*Entry, error] {
	return func(yield func(*Entry, error) bool) {
		lines := NewLines(r)
		for {
			e := &Entry{}
			err := lines.Decode(e)
			if errors.Is(err, io.EOF) {
				return
			}
			if err == nil {
				e.Records, err = lines.Take(e.Documents)
			}
			if !yield(e, err) || err != nil {
				return
			}
		}
	}
}

// Lines read a file that has one JSON value on each line. The error for a line that
// is cut short or is not such a value wraps [oxmsg.ErrCorrupt].
type Lines struct {
	r *bufio.Reader
	// Offset is where the next line starts, and Count how many have been read.
	Offset, Count int64
}

// NewLines starts at the first line of r.
func NewLines(r io.Reader) *Lines { return &Lines{r: bufio.NewReaderSize(r, 64<<10)} }

var errCutShort = fmt.Errorf("%w: it is cut short", oxmsg.ErrCorrupt)

// Next returns the next line, or [io.EOF].
func (l *Lines) Next() (json.RawMessage, error) {
	line, err := l.r.ReadBytes('\n')
	if errors.Is(err, io.EOF) && len(line) > 0 {
		return nil, errCutShort
	} else if err != nil {
		return nil, err
	}
	l.Offset += int64(len(line))
	l.Count++
	return line[:len(line)-1], nil
}

// Decode reads the next line into v, or returns [io.EOF].
func (l *Lines) Decode(v any) error {
	line, err := l.Next()
	if err != nil {
		return err
	}
	if err := json.Unmarshal(line, v); err != nil {
		return fmt.Errorf("%w: line %d: %w", oxmsg.ErrCorrupt, l.Count, err)
	}
	return nil
}

// Take returns the next n lines.
func (l *Lines) Take(n int) ([]json.RawMessage, error) {
	var lines []json.RawMessage
	for range n {
		line, err := l.Next()
		if errors.Is(err, io.EOF) {
			return nil, errCutShort
		} else if err != nil {
			return nil, err
		}
		lines = append(lines, line)
	}
	return lines, nil
}

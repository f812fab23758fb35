package mbox

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/oxmsg/oxmsg"
)

const (
	byteOrderMark = "\uFEFF"
	// lookAhead is enough for a From line and the start of the line after it.
	lookAhead = 1024
)

// Is reports whether the first bytes of a file are those of a mailbox.
func Is(head []byte) bool {
	rest, ok := bytes.CutPrefix(head[prologue(head):], []byte(fromLine))
	return ok && !bytes.HasPrefix(bytes.TrimLeft(rest, " \t"), []byte(":"))
}

// prologue measures the byte order mark and empty lines that a file starts with.
func prologue(head []byte) int {
	return len(head) - len(bytes.TrimLeft(bytes.TrimPrefix(head, []byte(byteOrderMark)), "\r\n"))
}

// A Reader splits a mailbox into messages, as a tar.Reader does an archive:
// Next moves to a message, and Read gives its bytes, unquoted.
//
// Not every program quotes "From ", so a line starts a message only if it
// also has a time of day and a header field follows it.
type Reader struct {
	in        *bufio.Reader
	source    *countingReader
	start     int64 // of the current message's From line
	started   bool
	inLine    bool
	pending   []byte // of the current line, in the buffer of in
	remainder error  // what Read returns after pending: io.EOF at the message's end
}

// NewReader returns a reader that stands before the first message.
func NewReader(r io.Reader) *Reader { return newReader(r, bufferSize) }

func newReader(r io.Reader, size int) *Reader {
	source := &countingReader{r: r}
	return &Reader{in: bufio.NewReaderSize(source, size), source: source, remainder: io.EOF}
}

// Next moves to the next message. After the last it returns io.EOF.
func (r *Reader) Next() error {
	if err := r.skip(); err != nil {
		return err
	}
	head, err := r.in.Peek(lookAhead)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if prologue(head) == len(head) {
		return io.EOF
	}
	if !r.started && !Is(head) {
		return fmt.Errorf("%w: a mailbox starts with a From line", oxmsg.ErrFormat)
	}
	_, _ = r.in.Discard(prologue(head)) // it is in the buffer
	r.start = r.offset()
	for err = bufio.ErrBufferFull; errors.Is(err, bufio.ErrBufferFull); {
		_, err = r.in.ReadSlice('\n')
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	r.started, r.inLine, r.remainder = true, false, nil
	return nil
}

// skip passes over the rest of the current message.
func (r *Reader) skip() error {
	for r.remainder == nil {
		r.remainder = r.advance()
		if r.remainder != nil || r.inLine {
			continue
		}
		// Jump to a line that is well before the next "From " and its empty line.
		ahead, _ := r.in.Peek(r.in.Buffered())
		end := bytes.Index(ahead, []byte(fromLine))
		if end < 0 {
			end = len(ahead) - len(fromLine)
		}
		_, _ = r.in.Discard(bytes.LastIndexByte(ahead[:max(end-len("\n\r\n"), 0)], '\n') + 1)
	}
	r.pending = nil
	if errors.Is(r.remainder, io.EOF) {
		return nil
	}
	return r.remainder
}

// offset is how much of the mailbox has been passed.
func (r *Reader) offset() int64 { return r.source.count - int64(r.in.Buffered()) }

type countingReader struct {
	r     io.Reader
	count int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.count += int64(n)
	return n, err
}

// Read reads from the current message.
func (r *Reader) Read(p []byte) (n int, err error) {
	for n < len(p) {
		if len(r.pending) == 0 {
			if r.remainder != nil {
				return n, r.remainder
			}
			r.remainder = r.advance()
		}
		copied := copy(p[n:], r.pending)
		n, r.pending = n+copied, r.pending[copied:]
	}
	return n, nil
}

// advance makes the next line, or piece of a long one, pending.
func (r *Reader) advance() error {
	if !r.inLine {
		head, err := r.in.Peek(lookAhead)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		// The empty line before a From line or the end is the mailbox's own.
		if rest := trimEmptyLine(head); len(rest) == 0 || startsMessage(rest) {
			return io.EOF
		}
	}
	line, err := r.in.ReadSlice('\n')
	if !r.inLine && len(line) > 0 && line[0] == '>' && bytes.HasPrefix(bytes.TrimLeft(line, ">"), []byte(fromLine)) {
		line = line[1:]
	}
	r.pending, r.inLine = line, errors.Is(err, bufio.ErrBufferFull)
	if r.inLine {
		return nil
	}
	return err
}

func trimEmptyLine(b []byte) []byte {
	if rest, ok := bytes.CutPrefix(b, []byte("\r\n")); ok {
		return rest
	}
	return bytes.TrimPrefix(b, []byte("\n"))
}

func startsMessage(b []byte) bool {
	if !bytes.HasPrefix(b, []byte(fromLine)) {
		return false
	}
	line, next, _ := bytes.Cut(b, []byte("\n"))
	name, _, isField := bytes.Cut(next, []byte(":"))
	isField = isField && len(name) > 0 && !bytes.ContainsAny(name, " \t\r\n")
	if !isField && !bytes.HasPrefix(next, []byte(">"+fromLine)) {
		return false
	}
	sender := string(bytes.TrimSpace(line[len(fromLine):]))
	return hasClock(line) || sender == "-" || sender == ""
}

func hasClock(line []byte) bool {
	for i := 1; i+1 < len(line); i++ {
		if line[i] == ':' && line[i-1]-'0' <= 9 && line[i+1]-'0' <= 9 {
			return true
		}
	}
	return false
}

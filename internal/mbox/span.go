package mbox

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
)

// A Span is the bytes of a mailbox that hold one message: from its From line up to
// that of the next.
type Span struct{ Offset, Length int64 }

// Spans finds the messages in a mailbox. It ends after an error.
func Spans(r io.Reader) iter.Seq2[Span, error] {
	return func(yield func(Span, error) bool) {
		box := NewReader(r)
		err := box.Next()
		for err == nil {
			start := box.start
			err = box.Next()
			end := box.start
			if errors.Is(err, io.EOF) {
				end = box.source.count
			} else if err != nil {
				break
			}
			if !yield(Span{start, end - start}, nil) {
				return
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(Span{}, err)
		}
	}
}

// OpenSpan reads the message in a span, unquoted. If none starts there, the error
// wraps [oxmsg.ErrFormat].
func OpenSpan(r io.ReaderAt, span Span) (io.Reader, error) {
	box := newReader(io.NewSectionReader(r, span.Offset, span.Length), int(min(span.Length+lookAhead, bufferSize)))
	head, err := box.in.Peek(len(fromLine))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(head) != fromLine {
		return nil, fmt.Errorf("%w: no message starts at byte %d", oxmsg.ErrFormat, span.Offset)
	}
	box.started = true
	return box, box.Next()
}

// DateOf returns the time in a message's From line, taken as UTC, or the zero time.
// Thunderbird's lines have "-" for a sender, and the time when it wrote them.
func DateOf(r io.ReaderAt, span Span) time.Time {
	head := make([]byte, min(span.Length, 320))
	n, _ := r.ReadAt(head, span.Offset) // reading the message reports the error
	line, _, _ := strings.Cut(string(head[:n]), "\n")
	sender, text, _ := strings.Cut(strings.TrimPrefix(line, fromLine), " ")
	date, err := time.Parse(time.ANSIC, strings.TrimSpace(text))
	if err != nil || sender == "-" || date.Unix() <= 0 {
		return time.Time{}
	}
	return date
}

// HoldsSeveral reports whether a mailbox has more than one message. One message is
// often saved with its From line too.
func HoldsSeveral(r *io.SectionReader) (bool, error) {
	box := newReader(io.NewSectionReader(r, 0, r.Size()), int(min(r.Size()+lookAhead, bufferSize)))
	err := box.Next()
	if err == nil {
		err = box.Next()
	}
	if errors.Is(err, io.EOF) || errors.Is(err, oxmsg.ErrFormat) {
		return false, nil
	}
	return err == nil, err
}

// Package mbox reads and writes mailbox files in the mboxrd form, where a line
// of a message that starts with any number of ">" and then "From " gets one
// more ">".
package mbox

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"time"
)

const (
	fromLine   = "From "
	bufferSize = 64 << 10
)

// A Writer turns one message into one entry of a mailbox, with LF line ends.
// It takes the message in pieces of any size.
type Writer struct {
	out *bufio.Writer // keeps its first error
	// matched is how much of "From " is held back at the start of a line, or
	// -1 further into the line. Quotes pass at once, as one more can go last.
	matched int
	inLine  bool
	heldCR  bool
}

// NewWriter starts an entry with its From line. The sender may be empty, and
// the date zero.
func NewWriter(w io.Writer, sender string, date time.Time) *Writer {
	if sender == "" || strings.ContainsFunc(sender, func(r rune) bool { return r <= ' ' || r > '~' }) {
		sender = "MAILER-DAEMON"
	}
	date = date.UTC()
	if date.Year() < 1970 || date.Year() > 9999 {
		date = time.Unix(0, 0).UTC()
	}
	mw := &Writer{out: bufio.NewWriterSize(w, bufferSize)}
	mw.put([]byte(fromLine + sender + " " + date.Format(time.ANSIC) + "\n"))
	return mw
}

// put leaves an error for the next call of err.
func (w *Writer) put(p []byte) { _, _ = w.out.Write(p) }

func (w *Writer) err() error {
	_, err := w.out.Write(nil)
	return err
}

// Write adds more of the message.
func (w *Writer) Write(p []byte) (int, error) {
	for piece := range bytes.Lines(p) {
		w.inLine = true
		piece = w.lineStart(piece)
		if len(piece) == 0 {
			continue
		}
		text, ended := bytes.CutSuffix(piece, []byte("\n"))
		if w.heldCR && len(text) > 0 {
			w.put([]byte("\r"))
		}
		text, w.heldCR = bytes.CutSuffix(text, []byte("\r"))
		w.put(text)
		if ended {
			w.put(piece[len(piece)-1:])
			w.matched, w.inLine, w.heldCR = 0, false, false
		}
	}
	if err := w.err(); err != nil {
		return 0, err
	}
	return len(p), nil
}

// lineStart handles as much of a piece as could still begin a From line.
func (w *Writer) lineStart(piece []byte) []byte {
	for ; w.matched >= 0 && len(piece) > 0; piece = piece[1:] {
		switch {
		case w.matched == 0 && piece[0] == '>':
			w.put(piece[:1])
		case piece[0] != fromLine[w.matched]:
			w.release()
			return piece
		case w.matched == len(fromLine)-1:
			w.put([]byte(">" + fromLine))
			w.matched = -1
		default:
			w.matched++
		}
	}
	return piece
}

func (w *Writer) release() {
	if w.matched > 0 {
		w.put([]byte(fromLine[:w.matched]))
	}
	w.matched = -1
}

// Close ends the entry. It leaves the underlying writer open.
func (w *Writer) Close() error {
	w.release()
	if w.inLine {
		w.put([]byte("\n"))
	}
	w.put([]byte("\n"))
	return w.out.Flush()
}

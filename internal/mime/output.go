package mime

import (
	"context"
	"errors"
	"io"
	"strings"
	"sync"

	"github.com/segmentio/asm/base64"
)

const (
	// flushAt is how much output is gathered for one write. Linux takes a file far
	// quicker in pieces that start and end at multiples of a large power of two.
	flushAt = 256 << 10
	// lineBytes is how many bytes make one line of base64.
	lineBytes = foldAt / 4 * 3
	// blockLines is how many lines are read at once, and batchLines how many
	// are encoded at once, so that they stay in the fastest cache.
	blockLines = 2048
	batchLines = 128
	// vectorSlack is room for vector code to write past its result.
	vectorSlack = 64
)

// An output is a buffered writer with transfer encodings. It keeps its first
// error, and does next to nothing after it.
type output struct {
	ctx     context.Context
	w       io.Writer
	err     error
	buf     []byte
	storage [flushAt + blockLines*(foldAt+len(crlf))]byte
	block   [blockLines * lineBytes]byte
	batch   [batchLines*foldAt + vectorSlack]byte
}

var outputs sync.Pool

func newOutput(ctx context.Context, w io.Writer) *output {
	o, ok := outputs.Get().(*output)
	if !ok {
		o = new(output)
	}
	o.ctx, o.w, o.err, o.buf = ctx, w, nil, o.storage[:0]
	return o
}

func (o *output) release() {
	o.ctx, o.w, o.err, o.buf = nil, nil, nil, nil
	outputs.Put(o)
}

func (o *output) fail(err error) {
	if o.err == nil {
		o.err = err
	}
}

func (o *output) flush() { o.flushFirst(len(o.buf)) }

// flushFirst writes the first n bytes of the buffer, and keeps the rest.
func (o *output) flushFirst(n int) {
	o.fail(o.ctx.Err())
	if o.err == nil && n > 0 {
		_, o.err = o.w.Write(o.buf[:n])
	}
	o.buf = append(o.storage[:0], o.buf[n:]...)
}

func (o *output) flushIfFull() {
	if len(o.buf) >= flushAt {
		o.flushFirst(len(o.buf) / flushAt * flushAt)
	}
}

func (o *output) Write(p []byte) (int, error) {
	o.buf = append(o.buf, p...)
	o.flushIfFull()
	return len(p), o.err
}

func (o *output) text(pieces ...string) {
	for _, s := range pieces {
		o.buf = append(o.buf, s...)
	}
	o.flushIfFull()
}

// copyContent copies all of r to dst, without moving r.
func (o *output) copyContent(dst io.Writer, r *io.SectionReader) error {
	for at := int64(0); at < r.Size(); at += int64(len(o.block)) {
		block := o.block[:min(int64(len(o.block)), r.Size()-at)]
		if err := readFull(o.ctx, r, block, at); err != nil {
			return err
		}
		if _, err := dst.Write(block); err != nil {
			return err
		}
	}
	return nil
}

// readFull fills p, unless the context is done.
func readFull(ctx context.Context, r io.ReaderAt, p []byte, at int64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	switch n, err := r.ReadAt(p, at); {
	case n == len(p):
		return nil
	case err == nil, errors.Is(err, io.EOF):
		return io.ErrUnexpectedEOF
	default:
		return err
	}
}

func (o *output) base64(r io.Reader) {
	for err := error(nil); err == nil && o.err == nil; {
		n := 0
		for n < len(o.block) && err == nil { // io.ReadFull would hide a source's own ErrUnexpectedEOF
			var more int
			more, err = r.Read(o.block[n:])
			n += more
		}
		if err != nil && !errors.Is(err, io.EOF) {
			o.fail(err)
		}
		for data := o.block[:n]; len(data) > 0; {
			size := min(len(data), batchLines*lineBytes)
			base64.StdEncoding.Encode(o.batch[:], data[:size])
			o.buf = appendBase64Lines(o.buf, o.batch[:base64.StdEncoding.EncodedLen(size)])
			data = data[size:]
			o.flushIfFull()
		}
	}
}

// appendBase64Lines needs room for the result in dst.
func appendBase64Lines(dst, encoded []byte) []byte {
	for len(encoded) >= foldAt {
		n := len(dst)
		dst = dst[:n+foldAt+len(crlf)]
		line := (*[foldAt + len(crlf)]byte)(dst[n:])
		copyLine((*[foldAt]byte)(line[:]), (*[foldAt]byte)(encoded))
		line[foldAt], line[foldAt+1] = '\r', '\n'
		encoded = encoded[foldAt:]
	}
	if len(encoded) > 0 {
		dst = append(append(dst, encoded...), crlf...)
	}
	return dst
}

// copyLine moves pieces that fit in a register, which spares a call for each line.
func copyLine(dst, src *[foldAt]byte) {
	type piece = [16]byte
	*(*piece)(dst[0:]) = piece(src[0:])
	*(*piece)(dst[16:]) = piece(src[16:])
	*(*piece)(dst[32:]) = piece(src[32:])
	*(*piece)(dst[48:]) = piece(src[48:])
	*(*piece)(dst[foldAt-16:]) = piece(src[foldAt-16:])
}

// cutLine returns the first line of s without its LF or CRLF.
func cutLine(s string) (line, rest string, ended bool) {
	line, rest, ended = strings.Cut(s, "\n")
	if ended {
		line = strings.TrimSuffix(line, "\r")
	}
	return line, rest, ended
}

// WithCRLF returns text in which each bare LF has become CRLF.
func WithCRLF(text string) string {
	if strings.Count(text, "\n") == strings.Count(text, crlf) {
		return text
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, crlf, "\n"), "\n", crlf)
}

func (o *output) lines(text string) {
	for text != "" && o.err == nil {
		line, rest, ended := cutLine(text)
		o.buf = append(o.buf, line...)
		if ended {
			o.buf = append(o.buf, crlf...)
		}
		o.flushIfFull()
		text = rest
	}
}

// IsSevenBit reports whether text can do without a transfer encoding.
func IsSevenBit(text string) bool {
	if !isASCII(text) || strings.IndexByte(text, 0) >= 0 {
		return false
	}
	for text != "" {
		line, rest, _ := cutLine(text)
		if len(line) > maxLine || strings.IndexByte(line, '\r') >= 0 || strings.HasPrefix(line, "--"+boundaryMark) {
			return false
		}
		text = rest
	}
	return true
}

// prefersBase64 reports whether more than a sixth of the bytes have the high
// bit, which is where base64 gets shorter than quoted-printable.
func prefersBase64(text string) bool { return !isASCII(text) && highBytes(text) > len(text)/6 }

// quotedPrintable writes text. With endLine, the output ends with a line end
// even if the text does not.
func (o *output) quotedPrintable(text string, endLine bool) {
	for text != "" && o.err == nil {
		line, rest, ended := cutLine(text)
		for line != "" {
			o.buf, line = appendQuotedLine(o.buf, line)
			if line != "" || !ended && endLine {
				o.buf = append(o.buf, "="+crlf...)
				o.flushIfFull()
			}
		}
		if ended {
			o.text(crlf)
		}
		text = rest
	}
}

// appendQuotedLine encodes as much of a line as fits before a soft line break.
func appendQuotedLine(dst []byte, line string) (out []byte, rest string) {
	for room := foldAt - len("="); line != ""; {
		n := literalLength(line[:min(len(line), room)])
		if n == len(line) && line[n-1] == ' ' { // transport may strip it
			n--
		}
		dst, line, room = append(dst, line[:n]...), line[n:], room-n
		if line == "" || room < len("=XX") {
			break
		}
		dst, line, room = appendEscaped(dst, '=', line[0]), line[1:], room-len("=XX")
	}
	return dst, line
}

package mime

import (
	"bytes"
	"context"
	"slices"
)

const (
	// longestLine is how much of a line the parser looks at.
	longestLine = 2048
	// lookBehind is kept before the offset when the window moves, as the
	// parser steps back to line ends and to the start of a header.
	lookBehind = 4096
)

// A scanner moves a window over a source. After an error it finds nothing more.
type scanner struct {
	ctx    context.Context
	source source
	err    error
	buf    []byte
	offset int64 // of buf
}

func (s *scanner) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// window returns at least n bytes from an offset, unless the source ends
// first. They are good until the next call.
func (s *scanner) window(at int64, n int) []byte {
	size := s.source.Size()
	if s.err != nil || at >= size {
		return nil
	}
	if at < s.offset || min(at+int64(n), size) > s.offset+int64(len(s.buf)) {
		s.offset = max(0, at-lookBehind)
		length := int(min(size-s.offset, chunkSize))
		s.buf = slices.Grow(s.buf[:0], length)[:length]
		s.fail(readFull(s.ctx, s.source, s.buf, s.offset))
		if s.err != nil {
			return nil
		}
	}
	return s.buf[at-s.offset:]
}

// line returns the start of the line at an offset, without its line end, and
// the offset of the next line.
func (s *scanner) line(at int64) (line []byte, next int64) {
	w := s.window(at, longestLine)
	if i := bytes.IndexByte(w, '\n'); i >= 0 {
		return bytes.TrimSuffix(w[:min(i, longestLine)], []byte("\r")), at + int64(i) + 1
	}
	line = bytes.Clone(w[:min(len(w), longestLine)])
	return bytes.TrimSuffix(line, []byte("\r")), s.after(at, '\n')
}

// after returns the offset after the next c, or that of the end.
func (s *scanner) after(at int64, c byte) int64 {
	for w := s.window(at, 1); len(w) > 0; w = s.window(at, 1) {
		if i := bytes.IndexByte(w, c); i >= 0 {
			return at + int64(i) + 1
		}
		at += int64(len(w))
	}
	return at
}

// nextDashes returns the offset of the next line that starts with two dashes,
// or that of the end. It looks for dashes, which base64 lacks, not for lines.
func (s *scanner) nextDashes(at int64) int64 {
	for size := s.source.Size(); s.err == nil; at = s.after(at, '\n') {
		at = s.after(at, '-')
		if at >= size {
			break
		}
		if at >= 2 && bytes.HasPrefix(s.window(at-2, 3), []byte("\n--")) {
			return at - 1
		}
	}
	return s.source.Size()
}

func (s *scanner) text(from, to int64) string {
	var text []byte
	for from < to && s.err == nil {
		w := s.window(from, 1)
		w = w[:min(int64(len(w)), to-from)]
		from += int64(len(w))
		if text == nil && from == to {
			return string(w)
		}
		text = append(slices.Grow(text, len(w)+int(to-from)), w...)
	}
	return string(text)
}

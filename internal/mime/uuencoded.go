package mime

import (
	"bytes"
	"context"
	"path"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// SplitUuencoded serves mail without MIME that has uuencoded files in its text.
// It returns a multipart of the pieces of text and the files. For any other
// message it returns p.
func (p *Part) SplitUuencoded(ctx context.Context) (*Part, error) {
	if p.Type != TextPlain || p.Header.Has("Content-Type") || p.decoder() != nil {
		return p, nil
	}
	mixed := &Part{Type: "multipart/mixed", source: p.source, limits: p.limits, count: p.count}
	s := scanner{ctx: ctx, source: p.source.section(0, p.end)}
	add := func(mediaType string, from, to int64, h Header) {
		s.fail(p.count.add(p.limits))
		child := p.textPart(from, to)
		child.Header, child.Type = h, mediaType
		mixed.Children = append(mixed.Children, child)
	}
	work := meter.New(p.limits, oxmsg.LimitWork)
	// The text that is not yet added starts at text, and has its first word at
	// word. The file that is open starts at begin.
	text, word, begin, name := p.body, p.end, int64(0), ""
	for at := p.body; at < p.end && s.err == nil; {
		if !work.Spend(lineCost) {
			return nil, work.Err()
		}
		line, next := s.line(at)
		line = bytes.TrimRight(line, whiteSpace)
		if len(line) > 0 {
			word = min(word, at)
		}
		switch {
		case name != "" && string(line) == "end":
			if word < begin {
				add(TextPlain, text, begin, nil)
			}
			add("application/octet-stream", begin, next, Header{
				{Name: "Content-Transfer-Encoding", Value: "x-uuencode"},
				{Name: "Content-Disposition", Value: "attachment; filename=" + quote(name)},
			})
			text, word, name = next, p.end, ""
		case name == "" || !isUULine(line):
			begin, name = at, uuName(line)
		}
		at = next
	}
	if len(mixed.Children) == 0 {
		return p, s.err
	}
	if word < p.end {
		add(TextPlain, text, p.end, nil)
	}
	return mixed, s.err
}

// uuName returns the file name in a line such as "begin 644 name", or "".
func uuName(line []byte) string {
	rest, begins := bytes.CutPrefix(line, []byte("begin "))
	if !begins {
		return ""
	}
	mode, name, named := bytes.Cut(rest, []byte(" "))
	if !named || len(mode) < 3 || len(bytes.Trim(mode, "01234567")) > 0 {
		return ""
	}
	return path.Base(string(name))
}

// isUULine allows for trailing spaces that were stripped, and for a checksum.
func isUULine(line []byte) bool {
	if len(line) == 0 {
		return true
	}
	groups := (int((line[0]-' ')&63) + 2) / 3
	return len(line) <= 1+4*groups+2 && !bytes.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '`' })
}

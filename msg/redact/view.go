package redact

import (
	"cmp"
	"slices"
	"sort"
	"strings"
)

// A span is a range of bytes in a text.
type span struct{ start, end int }

// A view is decoded text that knows where each part of it came from.
type view struct {
	text   []byte
	pieces []piece
}

// A piece is the part of a view from at to the next piece. In a literal one, each
// byte stands for one of the source.
type piece struct {
	at      int
	source  span
	literal bool
}

// pieceCost is what a piece takes of the budget.
const pieceCost = 32

// add appends what a span of the source decodes to.
func (v *view) add(text string, start, end int) {
	if text == "" {
		return
	}
	literal := len(text) == end-start
	if n := len(v.pieces); n > 0 && literal && v.pieces[n-1].literal && v.pieces[n-1].source.end == start {
		v.pieces[n-1].source.end = end
	} else {
		v.pieces = append(v.pieces, piece{len(v.text), span{start, end}, literal})
	}
	v.text = append(v.text, text...)
}

// sources returns the spans of the source that a span of the view came from.
func (v *view) sources(s span) []span {
	var all []span
	first := sort.Search(len(v.pieces), func(i int) bool { return v.pieces[i].at > s.start }) - 1
	for _, p := range v.pieces[first:] {
		if p.at >= s.end {
			break
		}
		source := p.source
		if p.literal {
			source = span{source.start + max(s.start-p.at, 0), min(source.end, source.start+s.end-p.at)}
		}
		if source.start < source.end {
			all = append(all, source)
		}
	}
	return all
}

// sourceSpan returns the one span of the source that covers a span of the view.
func (v *view) sourceSpan(s span) span {
	all := v.sources(s)
	return span{all[0].start, all[len(all)-1].end}
}

// sourceSpans replaces each span of the view by that of its source.
func (v *view) sourceSpans(spans []span) []span {
	for i, s := range spans {
		spans[i] = v.sourceSpan(s)
	}
	return spans
}

// merged sorts spans, and joins those that overlap.
func merged(spans []span) []span {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	var out []span
	for _, s := range spans {
		if n := len(out); n > 0 && s.start < out[n-1].end {
			out[n-1].end = max(out[n-1].end, s.end)
		} else {
			out = append(out, s)
		}
	}
	return out
}

// A cut replaces a span with a text.
type cut struct {
	span
	with string
}

// cuts puts first in place of the first source of each match, and rest in place of
// the others. The markup between them stays.
func (v *view) cuts(matches []span, first, rest string) []cut {
	var all []cut
	for _, match := range matches {
		with := first
		for _, source := range v.sources(match) {
			all, with = append(all, cut{source, with}), rest
		}
	}
	return all
}

// applyCuts makes cuts. Of those that overlap, the first gives the text.
func applyCuts(text string, cuts []cut) string {
	if len(cuts) == 0 {
		return text
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(a.start, b.start) })
	var out strings.Builder
	done := 0
	for _, c := range cuts {
		if c.start >= done {
			out.WriteString(text[done:c.start])
			out.WriteString(c.with)
		}
		done = max(done, c.end)
	}
	return out.String() + text[done:]
}

package compose

import (
	"iter"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// A pattern is the source of a subject or body, cut at its placeholders.
type pattern []part

// A part is some source as it stands or, if it has an escape, a placeholder.
type part struct {
	source string
	column string
	// escape turns a value into source.
	escape func(value string) string
}

// A lookup returns the value of a column for one draft.
type lookup func(column string) string

func (p pattern) fill(value lookup) string {
	var out strings.Builder
	for _, part := range p {
		if part.escape == nil {
			out.WriteString(part.source)
		} else {
			out.WriteString(part.escape(value(part.column)))
		}
	}
	return out.String()
}

// columns returns the names in the placeholders.
func (p pattern) columns() []string {
	var names []string
	for _, part := range p {
		if part.escape != nil {
			names = append(names, part.column)
		}
	}
	return names
}

// placeholder matches {{Name}}, and the form %7b%7bName%7d%7d that Outlook gives it in a link.
var placeholder = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\{\{[^{}]+\}\}|%7[bB]%7[bB](?:[^%{}\s]|%[^7]|%7[^bBdD])+%7[dD]%7[dD]`)
})

// newPlaceholder returns the part for a match of placeholder.
func newPlaceholder(match string, escape func(string) string) part {
	if match[0] == '%' {
		if decoded, err := url.PathUnescape(match); err == nil {
			match = decoded
		}
		inSource := escape
		escape = func(value string) string { return inSource(escapeInURL(value)) }
	}
	return part{column: textutil.Squeeze(strings.Trim(match, "{}")), escape: escape}
}

func escapeInURL(value string) string {
	return strings.NewReplacer("+", "%20", "%40", "@").Replace(url.QueryEscape(value))
}

// A run is a stretch of source. If it shows text, that may be part of a placeholder.
type run struct {
	source, text string
	// inner is set for markup that may have placeholders of its own.
	inner func() pattern
}

// A syntax says how text is written in one form of the body.
type syntax struct {
	// literal serves the template's own text around a placeholder, and value what fills it.
	literal, value func(string) string
}

// compile finds the placeholders in the text that runs show, however many runs each
// spans. A value takes the place of the first brace, and markup within a placeholder
// stays, so that all that is opened is still closed. The runs are listed twice, and never kept.
func compile(runs iter.Seq[run], s syntax) pattern {
	var all strings.Builder
	for r := range runs {
		all.WriteString(r.text)
	}
	text := all.String()
	matches := placeholder().FindAllStringIndex(text, -1)
	var b patternBuilder
	end := 0
	for r := range runs {
		at := end
		end += len(r.text)
		switch {
		case r.inner != nil:
			b.add(r.inner()...)
			continue
		case r.text == "" || len(matches) == 0 || matches[0][0] >= end:
			b.source.WriteString(r.source)
			continue
		}
		for len(matches) > 0 && matches[0][0] < end {
			from, to := matches[0][0], matches[0][1]
			if from >= at {
				b.add(part{source: s.literal(text[at:from])}, newPlaceholder(text[from:to], s.value))
			}
			at = min(to, end)
			if to > end {
				break
			}
			matches = matches[1:]
		}
		b.source.WriteString(s.literal(text[at:end]))
	}
	b.flush()
	return b.parts
}

// A patternBuilder joins all the source between two placeholders into one part.
type patternBuilder struct {
	parts  pattern
	source strings.Builder
}

func (b *patternBuilder) add(parts ...part) {
	for _, p := range parts {
		if p.escape == nil {
			b.source.WriteString(p.source)
			continue
		}
		b.flush()
		b.parts = append(b.parts, p)
	}
}

func (b *patternBuilder) flush() {
	b.parts = append(b.parts, part{source: b.source.String()})
	b.source.Reset()
}

func oneRun(source, text string) iter.Seq[run] {
	return slices.Values([]run{{source: source, text: text}})
}

func unchanged(text string) string { return text }

// compileText is compile for text without markup.
func compileText(text string, escape func(string) string) pattern {
	return compile(oneRun(text, text), syntax{literal: unchanged, value: escape})
}

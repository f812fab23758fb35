package help

import (
	"fmt"
	"strings"
)

// width is the length of the longest line, unless an example is longer.
const width = 100

// plain returns the page for a terminal.
func (p *Page) plain(full bool) string {
	var b strings.Builder
	for _, paragraph := range p.paragraphs(full) {
		b.WriteString(wrap("", paragraph) + "\n")
	}
	fmt.Fprintf(&b, "Usage:\n  %s %s\n", p.Name, p.Usage)
	if p.Examples != "" {
		fmt.Fprintf(&b, "\nExamples:\n%s\n", p.Examples)
	}
	if len(p.Commands) > 0 {
		b.WriteString("\nCommands:\n")
	}
	for _, c := range p.Commands {
		b.WriteString(wrap(fmt.Sprintf("  %-12s", c.Name), c.Summary))
	}
	var explained, named []*group
	for _, g := range p.groups() {
		if g.folded && !full {
			named = append(named, g)
		} else {
			explained = append(explained, g)
		}
	}
	explain(&b, explained)
	name(&b, named)
	return b.String()
}

func (p *Page) paragraphs(full bool) []string {
	paragraphs := strings.Split(p.Text, "\n\n")
	if full && p.More != "" {
		paragraphs = append(paragraphs, p.More)
	}
	return paragraphs
}

// explain writes each flag with its meaning, which starts in the same column for all.
func explain(b *strings.Builder, groups []*group) {
	column := 0
	for _, g := range groups {
		for _, f := range g.flags {
			spelling, _ := describe(f)
			column = max(column, len(aligned(spelling)))
		}
	}
	for _, g := range groups {
		fmt.Fprintf(b, "\n%s:\n", g.heading())
		for _, f := range g.flags {
			spelling, meaning := describe(f)
			b.WriteString(wrap(fmt.Sprintf("  %-*s  ", column, aligned(spelling)), meaning))
		}
	}
}

// aligned leaves room for a short name before a flag that has none.
func aligned(spelling string) string {
	if strings.HasPrefix(spelling, "--") {
		return "    " + spelling
	}
	return spelling
}

// name writes only the names of flags.
func name(b *strings.Builder, groups []*group) {
	if len(groups) > 0 {
		b.WriteString("\nMore flags, which --help-all explains:\n")
	}
	for _, g := range groups {
		var names []string
		for _, f := range g.flags {
			names = append(names, "--"+f.Name)
		}
		b.WriteString(wrap(fmt.Sprintf("  %-12s", g.title), strings.Join(names, " ")))
	}
}

// wrap fills lines with the words of text. The first line begins with start, and
// the others with as many spaces.
func wrap(start, text string) string {
	var b strings.Builder
	line := start
	for word := range strings.FieldsSeq(text) {
		switch {
		case len(line) == len(start):
		case len(line)+1+len(word) > width:
			b.WriteString(line + "\n")
			line = strings.Repeat(" ", len(start))
		default:
			line += " "
		}
		line += word
	}
	return b.String() + line + "\n"
}

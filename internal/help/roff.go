package help

import (
	"fmt"
	"strings"
)

// roff returns the page for the program man.
func (p *Page) roff() string {
	var b strings.Builder
	title := strings.ReplaceAll(p.Name, " ", "-")
	fmt.Fprintf(&b, ".TH %s 1 \"\" oxmsg\n", strings.ToUpper(title))
	fmt.Fprintf(&b, ".SH NAME\n%s \\- %s\n", escape(title), escape(p.Summary))
	fmt.Fprintf(&b, ".SH SYNOPSIS\n.B %s\n%s\n", p.Name, escape(p.Usage))
	b.WriteString(".SH DESCRIPTION\n")
	b.WriteString(strings.Join(escapeAll(p.paragraphs(true)), "\n.PP\n") + "\n")
	if len(p.Commands) > 0 {
		b.WriteString(".SH COMMANDS\n")
	}
	for _, c := range p.Commands {
		fmt.Fprintf(&b, ".TP\n.BR %s (1)\n%s\n", escape(title+"-"+c.Name), escape(c.Summary))
	}
	b.WriteString(".SH OPTIONS\n")
	for _, g := range p.groups() {
		if g.title != "" {
			fmt.Fprintf(&b, ".SS %s\n", escape(g.title))
		}
		for _, f := range g.flags {
			spelling, meaning := describe(f)
			fmt.Fprintf(&b, ".TP\n\\fB%s\\fR\n%s\n", escape(spelling), escape(meaning))
		}
	}
	if p.Examples != "" {
		fmt.Fprintf(&b, ".SH EXAMPLES\n.nf\n%s\n.fi\n", escape(p.Examples))
	}
	return b.String()
}

// escape keeps roff from taking text for a request, and from making hyphens of dashes.
func escape(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n.", "\n\\&.", "\n'", "\n\\&'").Replace("\n" + text)
	return text[1:]
}

func escapeAll(texts []string) []string {
	escaped := make([]string, len(texts))
	for i, text := range texts {
		escaped[i] = escape(text)
	}
	return escaped
}

package rtf

import (
	"cmp"
	"strings"
)

// content finishes the start tag of a paragraph, and writes its runs. The tag
// takes the font of the first, which the rest then need not repeat.
func (w *writer) content(p *paragraph) {
	base := p.mark
	if len(p.runs) > 0 {
		base = p.runs[0].charFormat
	}
	if p.align != "" && (p.align != "left" || p.rightToLeft) {
		w.style("text-align", p.align)
	}
	w.lineHeight(p.paragraphFormat)
	w.borders(p.borders)
	onDark := w.onDark
	w.fill(p.shading.color())
	inherited := charFormat{}
	w.typeface(base, &inherited)
	inherited.size = base.size
	if w.family(base.font) != "" {
		inherited.font = base.font
	}
	w.endTag()

	w.spaced = true
	for runs := p.runs; len(runs) > 0 && !w.full(); {
		n := 1
		for n < len(runs) && runs[n].link == runs[0].link {
			n++
		}
		w.link(runs[:n], &inherited)
		runs = runs[n:]
	}
	// Without this, an empty last line would have no height.
	if len(p.runs) == 0 || strings.HasSuffix(p.runs[len(p.runs)-1].text, "\n") {
		w.write("<br>")
	}
	w.onDark = onDark
}

// link writes runs that share a link, or have none.
func (w *writer) link(runs []run, inherited *charFormat) {
	url := runs[0].link
	if url != nil {
		w.write(`<a href="`)
		for rest := *url; rest != "" && !w.full(); {
			n := min(len(rest), chargeEvery)
			w.escaped(rest[:n])
			rest = rest[n:]
		}
		w.write(`">`)
	}
	for len(runs) > 0 && !w.full() {
		n := 1
		for n < len(runs) && *runs[n].charFormat == *runs[0].charFormat {
			n++
		}
		w.span(runs[:n], inherited)
		runs = runs[n:]
	}
	if url != nil {
		w.write("</a>")
	}
}

// effectElements are the elements for the effects, from the lowest bit up.
var effectElements = [...]string{"b", "i", "u", "s", "sup", "sub"}

// span writes runs that share a format.
func (w *writer) span(runs []run, inherited *charFormat) {
	f := runs[0].charFormat
	spanned := w.startSpan(f, inherited)
	for bit, name := range effectElements {
		if e := effect(1) << bit; f.effects&e != 0 {
			w.write("<", name)
			if e == underline && f.lineStyle != "" {
				w.style("text-decoration-style", f.lineStyle)
			}
			w.endTag()
		}
	}
	for _, r := range runs {
		switch {
		case w.full():
		case r.inset == nil:
			w.text(r.text)
		case r.inset.kind == insetRule:
			w.write(`<span style="display:block;margin:6pt 0;border-top:1px solid #a0a0a0"></span>`)
		default:
			w.gaps, w.spaced = append(w.gaps, gap{len(w.out), r.inset}), false
		}
	}
	for bit := len(effectElements) - 1; bit >= 0; bit-- {
		if f.effects&(1<<bit) != 0 {
			w.write("</", effectElements[bit], ">")
		}
	}
	if spanned {
		w.write("</span>")
	}
}

// startSpan opens a span if the format needs one, and reports whether it does.
func (w *writer) startSpan(f, inherited *charFormat) bool {
	start := len(w.out)
	w.write("<span")
	w.typeface(f, inherited)
	if f.color == 0 {
		onDark := w.onDark
		w.fill(cmp.Or(f.highlight, f.background))
		w.onDark = onDark
	} else {
		w.color("background-color", cmp.Or(f.highlight, f.background))
		w.color("color", f.color)
	}
	if f.effects&capitals != 0 {
		w.style("text-transform", "uppercase")
	}
	if f.effects&smallCapitals != 0 {
		w.style("font-variant", "small-caps")
	}
	if !w.styled {
		w.out = w.out[:start]
		return false
	}
	w.endTag()
	return true
}

// text writes running text, whose spaces, tabs and line breaks all count.
func (w *writer) text(s string) {
	for i := range len(s) {
		if i%chargeEvery == chargeEvery-1 && w.full() {
			return
		}
		c, spaced := s[i], w.spaced
		w.spaced = false
		switch {
		case c == ' ' && (spaced || strings.HasPrefix(s[i+1:], " ")):
			w.write("&nbsp;")
		case c == ' ':
			w.out, w.spaced = append(w.out, c), true
		case c == '\t':
			w.write(`<span style="white-space:pre;tab-size:36pt">`, "\t</span>")
		case c == '\n' || c == '\v':
			w.write("<br>")
			w.spaced = true
		case c < ' ':
			w.spaced = spaced
		default:
			w.escapedByte(c)
		}
	}
}

// escaped writes text that is safe in an element or in a quoted attribute.
func (w *writer) escaped(s string) {
	for i := range len(s) {
		w.escapedByte(max(s[i], ' '))
	}
}

func (w *writer) escapedByte(c byte) {
	switch c {
	case '&':
		w.write("&amp;")
	case '<':
		w.write("&lt;")
	case '>':
		w.write("&gt;")
	case '"':
		w.write("&quot;")
	default:
		w.out = append(w.out, c)
	}
}

package rtf

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/symbolfont"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// A field is what the instruction of a \field asks for.
type field struct {
	link   string
	symbol rune // a SYMBOL field shows this, and has no result
}

func parseField(instruction string) field {
	name, rest := cutArgument(instruction)
	var first, anchor, font string
	for rest != "" {
		var argument string
		switch argument, rest = cutArgument(rest); strings.ToLower(argument) {
		case `\l`:
			anchor, rest = cutArgument(rest)
		case `\f`:
			font, rest = cutArgument(rest)
		case `\o`, `\t`, `\s`, `\*`:
			_, rest = cutArgument(rest)
		default:
			if first == "" && !strings.HasPrefix(argument, `\`) {
				first = argument
			}
		}
	}
	switch strings.ToUpper(name) {
	case "HYPERLINK":
		if anchor != "" {
			first += "#" + anchor
		}
		return field{link: safeURL(first)}
	case "SYMBOL":
		code, _ := strconv.ParseUint(first, 0, 16)
		if set := symbolfont.Named(font); set != nil {
			return field{symbol: set.Byte(byte(code))}
		}
		return field{symbol: rune(code)}
	}
	return field{}
}

// cutArgument splits the first word or quoted string from an instruction.
func cutArgument(s string) (argument, rest string) {
	s = strings.TrimLeft(s, htmlSpace)
	if quoted, ok := strings.CutPrefix(s, `"`); ok {
		argument, rest, _ = strings.Cut(quoted, `"`)
		return strings.ReplaceAll(argument, `\\`, `\`), rest
	}
	if end := strings.IndexAny(s, htmlSpace+`"`); end >= 0 {
		return s[:end], s[end:]
	}
	return s, ""
}

// safeURL returns the target of a link, or "" unless its scheme is one that
// neither runs code nor opens the reader's own files.
func safeURL(url string) string {
	url = strings.TrimSpace(url)
	if strings.ContainsFunc(url, unicode.IsControl) {
		return ""
	}
	if textutil.HasSafeScheme(url) {
		return url
	}
	if textutil.HasPrefixFold(url, "www.") {
		return "http://" + url
	}
	return ""
}

func (p *parser) readInstruction() {
	p.flushText()
	f := parseField(p.collect(p.skipUnseen))
	if p.field != nil {
		*p.field = f
	}
}

func (p *parser) startResult() {
	switch f := p.field; {
	case f == nil:
	case f.link != "":
		p.character.link = &f.link
	case f.symbol != 0:
		p.addRun(run{text: string(f.symbol)})
		p.skipGroup()
	}
}

package mime

import (
	"encoding/base64"
	"strings"
	"unicode/utf8"
)

const (
	crlf = "\r\n"
	// foldAt is the longest line that may hold an encoded word or encoded content.
	foldAt = 76
	// maxLine is the longest line of any kind.
	maxLine = 998
	// maxName leaves room on a field's first line for a token of maxToken bytes.
	maxName  = 120
	maxToken = maxLine - maxName - len(": <>,")
	upperHex = "0123456789ABCDEF"
)

// Fields builds a header. Whatever the values hold, it is printable ASCII in
// lines of legal length. The zero value is an empty header.
type Fields struct {
	buf   []byte
	line  int  // where the current line starts in buf
	fresh bool // nothing follows the field's name yet
}

// Bytes returns the fields so far, each with its line end.
func (f *Fields) Bytes() []byte { return f.buf }

// Grow makes room for n more bytes.
func (f *Fields) Grow(n int) { f.buf = append(make([]byte, 0, len(f.buf)+n), f.buf...) }

// Text adds a field of free text. What cannot stand as it is goes into encoded
// words, and a line break becomes a space.
func (f *Fields) Text(name, value string) {
	f.begin(name)
	value = oneLine(value)
	from, to := unsafeSpan(value)
	f.words(value[:from])
	if from < to {
		f.encodedWords(value[from+min(from, 1):to], "", "")
	}
	if to < len(value) {
		f.moreWords(value[to:])
	}
	f.end()
}

// IDs adds a field of message identifiers, and gives bare ones their brackets.
func (f *Fields) IDs(name, value string) {
	ids := strings.Fields(strings.ReplaceAll(strings.ReplaceAll(value, "><", "> <"), ">,", "> "))
	if !strings.ContainsAny(value, "<>") {
		for i, id := range ids {
			ids[i] = "<" + id + ">"
		}
	}
	// An identifier may look like an encoded word, and must stay as it is.
	value = strings.Join(ids, " ")
	if !isFoldable(value) {
		f.Text(name, value)
		return
	}
	f.begin(name)
	f.words(value)
	f.end()
}

// Phrases adds a list of phrases, as the Keywords field has.
func (f *Fields) Phrases(name string, phrases []string) {
	f.begin(name)
	for i, phrase := range phrases {
		encoded := f.phrase(printable(phrase))
		if i+1 < len(phrases) {
			f.punctuation(",", encoded)
		}
	}
	f.end()
}

// Copy adds a field that was read. It keeps its bytes if they are legal, and
// else its meaning. Raw 8-bit text is read as by [DecodeWords].
func (f *Fields) Copy(field Field, fallbackCodePage int) {
	switch {
	case f.copyRaw(field):
	case isFoldable(field.Value):
		f.begin(field.Name)
		f.words(field.Value)
		f.end()
	default:
		f.Text(field.Name, DecodeWords(field.Value, fallbackCodePage))
	}
}

func (f *Fields) copyRaw(field Field) bool {
	if !isLegalName(field.Name) || !strings.HasPrefix(field.Raw[min(len(field.Name), len(field.Raw)):], ":") {
		return false
	}
	start := len(f.buf)
	for line := range strings.SplitSeq(field.Raw, "\n") {
		line = strings.TrimSuffix(line, "\r")
		if len(line) > maxLine || !isPlain(line) || runLength(line, isBlank) == len(line) ||
			len(f.buf) > start && !isBlank(line[0]) {
			f.buf = f.buf[:start]
			return false
		}
		f.buf = append(append(f.buf, line...), crlf...)
	}
	return true
}

// isLegalName also refuses a name that could pass for a boundary.
func isLegalName(name string) bool {
	return name != "" && len(name) <= maxName && runLength(name, isNameByte) == len(name) && name[0] != '-'
}

func (f *Fields) begin(name string) {
	if !isLegalName(name) {
		mended := []byte("X-" + name)
		for i, c := range mended {
			if !isNameByte(c) {
				mended[i] = '-'
			}
		}
		name = string(mended[:min(len(mended), maxName)])
	}
	f.line, f.fresh = len(f.buf), true
	f.buf = append(append(f.buf, name...), ':')
}

func (f *Fields) end() { f.buf = append(f.buf, crlf...) }

// room returns how many more bytes fit on the line, with some punctuation to spare.
func (f *Fields) room() int { return foldAt - len(" :;,") - (len(f.buf) - f.line) }

func (f *Fields) fold() {
	f.buf = append(f.buf, crlf...)
	f.line = len(f.buf)
}

// token adds text that cannot be split, after the white space that parts it
// from the last. The first token stays with the name, as some readers take a
// fold there for part of the value.
func (f *Fields) token(space, text string) {
	if !f.fresh && len(space)+len(text) > f.room() {
		f.fold()
	}
	f.buf, f.fresh = append(append(f.buf, space...), text...), false
}

// punctuation adds a separator, which must not touch an encoded word.
func (f *Fields) punctuation(mark string, afterEncodedWord bool) {
	if afterEncodedWord {
		f.buf = append(f.buf, ' ')
	}
	f.buf = append(f.buf, mark...)
}

// words adds foldable text after a space.
func (f *Fields) words(s string) {
	if n := tokenLength(s); n > 0 {
		f.token(" ", s[:n])
		f.moreWords(s[n:])
	}
}

// moreWords adds foldable text that starts with white space.
func (f *Fields) moreWords(s string) {
	for s != "" {
		n := tokenLength(s)
		f.token("", s[:n])
		s = s[n:]
	}
}

// tokenLength measures the next word along with the blanks before it.
func tokenLength(s string) int {
	n := runLength(s, isBlank)
	for n < len(s) && !isBlank(s[n]) {
		n++
	}
	return n
}

// isFoldable reports whether s is plain and can be folded into legal lines.
func isFoldable(s string) bool {
	for rest := s; len(rest) > maxToken; {
		n := tokenLength(rest)
		if n > maxToken {
			return false
		}
		rest = rest[n:]
	}
	return isPlain(s)
}

// unsafeSpan returns the run of tokens from the first to the last that a
// reader would not get back as it is. With none, both ends are len(s).
func unsafeSpan(s string) (from, to int) {
	from, to = len(s), len(s)
	for at := 0; at < len(s); {
		token := s[at : at+tokenLength(s[at:])]
		start := at
		at += len(token)
		switch {
		case isBlank(token[len(token)-1]): // trailing blanks need a word to go with
			from, to = min(from, strings.LastIndexAny(s[:start], blanks)), at
		case !isFoldable(token), strings.Contains(token, "=?"), start == 0 && isBlank(token[0]):
			from, to = min(from, start), at
		}
	}
	for from > 0 && from < len(s) && (s[from] != ' ' || isBlank(s[from-1])) { // one space parts it from the rest
		from--
	}
	return max(from, 0), to
}

// oneLine makes valid UTF-8 without line breaks or NULs.
func oneLine(s string) string {
	if isPlain(s) {
		return s
	}
	return strings.Map(func(r rune) rune {
		if r == '\r' || r == '\n' || r == 0 {
			return ' '
		}
		return r
	}, strings.ReplaceAll(s, crlf, " "))
}

// printable makes trimmed, valid UTF-8 without control characters.
func printable(s string) string {
	return strings.Trim(strings.Map(func(r rune) rune {
		if r < ' ' || r == 0x7F {
			return ' '
		}
		return r
	}, s), " ")
}

// phrase adds a printable name, and reports whether it had to be encoded.
func (f *Fields) phrase(s string) (encoded bool) {
	atoms := s != "" && !strings.Contains(s, "  ") &&
		runLength(s, func(c byte) bool { return c == ' ' || isAtomByte(c) }) == len(s)
	text := s
	if !atoms {
		text = quote(s)
	}
	encoded = !isFoldable(text) || strings.Contains(s, "=?")
	if encoded {
		f.encodedWords(s, "", "")
	} else {
		f.words(text)
	}
	return encoded
}

func quote(s string) string { return `"` + escapeAny(s, `"\`) + `"` }

// escapeAny puts a backslash before each of the special bytes.
func escapeAny(s, special string) string {
	if !strings.ContainsAny(s, special) {
		return s
	}
	var out []byte
	for i := range len(s) {
		if strings.IndexByte(special, s[i]) >= 0 {
			out = append(out, '\\')
		}
		out = append(out, s[i])
	}
	return string(out)
}

// encodedWords adds valid UTF-8 as encoded words of whole characters, in the
// shorter of the two encodings, between an opening and a closing mark.
func (f *Fields) encodedWords(s, opening, closing string) {
	const frame, longestCharacter = len(" =?utf-8?Q??="), len("=F0=9F=98=80")
	useQ := qLength(s) <= base64.StdEncoding.EncodedLen(len(s))
	for s != "" {
		overhead := frame + len(opening) + len(closing)
		n := fitWord(s, f.room()-overhead, useQ)
		// Some readers put a space between the words of a name: fold rather than split.
		if f.room()-overhead < longestCharacter || n < len(s) && !f.fresh {
			f.fold()
			n = fitWord(s, f.room()-overhead, useQ)
		}
		f.buf = append(append(f.buf, ' '), opening...)
		if useQ {
			f.buf = appendQ(append(f.buf, "=?utf-8?Q?"...), s[:n])
		} else {
			f.buf = base64.StdEncoding.AppendEncode(append(f.buf, "=?utf-8?B?"...), []byte(s[:n]))
		}
		f.buf, f.fresh, s, opening = append(f.buf, "?="...), false, s[n:], ""
	}
	f.buf = append(f.buf, closing...)
}

// fitWord returns how much of s takes at most room bytes when encoded.
func fitWord(s string, room int, useQ bool) int {
	n := max(0, min(len(s), room/4*3))
	if useQ {
		for n = 0; n < len(s) && qLength(s[n:n+1]) <= room; n++ {
			room -= qLength(s[n : n+1])
		}
	}
	for n > 0 && n < len(s) && !utf8.RuneStart(s[n]) {
		n--
	}
	return n
}

// isQSafe reports whether a byte may stand for itself in any encoded word.
func isQSafe(c byte) bool { return isLetter(c) || isDigit(c) || strings.IndexByte("!*+-/", c) >= 0 }

func qLength(s string) int {
	n := len(s)
	for i := range len(s) {
		if s[i] != ' ' && !isQSafe(s[i]) {
			n += 2
		}
	}
	return n
}

func appendQ(dst []byte, s string) []byte {
	for i := range len(s) {
		switch c := s[i]; {
		case c == ' ':
			dst = append(dst, '_')
		case isQSafe(c):
			dst = append(dst, c)
		default:
			dst = appendEscaped(dst, '=', c)
		}
	}
	return dst
}

func appendEscaped(dst []byte, escape, c byte) []byte {
	return append(dst, escape, upperHex[c>>4], upperHex[c&15])
}

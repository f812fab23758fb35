package codepage

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Evidence is what an input says about the code page of some text. Zeros and
// unknown code pages in it are ignored.
//
// A statement stands if the bytes can be in it, unless they are plainly UTF-8.
// Otherwise the text is read in each likely code page, and the reading that looks
// most like a language wins, with a head start for what is stated or hinted.
type Evidence struct {
	// Stated lists the labels of this very text, best first.
	Stated []int
	// Hinted lists what its surroundings suggest, best first: a locale, or the
	// label of some other text.
	Hinted []int
}

// The code pages that are tried although nothing names them. The first is the
// answer when the evidence is thin.
var (
	mailPages = []int{Western, 1251, 1250, ShiftJIS, 936, 949, 950, 1253, 1255, 1256, 1254, 874, 20866, eucJP, 1257}
	dosPages  = []int{dosUS, 850, 866, 852, ShiftJIS, 936, 949, 950, 737, 857, 862, 874, Western, 1251}
)

// Guess returns the likeliest code page of text that comes with no evidence. It
// is [Western] if the text tells too little.
func Guess(text []byte) int { return Evidence{}.Choose(text) }

// ForFileNames returns the code page of file names from MS-DOS or Windows, as a ZIP
// file has them. The more names are joined in one call, the surer it is. The hint
// may be 0. It is 437 if the names tell too little.
func ForFileNames(names []byte, hint int) int {
	return Evidence{Hinted: []int{hint}}.choose(names, dosPages)
}

// Choose returns the code page that text is in.
func (e Evidence) Choose(text []byte) int { return e.choose(text, mailPages) }

// Decode converts text to UTF-8 from the code page that [Evidence.Choose] gives.
func (e Evidence) Decode(text []byte) string { return Decode(e.Choose(text), text) }

// DecodeFile is [Evidence.Decode] for a whole file or body, which may show by its
// first bytes that it is Unicode. A byte order mark is left out.
func (e Evidence) DecodeFile(data []byte) string {
	cp, markSize := Unicode(data)
	switch cp {
	case 0:
		return e.Decode(data)
	case UTF8: // programs put this mark before text of any kind
		return Evidence{Stated: append([]int{UTF8}, e.Stated...), Hinted: e.Hinted}.Decode(data[markSize:])
	}
	return Decode(cp, data[markSize:])
}

func (e Evidence) choose(text []byte, unnamed []int) int {
	ascii := IsASCII(text)
	label, disputed := e.label(text, ascii)
	switch {
	case label == UTF16 || label == UTF16BE:
		cp, _ := Unicode(text)
		return cmp.Or(cp, label)
	case !extendsASCII(label):
		return label
	case hasJapaneseEscapes(text) && (ascii || label == 0 && !utf8.Valid(text)):
		return ISO2022JP
	case ascii && label != 0:
		return label
	case ascii:
		if i := slices.IndexFunc(e.Hinted, isPlainPage); i >= 0 {
			return e.Hinted[i]
		}
		return unnamed[0]
	}
	// Other text is UTF-8 by chance only if it is very short.
	const beyondChance = 12
	s := sampleOf(text)
	isUTF8 := utf8.Valid(text)
	unopposed := label == UTF8 || label == 0 && !slices.ContainsFunc(e.Hinted, isPlainPage)
	if isUTF8 && (unopposed || s.high >= beyondChance) {
		return UTF8
	}
	w := weighing{sample: s, cost: math.MaxInt}
	if isUTF8 {
		w.try(UTF8, e.utf8Handicap(label))
	}
	if label != 0 && label != UTF8 && !disputed && s.faults(label) == 0 {
		return e.confirm(label, &w)
	}
	e.weigh(&w, text, unnamed)
	return w.best
}

// label returns the first statement that can be true, or 0. It is disputed if one
// before it, although false, names a script.
func (e Evidence) label(text []byte, ascii bool) (label int, disputed bool) {
	for _, cp := range e.Stated {
		if canBe(cp, text, ascii) {
			return cp, disputed
		}
		disputed = disputed || ANSI(cp) != 0
	}
	return 0, disputed
}

// utf8Handicap serves short text that is valid UTF-8. Text in a Latin code page
// hardly ever is by chance, but a word in another script can be.
func (e Evidence) utf8Handicap(label int) int {
	switch {
	case slices.Contains(e.Stated, UTF8) || slices.Contains(e.Hinted, UTF8):
		return 0
	case label == 0 || IsLatin(ANSI(label)):
		return nextInList
	}
	return hintOnly
}

// A weighing keeps the cheapest reading of a sample. Costs are in tenths of a bit:
// see [sample.cost].
type weighing struct {
	sample
	tried      []int
	best, cost int
}

// try reads the sample in a code page, whose cost starts at the given handicap.
func (w *weighing) try(cp, handicap int) {
	if !isPlainPage(cp) || handicap+w.high*leastByteCost >= w.cost || slices.Contains(w.tried, cp) {
		return
	}
	w.tried = append(w.tried, cp)
	if cost := handicap + w.sample.cost(cp); cost < w.cost {
		w.best, w.cost = cp, cost
	}
}

// The handicaps of code pages.
const (
	nextInList = 30  // for each that the evidence lists before it
	hintOnly   = 120 // where a label has the better claim
	unhinted   = 110 // where nothing at all is known
	againstAll = 200 // where the evidence names only others
)

// contrary is the handicap of a code page that goes against the evidence. It grows
// with the text, so that a long list of foreign names does not add up to a case.
func (w *weighing) contrary() int { return againstAll + 15*w.high }

// confirm serves a label that gives every byte a meaning. Only UTF-8 can overrule
// it, except that Western is what software says when it does not know, and so gives
// way to another script that the input also names.
func (e Evidence) confirm(label int, w *weighing) int {
	var rivals []int
	if label == Western || label == latin1 {
		rivals = slices.DeleteFunc(slices.Concat(e.Stated, e.Hinted), func(cp int) bool {
			return ANSI(cp) == 0 || IsLatin(ANSI(cp))
		})
	}
	if w.best == 0 && len(rivals) == 0 {
		return label
	}
	w.try(label, 0)
	for _, cp := range rivals {
		w.try(cp, w.contrary())
	}
	return w.best
}

// weigh tries every code page that has a claim.
func (e Evidence) weigh(w *weighing, text []byte, unnamed []int) {
	mayBeUTF8 := mostlyUTF8(text)
	handicap, named := 0, false
	try := func(cp int) {
		if isPlainPage(cp) && (cp != UTF8 || mayBeUTF8) && !slices.Contains(w.tried, cp) {
			w.try(cp, handicap)
			handicap += nextInList
			named = true
		}
	}
	hasLead := false
	for _, cp := range e.Stated {
		try(cp)
		// A wrong label often has the script right.
		try(ANSI(cp))
		if ANSI(cp) == ShiftJIS {
			try(eucJP)
		}
		if !hasLead && w.best == cp && w.isMostlySound(cp) {
			hasLead = true
			handicap += hintOnly
		}
	}
	for _, cp := range e.Hinted {
		try(cp)
	}
	if mayBeUTF8 {
		w.try(UTF8, handicap)
	}
	others := unhinted + 3*w.high
	if named {
		others = w.contrary()
		handicap += nextInList
	}
	w.try(unnamed[0], min(handicap, others))
	for i, cp := range unnamed[1:] {
		handicap = others + 3*i // the order settles near ties
		if IsLatin(cp) {
			// Western names from several countries can pass for one Eastern language.
			handicap += 12 * w.high
		}
		w.try(cp, handicap)
	}
}

// isPlainPage reports whether cp has ASCII as it is, and other characters in bytes
// from 0x80 up.
func isPlainPage(cp int) bool { return cp != ASCII && Known(cp) && extendsASCII(cp) }

// canBe reports whether text has the form that a code page gives all its text.
func canBe(cp int, text []byte, ascii bool) bool {
	switch cp {
	case ASCII:
		return ascii
	case UTF8:
		return ascii || mostlyUTF8(text)
	case UTF7:
		return ascii || !utf8.Valid(text)
	case ISO2022JP, 50221, 50222:
		return ascii || hasJapaneseEscapes(text)
	case ISO2022KR:
		return ascii || bytes.IndexByte(text, shiftOut) >= 0
	case hz:
		return ascii || bytes.Contains(text, []byte("~{"))
	case UTF16, UTF16BE:
		return canBeUTF16(cp, text)
	case UTF32, UTF32BE:
		return bytes.IndexByte(text, 0) >= 0
	}
	return Known(cp)
}

// canBeUTF16 tells UTF-16 from 8-bit text that has kept the label of its source.
// The latter reads as rare Chinese characters.
func canBeUTF16(cp int, text []byte) bool {
	if marked, _ := Marked(text); marked != 0 {
		return marked == UTF16 || marked == UTF16BE
	}
	const shortest, longest, dearestCharacter = 8, 256, 135
	head := text[:min(len(text), longest)]
	switch {
	case bytes.IndexByte(text, 0) >= 0:
		return true
	case len(text)%2 != 0:
		return false
	}
	return len(head) < shortest || textCost(Decode(cp, head), 0) < dearestCharacter*len(head)/2
}

// IsISO2022JP reports whether 7-bit text has kanji, which no label can make anything else.
func IsISO2022JP(text []byte) bool { return hasJapaneseEscapes(text) && IsASCII(text) }

// hasJapaneseEscapes reports whether text shifts to the kanji of ISO-2022-JP.
func hasJapaneseEscapes(text []byte) bool {
	i := bytes.IndexByte(text, escape)
	if i < 0 {
		return false
	}
	return slices.ContainsFunc([]string{"\x1b$B", "\x1b$@", "\x1b$(D"}, func(shift string) bool {
		return bytes.Contains(text[i:], []byte(shift))
	})
}

// mostlyUTF8 tells UTF-8 with a few spoilt characters from other text.
func mostlyUTF8(text []byte) bool {
	if utf8.Valid(text) {
		return true
	}
	balance := 0
	for len(text) > 0 {
		r, n := utf8.DecodeRune(text)
		if n > 1 {
			balance += n
		} else if r == utf8.RuneError {
			balance--
		}
		text = text[n:]
	}
	return balance >= 0
}

// A sample is the first bytes of a text that are not ASCII, with their neighbours.
// Its size bounds the cost of a choice.
type sample struct {
	text []byte
	high int  // how many of its bytes are not ASCII
	cut  bool // it may end inside a character
}

func sampleOf(text []byte) sample {
	// Of the two ASCII bytes kept after a run, the first may end a character.
	const mostHigh, before, after = 128, 1, 2
	s := sample{text: make([]byte, 0, min(len(text), 2*mostHigh))}
	for len(text) > 0 {
		n := asciiPrefix(text)
		if n > after+before {
			s.text = append(append(s.text, text[:after]...), text[n-before:n]...)
		} else {
			s.text = append(s.text, text[:n]...)
		}
		for text = text[n:]; len(text) > 0 && text[0] >= utf8.RuneSelf; text = text[1:] {
			if s.high == mostHigh {
				s.cut = true
				return s
			}
			s.text = append(s.text, text[0])
			s.high++
		}
	}
	return s
}

func (s sample) decode(cp int) string {
	var text string
	if cp == UTF8 {
		text = string(bytes.Runes(s.text)) // one U+FFFD for each bad byte
	} else {
		text = Decode(cp, s.text)
	}
	if s.cut {
		return strings.TrimRight(text, "\uFFFD")
	}
	return text
}

// faults counts the characters of the sample that mean nothing in a code page.
func (s sample) faults(cp int) int { return strings.Count(s.decode(cp), "\uFFFD") }

// isMostlySound reports whether a code page reads more of the sample than it fails on.
func (s sample) isMostlySound(cp int) bool {
	balance := 0
	for _, r := range s.decode(cp) {
		if r == utf8.RuneError {
			balance--
		} else if r >= utf8.RuneSelf {
			balance++
		}
	}
	return balance > 0
}

// cost says how unlikely it is that somebody wrote the sample in a code page.
func (s sample) cost(cp int) int {
	text := s.decode(cp)
	// An ASCII byte that ends a character need not be paid for as a letter.
	const asciiByte = 40
	swallowed := len(s.text) - s.high
	for i := range len(text) {
		if text[i] < utf8.RuneSelf {
			swallowed--
		}
	}
	return textCost(text, ANSI(cp)) - asciiByte*swallowed
}

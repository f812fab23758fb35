package terms

import (
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A splitter cuts text into words, in the one form in which they are compared.
type splitter struct {
	// wildcards makes * and ? part of a word.
	wildcards bool
	// emit must not keep the word.
	emit func(word []byte)

	word []byte
	// single is set while the word is a character of a script without spaces.
	single bool
}

func (s *splitter) split(text string) {
	for _, r := range norm.NFC.String(text) {
		switch {
		case r >= 'a' && r <= 'z', r >= '0' && r <= '9', s.wildcards && (r == '*' || r == '?'):
			s.addLetter(r)
		case r >= 'A' && r <= 'Z':
			s.addLetter(r + 'a' - 'A')
		case r < utf8.RuneSelf:
			s.end()
		default:
			s.addOther(r)
		}
	}
	s.end()
}

func (s *splitter) end() {
	if len(s.word) > 0 {
		s.emit(s.word)
	}
	s.word, s.single = s.word[:0], false
}

func (s *splitter) addLetter(r rune) {
	if s.single {
		s.end()
	}
	s.word = utf8.AppendRune(s.word, r)
}

// addOther takes a character apart, so that "ﬁ" is "fi" and "é" is "e" with an accent.
// A sign is left whole, or "Acme™" would be the word "acmetm".
func (s *splitter) addOther(r rune) {
	const zeroWidthSpace, tatweel, mostBytes = '\u200B', '\u0640', 12
	switch {
	case r == tatweel, unicode.Is(unicode.Cf, r) && r != zeroWidthSpace:
		return
	case !unicode.In(r, unicode.L, unicode.M, unicode.Nd, unicode.Nl, radicals):
		s.end()
		return
	}
	var encoded [utf8.UTFMax]byte
	parts := norm.NFKD.Properties(utf8.AppendRune(encoded[:0], r)).Decomposition()
	if parts == nil || len(parts) > mostBytes {
		s.addPart(r)
		return
	}
	for _, part := range string(parts) {
		s.addPart(part)
	}
}

// radicals look like Chinese characters, and PDF files often have them for those.
var radicals = &unicode.RangeTable{R16: []unicode.Range16{{Lo: 0x2F00, Hi: 0x2FD5, Stride: 1}}}

// accents are the marks that make no difference. The vowel signs of India's scripts
// and the voicing marks of kana do.
var accents = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0x0300, Hi: 0x036F, Stride: 1}, {Lo: 0x0483, Hi: 0x0489, Stride: 1}, {Lo: 0x0591, Hi: 0x05C7, Stride: 1},
	{Lo: 0x064B, Hi: 0x065F, Stride: 1}, {Lo: 0x1AB0, Hi: 0x1AFF, Stride: 1}, {Lo: 0x1DC0, Hi: 0x1DFF, Stride: 1},
	{Lo: 0x20D0, Hi: 0x20FF, Stride: 1}, {Lo: 0xFE20, Hi: 0xFE2F, Stride: 1},
}}

// plainLetters are for those whose accent is not a character of its own.
var plainLetters = map[rune]string{
	'ß': "ss", 'æ': "ae", 'œ': "oe", 'ø': "o", 'ł': "l", 'đ': "d", 'ð': "d", 'ħ': "h", 'þ': "th",
}

func (s *splitter) addPart(r rune) {
	const apostrophe = '\u02BC' // which counts as a letter
	switch {
	case unicode.IsMark(r):
		if len(s.word) > 0 && !unicode.In(r, accents, unicode.Variation_Selector) {
			s.word = utf8.AppendRune(s.word, r)
		}
	case isUnspaced(r):
		s.end()
		s.word, s.single = utf8.AppendRune(s.word, r), true
	case r == apostrophe, !unicode.In(r, unicode.L, unicode.N):
		s.end()
	default:
		r = unicode.ToLower(unicode.ToUpper(r))
		plain, ok := plainLetters[r]
		if !ok {
			s.addLetter(r)
		}
		for _, letter := range plain {
			s.addLetter(letter)
		}
	}
}

// isUnspaced reports whether a character is of a script that does not show where its
// words end. Each such character counts as a word.
func isUnspaced(r rune) bool {
	const firstThai, longVowel = 0x0E00, 'ー'
	return r >= firstThai && (r == longVowel || unicode.In(r,
		unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Bopomofo,
		unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}

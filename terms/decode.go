package terms

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/mime"
)

var (
	errNotText  = fmt.Errorf("%w: it is not a plain text file", oxmsg.ErrInvalid)
	errCodePage = fmt.Errorf("%w: its code page cannot be told from so few words; save it as UTF-8", oxmsg.ErrInvalid)
)

// decode returns the text of a file. A term that is misread would find nothing without any
// sign, so a doubtful guess of the code page is an error.
func decode(file []byte) (string, error) {
	text := strings.TrimPrefix(mime.DecodeFile(file, "", 0), "\uFEFF")
	if bytes.HasPrefix(file, []byte(`{\rtf`)) || strings.ContainsRune(text, 0) {
		return "", errNotText
	}
	if page, _ := codepage.Unicode(file); page != 0 || utf8.Valid(file) || isCredible(text, codepage.CountHigh(file)) {
		return text, nil
	}
	// In the code pages of Chinese and Korean, no common character starts with these bytes.
	first := file[slices.IndexFunc(file, func(c byte) bool { return c >= utf8.RuneSelf })]
	if first < 0xA0 && codepage.Valid(codepage.ShiftJIS, file) {
		return codepage.Decode(codepage.ShiftJIS, file), nil
	}
	return "", errCodePage
}

// isCredible judges a reading of a file that has this many bytes beyond ASCII.
func isCredible(text string, highBytes int) bool {
	// Two Chinese characters are also a word of Korean, or of Russian.
	const fewestBytes = 6
	if strings.ContainsFunc(text, func(r rune) bool { return r == utf8.RuneError || unicode.Is(unicode.Cf, r) }) {
		return false
	}
	if strings.ContainsFunc(text, isOfOtherScript) {
		return highBytes >= fewestBytes
	}
	return !slices.ContainsFunc(strings.Fields(text), isGarbled)
}

func isOfOtherScript(r rune) bool {
	return unicode.IsLetter(r) && !unicode.In(r, unicode.Latin, unicode.Common)
}

// isGarbled reports whether a word is what another script looks like in a Latin code page.
func isGarbled(word string) bool {
	const usualSigns = "“”„‘’«»–—…€£¥§°®™©"
	plain, accented, signs := 0, 0, 0
	for _, r := range word {
		switch {
		case r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			plain++
		case unicode.IsLetter(r):
			accented++
		case strings.ContainsRune(usualSigns, r):
			signs++
		case r >= utf8.RuneSelf:
			return true
		}
	}
	return plain == 0 && accented > 0 && accented+signs > 1
}

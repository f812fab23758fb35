// Package maildir writes Maildir++ folders as Dovecot keeps them, and reads the names
// of their files and folders.
package maildir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Flags are the marks that a message has in its mailbox.
type Flags struct{ Read, Answered, Forwarded, Flagged, Draft bool }

// Forwarded is the IMAP keyword of a forwarded message (RFC 5550). Dovecot goes by it,
// and not by the flag P.
const Forwarded = "$Forwarded"

// IsForwarded reports whether a keyword is [Forwarded].
func IsForwarded(keyword string) bool { return strings.EqualFold(keyword, Forwarded) }

// Keywords are what the letters a to z stand for in the file names of one folder.
type Keywords [26]string

const keywordsFile = "dovecot-keywords"

// ReadKeywords reads the keywords of a folder, which need not have any.
func ReadKeywords(folder string) (Keywords, error) {
	var keywords Keywords
	data, err := readIfPresent(filepath.Join(folder, keywordsFile))
	for line := range strings.Lines(data) {
		number, keyword, _ := strings.Cut(strings.TrimSpace(line), " ")
		if i, err := strconv.Atoi(number); err == nil && 0 <= i && i < len(keywords) {
			keywords[i] = keyword
		}
	}
	return keywords, err
}

func readIfPresent(path string) (string, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return string(data), err
}

// forwardedLetter returns "" if the folder lacks the keyword.
func (k *Keywords) forwardedLetter() string {
	if i := slices.IndexFunc(k[:], IsForwarded); i >= 0 {
		return string(rune('a' + i))
	}
	return ""
}

// letters returns the flags as they end a file's name, in ASCII order.
func (f Flags) letters(keywords *Keywords) string {
	var letters []byte
	for i, set := range [...]bool{f.Draft, f.Flagged, f.Forwarded, f.Answered, f.Read} {
		if set {
			letters = append(letters, "DFPRS"[i])
		}
	}
	if f.Forwarded {
		return string(letters) + keywords.forwardedLetter()
	}
	return string(letters)
}

// FlagsOf returns the flags in a file's name, and whether that has a place for any.
// Windows allows no colon before them, and programs there use ";" or "!".
func FlagsOf(name string, keywords *Keywords) (Flags, bool) {
	start := strings.LastIndexAny(name, ":;!")
	letters, ok := strings.CutPrefix(name[start+1:], "2,")
	if start < 0 || !ok {
		return Flags{}, false
	}
	letters, _, _ = strings.Cut(letters, ",")
	has := func(some string) bool { return strings.ContainsAny(letters, some) }
	return Flags{
		Read: has("S"), Answered: has("R"), Forwarded: has("P" + keywords.forwardedLetter()), Flagged: has("F"),
		Draft: has("D"),
	}, true
}

// ArrivalOf returns when a message arrived, or the zero time. That is the time of its
// file, unless the name has an earlier one: a careless copy changes only the former.
func ArrivalOf(name string, modified time.Time) time.Time {
	number, _, _ := strings.Cut(name, ".")
	seconds, err := strconv.ParseUint(number, 10, 32)
	const fewestDigits = 9
	named := time.Unix(int64(seconds), 0)
	if err == nil && len(number) >= fewestDigits && (modified.IsZero() || named.Before(modified)) {
		return named
	}
	return modified
}

package maildir

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"runtime"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/unicode/norm"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// A dot parts the levels of a folder and a slash those of a path, and Dovecot has no
// escape for them unless a plugin is set up. These look the same.
const (
	dotInName   = "\u2024" // ONE DOT LEADER
	slashInName = "\u2215" // DIVISION SLASH
)

const (
	inbox       = "INBOX"
	longestName = 255
)

// FolderName returns the directory for a folder, such as ".Work.Entw&APw-rfe". The inbox
// is the Maildir itself, and has the name "".
func FolderName(levels []string) string {
	var name string
	for i, level := range levels {
		level = cleanLevel(level)
		switch {
		case i > 0:
		case strings.EqualFold(level, inbox):
			level = inbox
		case level[0] == '~': // Dovecot takes it for a home directory
			level = "_" + level
		}
		if len(name)+len("."+encode(level)) > longestName {
			return shortened(name, level, levels)
		}
		name += "." + encode(level)
	}
	if name == "."+inbox {
		return ""
	}
	return name
}

func cleanLevel(level string) string {
	level = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || runtime.GOOS == "windows" && strings.ContainsRune(`\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, norm.NFC.String(strings.TrimSpace(level)))
	if level == "" {
		return "_"
	}
	return strings.ReplaceAll(strings.ReplaceAll(level, ".", dotInName), "/", slashInName)
}

// shortened ends a name with as much of the next level as fits, and a sum of the whole path.
func shortened(name, level string, levels []string) string {
	sum := sha256.Sum256([]byte(strings.Join(levels, "\x00")))
	suffix := fmt.Sprintf("-%x", sum[:4])
	for len(name+"."+suffix) > longestName {
		name = name[:strings.LastIndexByte(name, '.')]
	}
	runes := []rune(level)
	runes = runes[:min(len(runes), longestName)]
	for len(name+"."+encode(string(runes))+suffix) > longestName {
		runes = runes[:len(runes)-1]
	}
	return name + "." + encode(string(runes)) + suffix
}

// encode gives IMAP's modified UTF-7 (RFC 3501, 5.1.3).
func encode(text string) string {
	isOther := func(r rune) bool { return r > '~' }
	var b strings.Builder
	for text != "" {
		plain := len(text) - len(strings.TrimLeftFunc(text, func(r rune) bool { return !isOther(r) }))
		b.WriteString(strings.ReplaceAll(text[:plain], "&", "&-"))
		rest := strings.TrimLeftFunc(text[plain:], isOther)
		var units []byte
		for _, unit := range utf16.Encode([]rune(text[plain : len(text)-len(rest)])) {
			units = binary.BigEndian.AppendUint16(units, unit)
		}
		if len(units) > 0 {
			b.WriteString("&" + strings.ReplaceAll(base64.RawStdEncoding.EncodeToString(units), "/", ",") + "-")
		}
		text = rest
	}
	return b.String()
}

// decode leaves alone a name that is not in modified UTF-7, such as "R&D".
func decode(name string) string {
	var b strings.Builder
	for rest := name; rest != ""; {
		plain, shifted, found := strings.Cut(rest, "&")
		b.WriteString(plain)
		if !found {
			break
		}
		shifted, rest, _ = strings.Cut(shifted, "-")
		units, _ := base64.RawStdEncoding.DecodeString(strings.ReplaceAll(shifted, ",", "/"))
		if shifted == "" {
			b.WriteString("&")
		}
		b.WriteString(codepage.Decode(codepage.UTF16BE, units))
	}
	if encode(b.String()) != name {
		return name
	}
	return b.String()
}

// Levels is the reverse of [FolderName]. It also knows the escape for a dot that
// Dovecot's plugin listescape writes.
func Levels(name string) []string {
	levels := strings.Split(strings.TrimPrefix(name, "."), ".")
	for i, level := range levels {
		level = strings.ReplaceAll(decode(level), `\2e`, ".")
		levels[i] = strings.ReplaceAll(strings.ReplaceAll(level, dotInName, "."), slashInName, "/")
	}
	return levels
}

package export

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/csvtable"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// A Withholding names documents that a volume keeps back, with all that is inside them
// and with their copies. docs/printing.md says what is left of them.
type Withholding struct {
	// SHA256 is the hash of a native, or of a picture that a body shows.
	SHA256 string
	// Source, which counts only without a hash, is an [Origin.Source], or a folder,
	// archive or store that such a path leads through.
	Source string
	// Reason is handed over, in the load files and the privilege log.
	Reason string
	// Line is what errors call it, if it is not 0.
	Line int
}

// ParseWithholdings reads a CSV file, as any spreadsheet saves it, with the column
// "reason" and one or both of "sha256" and "source". Those two may have their names in the
// load files, SHA256HASH and PATH. The error wraps [oxmsg.ErrInvalid].
func ParseWithholdings(file []byte) ([]Withholding, error) {
	table, err := csvtable.Read(file, csvtable.Options{Expected: []string{"reason", "sha256", "source"}})
	if err != nil {
		return nil, invalidf("%v", err)
	}
	var failures []error
	column := func(names ...string) int {
		for _, name := range names {
			i, err := table.Column(name)
			failures = append(failures, err)
			if i >= 0 {
				return i
			}
		}
		return -1
	}
	reason, hash, source := column("reason"), column("sha256", "sha-256", "sha256hash"), column("source", "path")
	switch err := errors.Join(failures...); {
	case err != nil:
		return nil, invalidf("%v", err)
	case reason < 0 || hash < 0 && source < 0:
		return nil, invalidf("the list needs a column reason, and a column sha256 or source")
	case len(table.Rows) == 0:
		return nil, invalidf("the list has no document")
	}
	var list []Withholding
	for _, row := range table.Rows {
		list = append(list, Withholding{row.Cell(hash), row.Cell(source), row.Cell(reason), row.Line})
	}
	return list, validateWithholdings(list)
}

func validateWithholdings(list []Withholding) error {
	for _, w := range list {
		sum, err := hex.DecodeString(w.SHA256)
		switch {
		case w.SHA256 == "" && w.Source == "":
			return invalidf("%s has no hash and no source", w.name())
		case w.SHA256 != "" && (err != nil || len(sum) != sha256.Size):
			return invalidf("%s is not a SHA-256 hash of 64 hexadecimal digits", w.name())
		case strings.TrimSpace(w.Reason) == "":
			return invalidf("%s has no reason", w.name())
		}
	}
	return nil
}

func (w *Withholding) name() string {
	what := w.SHA256
	if what == "" {
		what = w.Source
	}
	if w.Line == 0 {
		return fmt.Sprintf("%q", what)
	}
	return fmt.Sprintf("line %d (%q)", w.Line, what)
}

func (w *Withholding) key() stage.Key {
	if w.SHA256 != "" {
		return hashKey(w.SHA256)
	}
	return stage.NewKey("source", plainPath(w.Source))
}

func hashKey(sum string) stage.Key { return stage.NewKey("sha256", strings.ToLower(sum)) }

// plainPath is the same for the ways in which people write a path.
func plainPath(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }

// sourceKeys are those of the lines that would name an input, or something that it is in.
func sourceKeys(in *stage.Input) []stage.Key {
	var keys []stage.Key
	for _, source := range slices.Compact([]string{in.Source, in.Item.Ref.String()}) {
		for name := plainPath(source); name != path.Dir(name); name = path.Dir(name) {
			keys = append(keys, stage.NewKey("source", name))
		}
	}
	return keys
}

// listDigest stands for a list in the settings, whatever the order of its lines.
func listDigest(list []Withholding) string {
	if len(list) == 0 {
		return ""
	}
	var lines []string
	for _, w := range list {
		lines = append(lines, fmt.Sprintf("%x %s", w.key(), w.Reason))
	}
	slices.Sort(lines)
	return fmt.Sprintf("%x", stage.NewKey(slices.Compact(lines)...))
}

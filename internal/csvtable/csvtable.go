// Package csvtable reads a table from CSV text, as spreadsheets save it in any
// country and as people type it.
package csvtable

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
)

// Options adjust how a table is read.
type Options struct {
	// CodePage, if it is not 0, is that of text that is not Unicode. Otherwise
	// the text suggests one.
	CodePage int
	// Expected are names that columns are likely to have. They tell the header
	// from a title above it. If no row has any of them, the first is the header.
	Expected []string
}

// A Table is the rows below a header, without the empty ones.
type Table struct {
	// Columns are the names in the header. Some may be empty.
	Columns []string
	Rows    []Row
	// GuessedCodePage is 0 unless the text is neither Unicode nor in a stated code page.
	GuessedCodePage int
	// positions has the index of each column by its Key, or -1 for a repeated name.
	positions map[string]int
}

// New returns a table without rows.
func New(columns []string) *Table {
	t := &Table{Columns: columns, positions: map[string]int{}}
	for i, name := range columns {
		key := Key(name)
		if _, repeated := t.positions[key]; repeated {
			i = -1
		}
		t.positions[key] = i
	}
	return t
}

// A Row is one record. Its cells have no space around them, and "\n" between lines.
type Row struct {
	// Line is where the row starts in the file, from 1.
	Line  int
	Cells []string
}

// Cell returns the value in a column, or "" if the row has none there.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Key is equal for two spellings of a column's name: in any letter case, with any
// spacing, and with accents composed or not.
func Key(name string) string {
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}

// Column returns the index of the column of a name, or -1 if there is none. It
// fails if there are two.
func (t *Table) Column(name string) (int, error) {
	i, found := t.positions[Key(name)]
	switch {
	case !found:
		return -1, nil
	case i < 0:
		return -1, fmt.Errorf("%w: two columns have the name %q", oxmsg.ErrInvalid, name)
	}
	return i, nil
}

// Read finds the encoding, the separator and the header, and returns the table. It
// refuses a row with more values than the header has columns, as a separator in an
// unquoted value has then shifted the others.
func Read(data []byte, opts Options) (*Table, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || filetype.IsCompound(data) {
		return nil, fmt.Errorf("%w: it is not text; save the sheet as CSV", oxmsg.ErrFormat)
	}
	text, guessed := decode(data, opts.CodePage)
	text, candidates := statedSeparator(withoutFence(lineEnds.Replace(text)))
	separator, header := findHeader(text, candidates, opts.Expected)
	rows, err := readRows(text, separator, false)
	if errors.Is(err, csv.ErrBareQuote) {
		rows, err = readRows(text, separator, true)
	}
	if err != nil {
		return nil, err
	}
	if len(rows) <= header {
		return nil, fmt.Errorf("%w: it is empty", oxmsg.ErrFormat)
	}
	t := New(rows[header].Cells)
	t.Rows, t.GuessedCodePage = rows[header+1:], guessed
	for _, row := range t.Rows {
		if len(row.Cells) > len(t.Columns) && !isEmpty(row.Cells[len(t.Columns):]) {
			return nil, fmt.Errorf("%w: line %d has %d values, but the header has %d; put a value with %q in quotes",
				oxmsg.ErrCorrupt, row.Line, len(row.Cells), len(t.Columns), separator)
		}
	}
	return t, nil
}

// decode returns the text, and its code page if that is a guess.
func decode(data []byte, stated int) (text string, guessed int) {
	const macRoman, dosWestern = 10000, 850
	if wide, _ := codepage.Unicode(data); wide != 0 || stated != 0 || utf8.Valid(data) {
		return mime.DecodeFile(data, "", stated), 0
	}
	guessed = codepage.Guess(data)
	header, _, _ := bytes.Cut(data, []byte("\n"))
	if codepage.MultiByte(guessed) && bytes.Contains(header, []byte(";")) {
		// Excel uses semicolons where the comma marks decimals, which it does not in East Asia.
		guessed = codepage.Evidence{Hinted: []int{1250, 1252, 1251, 1253, 1254, 1257}}.Choose(data)
	}
	switch {
	case bytes.IndexByte(data, '\r') >= 0 && bytes.IndexByte(data, '\n') < 0 && codepage.IsLatin(guessed):
		guessed = macRoman // Excel's "CSV (Macintosh)"
	case !codepage.Valid(guessed, data):
		guessed = dosWestern // Excel's "CSV (MS-DOS)"
	}
	return codepage.Decode(guessed, data), guessed
}

// lineEnds also drops the zeros that pad some exports, and the end mark of MS-DOS.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "", "\x1A", "")

// withoutFence empties the lines around a table that was copied out of Markdown.
func withoutFence(text string) string {
	if !strings.HasPrefix(text, "```") {
		return text
	}
	_, rest, _ := strings.Cut(text, "\n")
	return "\n" + strings.TrimSuffix(strings.TrimRight(rest, " \n"), "```")
}

// noSeparator is for a table of one column, whose values may hold any of the others.
const noSeparator = '\x1F'

// statedSeparator returns the separators to try, and empties a first line such as
// "sep=;" that states one.
func statedSeparator(text string) (rest string, candidates []rune) {
	first, rest, _ := strings.Cut(text, "\n")
	stated, found := strings.CutPrefix(strings.ToLower(strings.Trim(first, `"`)), "sep=")
	if runes := []rune(stated); found && len(runes) > 0 && strings.Trim(stated, string(runes[0])) == "" {
		return "\n" + rest, runes[:1]
	}
	return text, []rune{noSeparator, ',', ';', '\t', '|', '\u061B'} // the last is the Arabic semicolon
}

// findHeader returns the separator and the row that give the most expected names, and
// then the most columns.
func findHeader(text string, candidates []rune, expected []string) (separator rune, header int) {
	const mostTitleRows = 20
	wanted := make(map[string]bool, len(expected))
	for _, name := range expected {
		wanted[Key(name)] = true
	}
	separator = candidates[0]
	var mostNames, mostColumns int
	for _, candidate := range candidates {
		r := newReader(text, candidate, true)
		for i := range mostTitleRows {
			row, err := nextRow(r)
			if err != nil {
				break
			}
			names := 0
			for _, cell := range row.Cells {
				if wanted[Key(cell)] {
					names++
				}
			}
			if names > mostNames || names == mostNames && i == header && len(row.Cells) > mostColumns {
				separator, header, mostNames, mostColumns = candidate, i, names, len(row.Cells)
			}
		}
	}
	return separator, header
}

func newReader(text string, separator rune, bareQuotes bool) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes = separator, -1, bareQuotes
	r.TrimLeadingSpace = !unicode.IsSpace(separator)
	return r
}

// nextRow returns the next row that is not empty.
func nextRow(r *csv.Reader) (Row, error) {
	for {
		cells, err := r.Read()
		if err != nil {
			return Row{}, err
		}
		for i, cell := range cells {
			cells[i] = composed(strings.TrimSpace(cell))
		}
		if !isEmpty(cells) {
			line, _ := r.FieldPos(0)
			return Row{Line: line, Cells: cells}, nil
		}
	}
}

// readRows reads all rows. With bareQuotes, it takes a value such as 5" disk as it
// stands. A quote that is never closed would then swallow the rows below it unnoticed,
// so no value may span lines.
func readRows(text string, separator rune, bareQuotes bool) ([]Row, error) {
	var rows []Row
	spansLines := func(cell string) bool { return strings.Contains(cell, "\n") }
	for r := newReader(text, separator, bareQuotes); ; {
		row, err := nextRow(r)
		var syntax *csv.ParseError
		switch {
		case errors.Is(err, io.EOF):
			return rows, nil
		case errors.As(err, &syntax):
			return nil, fmt.Errorf("%w: line %d: %w", oxmsg.ErrCorrupt, syntax.StartLine, syntax.Err)
		case err != nil:
			return nil, fmt.Errorf("%w: %w", oxmsg.ErrCorrupt, err)
		case bareQuotes && slices.ContainsFunc(row.Cells, spansLines):
			return nil, fmt.Errorf("%w: line %d: %w", oxmsg.ErrCorrupt, row.Line, csv.ErrQuote)
		}
		rows = append(rows, row)
	}
}

func isEmpty(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

// composed joins accents to their letters. Other text is left alone, as normalizing
// would replace the variant ideographs in some Japanese names.
func composed(cell string) string {
	isPart := func(r rune) bool { return unicode.Is(unicode.Mn, r) || r >= 0x1100 && r <= 0x11FF }
	if strings.ContainsFunc(cell, isPart) {
		return norm.NFC.String(cell)
	}
	return cell
}

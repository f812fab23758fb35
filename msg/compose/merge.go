package compose

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/csvtable"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
)

// MergeOptions adjust [Merge] and [Fill].
type MergeOptions struct {
	// Files has the files that the column Attach names. Without it, naming one is an
	// error. The FS of an [os.Root] keeps even symbolic links inside its folder.
	Files fs.FS
	// CodePage, if it is not 0, is the Windows code page of CSV that is not Unicode.
	// Otherwise the text suggests one, which a warning on the template names.
	CodePage int
}

const attachColumn = "Attach"

// specialColumns do what they say, with or without a placeholder.
var specialColumns = []string{"To", "Cc", "Bcc", attachColumn}

// Merge returns a draft for each row of a table in CSV, as [Fill] makes it. The table may
// have any of the encodings and separators that Excel uses, and a title above its header.
//
// Merge checks all rows before it returns, so that a mistake in the table stops the work
// before it starts: an unknown placeholder, a bad address, a missing file, or a row without
// a recipient in a table that has a column for them. The error names the line. The drafts
// are made one at a time. Close each when it is saved.
func Merge(
	ctx context.Context, template *msg.Message, csv []byte, opts *MergeOptions,
) (iter.Seq2[*msg.Message, error], error) {
	m, err := newMerger(ctx, template, opts)
	if err != nil {
		return nil, err
	}
	expected := slices.Concat(specialColumns, m.columns())
	table, err := csvtable.Read(csv, csvtable.Options{CodePage: m.CodePage, Expected: expected})
	if err != nil {
		return nil, err
	}
	if err := m.bind(table); err != nil {
		return nil, err
	}
	if cp := table.GuessedCodePage; cp != 0 {
		const text = "the table is not Unicode, and is read as %s; if letters come out wrong, state its code page"
		template.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: fmt.Sprintf(text, codepage.Name(cp))})
	}
	if len(table.Rows) == 0 {
		return nil, fmt.Errorf("%w: the table has no rows below its header", oxmsg.ErrInvalid)
	}
	for _, row := range table.Rows {
		if err := cmp.Or(ctx.Err(), m.check(row)); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
	}
	return func(yield func(*msg.Message, error) bool) {
		for i, row := range table.Rows {
			draft, err := m.fill(ctx, row, i)
			if err != nil {
				err = fmt.Errorf("line %d: %w", row.Line, err)
			}
			if !yield(draft, err) || err != nil {
				return
			}
		}
	}, nil
}

// Fill returns a draft of a template in which each {{Name}} has become the value of that
// name: in the subject and in every form of the body, also where formatting splits it.
// Names match in any letter case. A value is always text, never markup or a placeholder.
//
// The values of To, Cc and Bcc add recipients, and that of Attach adds files, with ";"
// between them. A placeholder without a value gives [oxmsg.ErrInvalid].
func Fill(
	ctx context.Context, template *msg.Message, values map[string]string, opts *MergeOptions,
) (*msg.Message, error) {
	m, err := newMerger(ctx, template, opts)
	if err != nil {
		return nil, err
	}
	table := csvtable.New(slices.Sorted(maps.Keys(values)))
	var row csvtable.Row
	for _, name := range table.Columns {
		row.Cells = append(row.Cells, values[name])
	}
	if err := m.bind(table); err != nil {
		return nil, err
	}
	if err := m.checkSize(row); err != nil {
		return nil, err
	}
	return m.fill(ctx, row, 0)
}

// A merger fills one template from the rows of one table.
type merger struct {
	*template
	MergeOptions
	// positions has the table's column for each name that is used, or -1.
	positions map[string]int
	// uses counts the placeholders of each column.
	uses map[int]int64
}

func newMerger(ctx context.Context, stored *msg.Message, opts *MergeOptions) (*merger, error) {
	t, err := newTemplate(ctx, stored)
	return &merger{
		template: t, MergeOptions: *cmp.Or(opts, &MergeOptions{}), positions: map[string]int{}, uses: map[int]int64{},
	}, err
}

// bind finds the column of each placeholder.
func (m *merger) bind(table *csvtable.Table) error {
	var unknown []string
	placeholders := m.columns()
	for i, name := range slices.Concat(placeholders, specialColumns) {
		position, err := table.Column(name)
		if err != nil {
			return err
		}
		if position < 0 && i < len(placeholders) {
			unknown = append(unknown, "{{"+name+"}}")
		}
		m.positions[name] = position
	}
	for _, name := range m.placeholders() {
		m.uses[m.positions[name]]++
	}
	if len(unknown) > 0 {
		return fmt.Errorf("%w: no column fills %.300s; the columns are %.300s", oxmsg.ErrInvalid,
			strings.Join(unknown, ", "), strings.Join(table.Columns, ", "))
	}
	return nil
}

func (m *merger) values(row csvtable.Row) lookup {
	return func(column string) string { return row.Cell(m.positions[column]) }
}

// checkSize refuses a row whose values, repeated in each of their placeholders, would make
// a draft that is out of all proportion to the template and the row.
func (m *merger) checkSize(row csvtable.Row) error {
	const costOfByte = 32 // it may be escaped, and is copied into each form of the body
	var own, filled int64
	for column, cell := range row.Cells {
		own += int64(len(cell))
		filled += int64(len(cell)) * m.uses[column]
	}
	limits := m.blank.Options().Limits
	return limits.ForPart(max(limits.Input(), own, 1<<20)).Spend(oxmsg.LimitWork, costOfByte*filled)
}

func (m *merger) check(row csvtable.Row) error {
	if err := m.checkSize(row); err != nil {
		return err
	}
	value, recipients := m.values(row), 0
	for kind := msg.To; kind <= msg.Bcc; kind++ {
		addresses, err := m.addressees(kind, value)
		if err != nil {
			return err
		}
		recipients += len(addresses)
	}
	if recipients > layout.MostChildren {
		return fmt.Errorf("%w: the row has %d recipients, and a .msg file may have at most %d",
			oxmsg.ErrInvalid, recipients, layout.MostChildren)
	}
	if recipients == 0 && m.positions["To"] >= 0 && len(m.blank.Addresses(msg.To)) == 0 {
		return fmt.Errorf("%w: the row has no recipient", oxmsg.ErrInvalid)
	}
	_, err := findFiles(m.Files, value(attachColumn))
	return err
}

func (m *merger) fill(ctx context.Context, row csvtable.Row, number int) (*msg.Message, error) {
	value := m.values(row)
	paths, err := findFiles(m.Files, value(attachColumn))
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	draft, err := m.draft(value, strconv.Itoa(number)+string(digest(row.Cells...)))
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		if err := attachFile(draft, m.Files, path); err != nil {
			_ = draft.Close()
			return nil, err
		}
	}
	return draft, nil
}

package export

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// A report is a file that is made from the entries. Any of its functions may be nil.
type report struct {
	stage.Report
	// input and document add an entry of the volume and each of its records.
	input    func(w *bufio.Writer, e *stage.Entry) error
	document func(w *bufio.Writer, r *row)
	// earlier adds a record of an earlier volume.
	earlier func(w *bufio.Writer, r *row)
	// usesFields is set if the choice of fields has an effect on it.
	usesFields bool
}

// A row is a record with its links, in the forms that reports need.
type row struct {
	Record
	line json.RawMessage
	// values are those of the chosen fields, for a record of the volume.
	values []string
	// relinked is set if its duplicates or thread are not what its entry had.
	relinked bool
}

// reports are those of one volume.
type reports struct {
	files     []report
	columns   []column
	numbering Numbering
}

func (s *stages) reportsWith(fields []Field, zone *time.Location) (reports, error) {
	v, all := s.volume(), allColumns(zone)
	if v.hasFirstRules() && len(fields) == 0 {
		all = all[:firstColumnCount]
	}
	columns, err := selectColumns(fields, all)
	if err != nil {
		return reports{}, err
	}
	numbering, data := v.Settings.Numbering, v.name()+"/DATA/"
	files := []report{
		ledgerReport(v.ledgerName()),
		datReport(data+v.name()+".dat", columns),
		csvReport(data+v.name()+".csv", columns),
		exceptionsReport(data + "exceptions.csv"),
		duplicatesReport(data+"duplicates.csv", numbering),
		leftOutReport(data+"ignored.csv", "WHAT", func(e *stage.Entry) string { return e.Ignored }),
	}
	if !v.hasFirstRules() {
		files = append(files, leftOutReport(data+"culled.csv", "WHY", func(e *stage.Entry) string { return e.Culled }))
	}
	if set := &v.Settings; set.Since+set.Until != "" || len(set.Participants)+len(set.Terms) > 0 {
		files = append(files, flaggedReport(data+"flagged.csv", numbering))
	}
	if v.Settings.Images.Format != "" {
		files = append(files, opticonReport(data+v.name()+".opt", numbering))
	}
	if s.Withholds() {
		files = append(files, privilegeReport(data+"privilege_log.csv"))
	}
	if s.index > 0 {
		files = append(files, overlayReport(data+v.name()+"_overlay.dat", fields))
	}
	if s.Latest() {
		files = append(files, report{Report: stage.Report{Name: manifestName}, document: writeLine, earlier: writeLine})
	}
	return reports{files, columns, numbering}, nil
}

// headed returns a report that starts with a byte order mark and what write gives.
func headed(name string, write func(*bufio.Writer, ...string), headings ...string) stage.Report {
	head := bytes.NewBufferString(byteOrderMark)
	w := bufio.NewWriter(head)
	write(w, headings...)
	_ = w.Flush() // a buffer takes everything
	return stage.Report{Name: name, Head: head.Bytes()}
}

func writeLine(w *bufio.Writer, r *row) { stage.WriteLine(w, r.line) }

func ledgerReport(name string) report {
	return report{
		Report:   stage.Report{Name: name},
		input:    func(w *bufio.Writer, e *stage.Entry) error { return stage.WriteEntry(w, new(e.Head())) },
		document: writeLine,
	}
}

func datReport(name string, columns []column) report {
	return report{
		Report:     headed(name, writeDAT, headings(columns)...),
		document:   func(w *bufio.Writer, r *row) { writeDAT(w, r.values...) },
		usesFields: true,
	}
}

func csvReport(name string, columns []column) report {
	return report{
		Report:     headed(name, writeCSV, headings(columns)...),
		document:   func(w *bufio.Writer, r *row) { writeCSV(w, r.values...) },
		usesFields: true,
	}
}

func exceptionsReport(name string) report {
	return report{
		Report: headed(name, writeCSV, "ID", "PATH", "FILE_NAME", "STATUS", "REASON"),
		document: func(w *bufio.Writer, r *row) {
			reason := r.Reason
			if r.Status == Produced && slices.ContainsFunc(r.values, changesInDAT) {
				reason = "the DAT cannot hold a character of one of its fields; the CSV and the manifest have it"
			}
			if reason != "" {
				writeCSV(w, string(r.ID), r.Source, r.Name, string(r.Status), reason)
			}
		},
		usesFields: true,
	}
}

func duplicatesReport(name string, n Numbering) report {
	return report{
		Report: headed(name, writeCSV, "PATH", "CUSTODIAN", "DUPLICATE_OF"),
		input: func(w *bufio.Writer, e *stage.Entry) error {
			if e.DuplicateOf != 0 {
				writeCSV(w, e.Source, e.Custodian, string(n.id(e.DuplicateOf)))
			}
			return nil
		},
	}
}

// flaggedReport lists the families that were kept for doubt.
func flaggedReport(name string, n Numbering) report {
	return report{
		Report: headed(name, writeCSV, "ID", "PATH", "WHY"),
		input: func(w *bufio.Writer, e *stage.Entry) error {
			if e.Flag != "" && e.Number != 0 {
				writeCSV(w, string(n.id(e.Number)), e.Source, e.Flag)
			}
			return nil
		},
	}
}

// leftOutReport lists the inputs for which why is not empty.
func leftOutReport(name, heading string, why func(*stage.Entry) string) report {
	return report{
		Report: headed(name, writeCSV, "PATH", heading),
		input: func(w *bufio.Writer, e *stage.Entry) error {
			if text := why(e); text != "" {
				writeCSV(w, e.Source, text)
			}
			return nil
		},
	}
}

// overlayReport updates the documents of earlier volumes whose links have changed. Its
// columns have the headings that the fields give them.
func overlayReport(name string, fields []Field) report {
	headings := []string{"FIRSTBATES", "ALL_CUSTODIANS", "DUPLICATE_PATHS", "THREAD_GROUP"}
	for i, own := range headings {
		if at := slices.IndexFunc(fields, func(f Field) bool { return strings.EqualFold(f.Name, own) }); at >= 0 {
			headings[i] = cmp.Or(fields[at].Heading, own)
		}
	}
	return report{
		Report:     headed(name, writeDAT, headings...),
		usesFields: true,
		earlier: func(w *bufio.Writer, r *row) {
			if r.relinked {
				writeDAT(w, string(r.ID), r.custodians(), r.duplicatePaths(), string(r.ThreadGroup))
			}
		},
	}
}

func (s *stages) Reports() []stage.Report {
	var files []stage.Report
	for _, f := range s.reports.files {
		files = append(files, f.Report)
	}
	return files
}

func (s *stages) Report(files []*bufio.Writer, e *stage.Entry, links stage.Links) error {
	return s.reports.add(files, e, links)
}

// only returns the reports for which keep is true.
func (rs reports) only(keep func(report) bool) reports {
	rs.files = slices.DeleteFunc(slices.Clone(rs.files), func(f report) bool { return !keep(f) })
	return rs
}

func (rs reports) add(writers []*bufio.Writer, e *stage.Entry, links stage.Links) error {
	rows, err := rs.rows(e, links)
	if err != nil {
		return err
	}
	for i, f := range rs.files {
		write := f.document
		if e.Earlier {
			write = f.earlier
		} else if f.input != nil {
			if err := f.input(writers[i], e); err != nil {
				return err
			}
		}
		for j := 0; write != nil && j < len(rows); j++ {
			write(writers[i], &rows[j])
		}
	}
	return nil
}

func decodeRecord(e *stage.Entry, i int, r *Record) error {
	if err := json.Unmarshal(e.Records[i], r); err != nil {
		return fmt.Errorf("%w: a record of %s: %w", oxmsg.ErrCorrupt, e.Source, err)
	}
	return nil
}

func decodeRecords(e *stage.Entry) ([]Record, error) {
	records := make([]Record, len(e.Records))
	for i := range records {
		if err := decodeRecord(e, i, &records[i]); err != nil {
			return nil, err
		}
	}
	return records, nil
}

func (rs reports) rows(e *stage.Entry, links stage.Links) ([]row, error) {
	var copies []Origin
	for _, origin := range links.Copies {
		copies = append(copies, Origin(origin))
	}
	threads := make([]Ref, len(e.Records))
	for i, m := range e.Messages {
		if i < len(links.Threads) && m.Document >= 0 && m.Document < len(threads) {
			threads[m.Document] = rs.numbering.id(links.Threads[i])
		}
	}
	rows := make([]row, len(e.Records))
	for i := range rows {
		r := &rows[i]
		if err := decodeRecord(e, i, &r.Record); err != nil {
			return nil, err
		}
		if r.Volume == "" { // the first rules have no thread groups
			threads[i] = ""
		}
		if err := r.link(e.Records[i], copies, threads[i]); err != nil {
			return nil, err
		}
		if !e.Earlier {
			r.values = values(rs.columns, &r.Record)
		}
	}
	return rows, nil
}

// link sets the last two fields of the record, which was read from line.
func (r *row) link(line json.RawMessage, copies []Origin, thread Ref) (err error) {
	hadLinks := len(r.Duplicates) > 0 || r.ThreadGroup != ""
	r.relinked = r.ThreadGroup != thread || !slices.Equal(r.Duplicates, copies)
	r.line, r.Duplicates, r.ThreadGroup = line, copies, thread
	switch {
	case !r.relinked:
	case hadLinks || len(copies) > 0:
		r.line, err = stage.Marshal(&r.Record)
	default:
		// Nearly every message comes here. A number needs no escaping.
		r.line = slices.Concat(line[:len(line)-1], []byte(`,"thread_group":"`+thread+`"}`))
	}
	return err
}

// write makes all the reports in one pass, and puts them in place only when all are
// whole.
func (rs reports) write(ctx context.Context, sink stage.Sink, entries linkedEntries) error {
	writers := make([]*bufio.Writer, len(rs.files))
	write := func() error {
		for e, err := range entries {
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			if err := rs.add(writers, &e.Entry, e.Links); err != nil {
				return err
			}
		}
		for _, w := range writers {
			if err := w.Flush(); err != nil {
				return err
			}
		}
		return nil
	}
	// Each file is open while those inside it are written.
	for i, f := range rs.files {
		inner := write
		write = func() error {
			return sink.Put(ctx, f.Name, func(w io.Writer) error {
				writers[i] = bufio.NewWriterSize(w, 64<<10)
				_, _ = writers[i].Write(f.Head) // Flush has the error
				return inner()
			})
		}
	}
	return write()
}

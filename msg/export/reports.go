package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
)

// reports are the files that are made from the journal at the end.
type reports struct {
	manifest, dat, csv, exceptions, duplicates, ignored *bufio.Writer
}

// writeLoadFiles writes all reports in one pass, and puts them in place only when
// all are whole.
func (r *run) writeLoadFiles(ctx context.Context) error {
	var files reports
	data := Ref(r.Volume + "/DATA/")
	write := func() error { return r.fill(ctx, &files) }
	for _, f := range [...]struct {
		name   Ref
		writer **bufio.Writer
	}{
		{data + "ignored.csv", &files.ignored}, {data + "duplicates.csv", &files.duplicates}, {data + "exceptions.csv", &files.exceptions},
		{data + Ref(r.Volume) + ".csv", &files.csv}, {data + Ref(r.Volume) + ".dat", &files.dat}, {manifestName, &files.manifest},
	} {
		inner := write
		write = func() error {
			return r.writeFile(f.name, func(w io.Writer) error {
				*f.writer = bufio.NewWriterSize(w, 64<<10)
				if err := inner(); err != nil {
					return err
				}
				return (*f.writer).Flush()
			})
		}
	}
	return write()
}

// duplicates finds the copies of each family, by its position.
func (r *run) duplicates() (map[int64][]Origin, error) {
	copies := make(map[int64][]Origin)
	if r.counts.Duplicates == 0 {
		return copies, nil
	}
	for e, err := range r.journal.entries() {
		if err != nil {
			return nil, err
		}
		if e.Original != nil {
			copies[*e.Original] = append(copies[*e.Original], e.Origin)
		}
	}
	return copies, nil
}

func (r *run) fill(ctx context.Context, files *reports) error {
	copies, err := r.duplicates()
	if err != nil {
		return err
	}
	row := make([]string, len(r.columns))
	for i, c := range r.columns {
		row[i] = c.heading
	}
	for _, w := range [...]*bufio.Writer{files.dat, files.csv, files.exceptions, files.duplicates, files.ignored} {
		_, _ = w.WriteString(byteOrderMark)
	}
	writeDAT(files.dat, row)
	writeCSV(files.csv, row...)
	writeCSV(files.exceptions, "ID", "PATH", "FILE_NAME", "STATUS", "REASON")
	writeCSV(files.duplicates, "PATH", "CUSTODIAN", "DUPLICATE_OF")
	writeCSV(files.ignored, "PATH", "WHAT")

	var position int64
	for e, err := range r.journal.entries() {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if e.Original != nil {
			writeCSV(files.duplicates, e.Source, e.Custodian, string(r.id(*e.Original)))
		} else if e.Ignored != "" {
			writeCSV(files.ignored, e.Source, e.Ignored)
		}
		for _, line := range e.lines {
			if err := r.report(files, line, copies[position], row); err != nil {
				return err
			}
		}
		position += int64(e.Documents)
	}
	return nil
}

// report adds one record to the files, with row as room for its values.
func (r *run) report(files *reports, line []byte, copies []Origin, row []string) error {
	var record Record
	err := json.Unmarshal(line, &record)
	if record.Duplicates = copies; err == nil && len(copies) > 0 {
		line, err = marshalLine(&record)
	}
	if err != nil {
		return err
	}
	for i, c := range r.columns {
		row[i] = c.value(&record)
	}
	writeCSV(files.csv, row...)
	if writeDAT(files.dat, row) && record.Status == Produced {
		record.Reason = "the DAT cannot hold a character of one of its fields; the CSV and the manifest have it"
	}
	if record.Reason != "" {
		writeCSV(files.exceptions, string(record.ID), record.Source, record.Name, string(record.Status), record.Reason)
	}
	_, err = files.manifest.Write(line)
	return err
}

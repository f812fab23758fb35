package export

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"runtime"
	"strings"

	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// What can be wrong with a file.
const (
	isMissing    = "is missing"
	doesNotMatch = "does not match its hash"
)

// checkOutputs compares the files of an entry with their hashes.
func (s *stages) checkOutputs(ctx context.Context, e *stage.Entry) ([]Problem, error) {
	records, err := decodeRecords(e)
	if err != nil {
		return nil, err
	}
	var problems []Problem
	for i := range records {
		for _, out := range records[i].outputs() {
			text, err := s.checkOutput(ctx, out)
			if err != nil {
				return nil, err
			}
			if text != "" {
				problems = append(problems, Problem{ID: records[i].ID, File: string(out.name), Text: text})
			}
		}
	}
	return problems, nil
}

// checkOutput says what is wrong with a file, or returns "".
func (s *stages) checkOutput(ctx context.Context, out output) (string, error) {
	if !fs.ValidPath(string(out.name)) || strings.ContainsAny(string(out.name), `\:`) {
		return "is not inside the folder", nil
	}
	f, err := s.site.Sink.Open(ctx, string(out.name))
	if errors.Is(err, fs.ErrNotExist) {
		return isMissing, nil
	} else if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	var size int64
	for err == nil {
		var n int64
		n, err = io.CopyN(h, f, 16<<20)
		size, err = size+n, cmp.Or(ctx.Err(), err)
	}
	switch {
	case !errors.Is(err, io.EOF):
		return "", err
	case out.sha256 == "" && size == 0:
		return "is empty", nil
	case out.sha256 != "" && out.sha256 != hexSum(h):
		return doesNotMatch, nil
	}
	return "", nil
}

// checkEntries checks the files of a finished volume, and calls visit for each entry
// in their order.
func (s *stages) checkEntries(parent context.Context, visit func(*stage.Entry, []Problem) error) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	type result struct {
		problems []Problem
		err      error
	}
	check := func(e *stage.Entry) result {
		problems, err := s.checkOutputs(ctx, e)
		return result{problems, err}
	}
	var unread error
	read := untilError(s.Ledger(ctx), func(err error) { unread = err })
	workers := cmp.Or(s.opts.Workers, runtime.GOMAXPROCS(0))
	parallel.Run(ctx, workers, 4*workers, read, check, func(e *stage.Entry, r result) {
		if r.err == nil && ctx.Err() == nil {
			r.err = visit(e, r.problems)
		}
		if r.err != nil {
			fail(r.err)
		}
	})
	return cmp.Or(context.Cause(ctx), unread)
}

// checkReports makes the reports of a finished volume anew, and compares them with
// those that are there. It finds the first difference in each.
func (s *stages) checkReports(ctx context.Context, all reports, linked linkedEntries) ([]Problem, error) {
	var problems []Problem
	var files []*comparer
	var writers []*bufio.Writer
	compared := all
	compared.files = nil
	for _, f := range all.files {
		if f.Name == s.volume().ledgerName() {
			continue
		}
		stored, err := s.site.Sink.Open(ctx, f.Name)
		if errors.Is(err, fs.ErrNotExist) {
			problems = append(problems, Problem{File: f.Name, Text: isMissing})
			continue
		} else if err != nil {
			return nil, err
		}
		defer stored.Close()
		if s.canRemake(f) {
			c := &comparer{name: f.Name, stored: bufio.NewReaderSize(stored, 64<<10)}
			_, _ = c.Write(f.Head) // it keeps its error
			compared.files = append(compared.files, f)
			files = append(files, c)
			writers = append(writers, bufio.NewWriter(c))
		}
	}
	for e, err := range linked {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		for _, c := range files {
			c.at = e.Number
		}
		if err := compared.add(writers, &e.Entry, e.Links); err != nil {
			return nil, err
		}
		for _, w := range writers {
			_ = w.Flush()
		}
	}
	for _, c := range files {
		c.end()
		if c.err != nil {
			return nil, c.err
		}
		if c.differs {
			problems = append(problems, c.problem(all.numbering))
		}
	}
	return problems, nil
}

// A comparer compares what is written to it with a stored file.
type comparer struct {
	name   string
	stored *bufio.Reader
	// at is the first number of the family that is being written, or zero.
	at int64

	differs   bool
	differsAt int64
	err       error
}

func (c *comparer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0 && !c.differs && c.err == nil; {
		n := min(len(rest), c.stored.Size())
		stored, err := c.stored.Peek(n)
		if err != nil && !errors.Is(err, io.EOF) {
			c.err = err
		}
		c.differs, c.differsAt = !bytes.Equal(stored, rest[:n]), c.at
		_, _ = c.stored.Discard(len(stored))
		rest = rest[n:]
	}
	return len(p), nil
}

// end checks that the stored file has no more.
func (c *comparer) end() {
	if c.differs || c.err != nil {
		return
	}
	if _, err := c.stored.Peek(1); !errors.Is(err, io.EOF) {
		c.differs, c.differsAt, c.err = true, 0, err
	}
}

func (c *comparer) problem(n Numbering) Problem {
	if c.differsAt == 0 {
		return Problem{File: c.name, Text: "differs from the ledger"}
	}
	return Problem{ID: n.id(c.differsAt), File: c.name, Text: "differs from the ledger, first in this family"}
}

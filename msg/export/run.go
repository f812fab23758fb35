package export

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"iter"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/anymail"
	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/safefile"
)

// A Scope says among which families duplicates are removed.
type Scope string

// The scopes of de-duplication. The empty one removes nothing.
const (
	Global       Scope = "global"
	PerCustodian Scope = "custodian"
)

// Options adjust a run.
type Options struct {
	ProcessOptions
	Numbering
	// Custodian is whose mail this is.
	Custodian string
	// CustodianFolders takes the custodian from the name of each folder directly
	// inside an input folder or archive.
	CustodianFolders bool
	// Deduplicate keeps only the first of the families that have one [Family.Key].
	Deduplicate Scope
	// AllFiles also makes documents of the files in a folder or archive that are
	// not mail. Otherwise those are only listed.
	AllFiles bool
	// Fields are the columns of the load files. The default is all.
	Fields []Field

	// Workers is how many inputs are processed at once, which has no effect on
	// the volume. The default is one for each processor.
	Workers int
	// Progress, if it is not nil, is called after each input, and Exception for
	// each document whose status is not [Produced]. Calls do not overlap.
	Progress  func(Counts)
	Exception func(Record)
	// Stdin is what the path "-" stands for.
	Stdin io.Reader
}

// Counts say what became of the inputs: Inputs is the sum of Produced, Duplicates
// and Exceptions.
type Counts struct {
	Inputs     int64 `json:"inputs"`
	Produced   int64 `json:"produced"`
	Duplicates int64 `json:"duplicates"`
	// Exceptions are the inputs in whose family any document is one.
	Exceptions int64 `json:"exceptions"`
	// Damaged are those of the exceptions that have a partial or failed document.
	Damaged   int64 `json:"damaged"`
	Documents int64 `json:"documents"`
	// Ignored are the other files in folders and archives.
	Ignored int64 `json:"ignored"`
}

func (c *Counts) add(e *entry) {
	switch {
	case e.Ignored != "":
		c.Ignored++
		return
	case e.Original != nil:
		c.Duplicates++
	case e.Exception:
		c.Exceptions++
	default:
		c.Produced++
	}
	if c.Inputs++; e.Damaged {
		c.Damaged++
	}
	c.Documents += int64(e.Documents)
}

// Run exports files, folders, ZIP archives and mailboxes into the folder out. One
// bad input never stops it: the error is for wrong options, which wraps
// [oxmsg.ErrInvalid], for a failure to write, or for the end of ctx.
//
// Called again with the same arguments, it resumes a run that was stopped in any
// way, and ends with the same volume.
func Run(ctx context.Context, out string, paths []string, opts *Options) (Counts, error) {
	r := &run{out: out, paths: paths, Options: *cmp.Or(opts, &Options{}), originals: make(map[[sha256.Size]byte]int64), listing: sha256.New()}
	r.Numbering = r.withDefaults()
	if r.Stdin == nil {
		r.Stdin = strings.NewReader("")
	}
	finished, err := r.prepare()
	if err != nil || finished {
		return r.counts, err
	}
	if r.journal, err = openJournal(filepath.Join(out, journalName)); err != nil {
		return Counts{}, err
	}
	if err = r.export(ctx); err == nil {
		err = r.writeLoadFiles(ctx)
	}
	if err = cmp.Or(err, r.journal.close()); err != nil {
		return r.counts, err
	}
	return r.counts, r.finish()
}

type run struct {
	Options
	out     string
	paths   []string
	columns []column
	journal *journal
	counts  Counts
	listing hash.Hash // of all inputs so far

	// These belong to the job whose turn it is.
	documents int64
	originals map[[sha256.Size]byte]int64
}

func (r *run) inputs(yield func(input) bool) {
	absolute, _ := filepath.Abs(r.out)
	(&lister{opts: &r.Options, out: absolute, yield: yield}).paths(r.paths)
}

// A job is an input on its way. Jobs are processed at once, take turns to be
// numbered, and are then written at once.
type job struct {
	input
	// turn is closed when the job before has its numbers, and numbered when this one has.
	turn, numbered chan struct{}
}

type outcome struct {
	*entry
	exceptions []Record
	err        error
}

func (r *run) export(parent context.Context) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	workers := cmp.Or(r.Workers, runtime.GOMAXPROCS(0))
	parallel.Run(ctx, workers, 4*workers, r.jobs(ctx, fail), func(j job) outcome { return r.work(ctx, j) }, func(_ job, o outcome) {
		if o.err == nil && ctx.Err() == nil {
			o.err = r.journal.append(o.entry)
		}
		if o.err != nil || ctx.Err() != nil {
			fail(o.err)
			return
		}
		for _, record := range o.exceptions {
			if r.Exception != nil {
				r.Exception(record)
			}
		}
		r.count(o.entry)
	})
	return cmp.Or(context.Cause(ctx), r.journal.out.Flush())
}

func (r *run) count(e *entry) {
	r.list(e.Source, e.Stamp)
	if r.counts.add(e); r.Progress != nil {
		r.Progress(r.counts)
	}
}

var errChanged = fmt.Errorf("%w: the inputs have changed since this export was started; export into a new folder", oxmsg.ErrInvalid)

// jobs lists the inputs that the journal does not have yet.
func (r *run) jobs(ctx context.Context, fail func(error)) iter.Seq[job] {
	return func(yield func(job) bool) {
		next, stop := iter.Pull2(r.journal.entries())
		defer stop()
		turn := make(chan struct{})
		close(turn)
		for in := range r.inputs {
			if e, err, done := next(); done {
				if err == nil && (e.Origin != in.Origin || e.Stamp != in.stamp || e.Changed != in.changed.Unix()) {
					err = errChanged
				}
				if err = cmp.Or(err, ctx.Err()); err != nil {
					fail(err)
					return
				}
				r.admit(e)
				r.count(e)
				continue
			}
			if !in.detached {
				f, err := in.open()
				in.open = func() (*batch.File, error) { return f, err }
			}
			j := job{in, turn, make(chan struct{})}
			if turn = j.numbered; !yield(j) {
				return
			}
		}
		if _, err, done := next(); done {
			fail(cmp.Or(err, errChanged))
		}
	}
}

// admit counts the documents of an entry, and notes it as the original of its key.
func (r *run) admit(e *entry) {
	if len(e.Key) == sha256.Size {
		r.originals[[sha256.Size]byte(e.Key)] = r.documents
	}
	r.documents += int64(e.Documents)
}

func (r *run) work(ctx context.Context, j job) outcome {
	e := &entry{Origin: j.Origin, Stamp: j.stamp, Changed: j.changed.Unix()}
	f, err := j.open()
	var family *Family
	if err == nil {
		defer f.Close()
		family, e.Ignored, err = r.family(ctx, j.input, f)
	}
	if err != nil {
		family = unreadable(j.input, err)
	}
	if family != nil {
		defer family.Close()
	}
	<-j.turn
	before := r.documents
	if family != nil {
		r.judge(e, family)
	}
	close(j.numbered)
	if e.Documents == 0 || ctx.Err() != nil {
		return outcome{entry: e}
	}
	return r.write(ctx, e, family, r.Assign(family, before, j.Origin))
}

func (r *run) wants(in input) bool { return in.named || r.AllFiles || isMailName(path.Base(in.Source)) }

// family processes an input, or says what it is if it is to be ignored.
func (r *run) family(ctx context.Context, in input, f *batch.File) (_ *Family, ignored string, err error) {
	head, name := filetype.Head(f), path.Base(in.Source)
	kind, _ := filetype.Sniff(head)
	if kind.Extension == ".pst" { // mail that is not read must not pass for produced or ignored
		in.named, in.failure = true, fmt.Errorf("%w: this is %s; export its mail to .msg or .eml first", oxmsg.ErrUnsupported, kind.Description)
	}
	if !r.wants(in) && !anymail.IsOutlook(head) && !anymail.IsInternetMail(head) || kind.Extension == filetype.AppleDouble && !in.named {
		return nil, filetype.Describe(head), nil
	}
	family, err := process(ctx, name, f, &r.ProcessOptions)
	if err != nil {
		return nil, "", err
	}
	top := &family.Documents[0]
	if in.failure != nil {
		top.Status, top.Reason = Failed, in.failure.Error()
	}
	if !r.wants(in) && top.Kind != KindMessage && top.Status != Failed {
		return nil, filetype.Describe(head), family.Close()
	}
	return family, "", nil
}

// unreadable makes the family of an input whose bytes cannot be had. That may
// be a folder, so it is never ignored.
func unreadable(in input, err error) *Family {
	d := Document{Parent: -1, Metadata: Metadata{Kind: KindFile, Name: path.Base(in.Source), Status: Failed, Reason: err.Error()}}
	if errors.Is(err, errPassword) {
		d.Status = Encrypted
	}
	return &Family{Documents: []Document{d}}
}

// judge finds out whether a family is a duplicate, and else admits it.
func (r *run) judge(e *entry, family *Family) {
	if key := family.Key(); r.Deduplicate != "" && key != "" {
		if r.Deduplicate == PerCustodian {
			key += "\n" + e.Custodian
		}
		sum := sha256.Sum256([]byte(key))
		if original, seen := r.originals[sum]; seen {
			e.Original = &original
			return
		}
		e.Key = sum[:]
	}
	e.Documents = len(family.Documents)
	r.admit(e)
}

func (r *run) write(ctx context.Context, e *entry, family *Family, records []Record) outcome {
	o := outcome{entry: e}
	for i := range records {
		d, record := &family.Documents[i], &records[i]
		line, err := marshalLine(record)
		if err == nil && d.Native != nil {
			err = r.writeFile(record.Native, safefile.Copy(ctx, d.Native))
		}
		if err == nil && d.Text != "" {
			err = r.writeFile(record.Text, func(w io.Writer) error {
				_, err := io.WriteString(w, d.Text)
				return err
			})
		}
		if err != nil {
			return outcome{err: err}
		}
		if e.lines = append(e.lines, line); d.Status != Produced {
			e.Exception, o.exceptions = true, append(o.exceptions, *record)
			e.Damaged = e.Damaged || d.Status == Partial || d.Status == Failed
		}
	}
	return o
}

func (r *run) writeFile(name Ref, fill func(io.Writer) error) error {
	return safefile.Write(filepath.Join(r.out, filepath.FromSlash(string(name))), fill, &safefile.Options{MakeFolder: true})
}

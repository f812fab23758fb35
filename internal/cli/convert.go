package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

// A Conversion turns messages of one format into files of another.
type Conversion struct {
	Inputs
	// To is the extension that outputs get.
	To string
	// Load reads the message of an item.
	Load func(context.Context, source.Item, *source.File) (*msg.Message, error)
	// Split, if it is not nil, reads the items of an iCalendar or vCard file.
	Split func(context.Context, source.Item, *source.File) ([]*msg.Message, error)
	// Write writes one message.
	Write func(io.Writer, *msg.Message) error
	// Remarks, if it is not nil, gives warnings that strict mode does not fail on.
	Remarks func(*msg.Message) []oxmsg.Warning
	// Replacing says how an existing file is replaced. It may be nil.
	Replacing *safefile.Options
	// Deliver, if it is not nil, takes the place of files. It is called on a worker
	// while the message is open, writes the output and says where that will go.
	Deliver func(source.Item, *msg.Message, io.Writer) (Delivery, error)

	// Output is a file, a folder, Std or empty.
	Output string
	// OutputIsFile says that Output is not a folder, whatever it looks like.
	OutputIsFile bool
	// SkipExisting leaves outputs that exist alone.
	SkipExisting bool

	workers int
	quiet   bool
}

// A Delivery stores the output of one message, or finds that it is there already.
// Deliveries are made one at a time, in the order of the inputs.
type Delivery func(output *io.SectionReader) (skipped bool, err error)

// AddFlags adds the flags that all conversions have.
func (c *Conversion) AddFlags(env *Env, flags *pflag.FlagSet) {
	flags.StringVarP(&c.Output, "output", "o", "", "write to this file or folder, or to standard output if `PATH` is -")
	c.AddRunFlags(flags)
	flags.BoolVar(&c.OpenAll, "containers", false, "also open the archives and mail stores that are found in a folder")
	flags.BoolVarP(&env.Verbose, "verbose", "v", false, "name each file, and show every warning")
}

// AddRunFlags adds those of the flags that a subcommand has too.
func (c *Conversion) AddRunFlags(flags *pflag.FlagSet) {
	flags.IntVarP(&c.workers, "jobs", "j", 0, "convert `N` files at once (default: one for each processor)")
	flags.BoolVar(&c.SkipExisting, "skip-existing", false, "leave outputs that exist alone, to resume a run")
	flags.BoolVarP(&c.quiet, "quiet", "q", false, "show no progress and no closing count")
	c.Folders.AddFlag(flags)
}

// A job is one message with its place in the run.
type job struct {
	input
	// number counts from 1 in a calendar or card file with several items, and is else 0.
	number int
	// message is nil until a worker reads it, unless its file had to be split.
	message *msg.Message
	output  string
}

type result struct {
	warnings []oxmsg.Warning
	skipped  bool
	spooled  *spool.Spool
	delivery Delivery
	err      error
}

// A conversionRun is one run of a conversion.
type conversionRun struct {
	*Conversion
	ctx     context.Context
	env     *Env
	listing *listing
	places  *places
	counts  tally
}

// Run converts the files and folders that are named.
func (c *Conversion) Run(ctx context.Context, env *Env, paths []string) (err error) {
	r := &conversionRun{Conversion: c, ctx: ctx, env: env, listing: c.list(ctx, env, paths)}
	defer func() { err = errors.Join(err, r.listing.set.Close()) }()
	if r.places, err = c.plan(paths, r.listing); err != nil {
		return err
	}
	var progress *Progress
	if !c.quiet {
		progress = env.Progress(len(r.listing.files))
	}
	workers, ahead := c.workers, 256
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	if c.Deliver != nil {
		ahead = workers // each result holds its output
	}
	if r.listing.isOneMessage() {
		workers = 1
	} else {
		ExpectManyFiles()
	}
	parallel.Run(ctx, workers, ahead, r.jobs, r.convert, func(j job, done result) {
		r.report(j, done)
		passed, total := r.listing.position(j.input)
		progress.Expect(total)
		progress.Update(max(passed, r.counts.total()))
	})
	progress.Clear()
	if ctx.Err() == nil {
		c.Folders.ReportUnused(env)
	}
	if !c.quiet {
		r.listing.reportPassed(env)
		if r.counts.total() != 1 || env.Verbose || r.places.walked || r.listing.entered {
			env.Say("%v", r.counts)
		}
	}
	return nil
}

func (r *conversionRun) jobs(yield func(job) bool) {
	for in := range r.listing.inputs(r.ctx) {
		for _, j := range r.split(in) {
			if r.Deliver == nil && j.err == nil && j.faults == nil {
				j.output, j.err = r.places.next(j.Item, j.number)
			}
			if !yield(j) {
				return
			}
		}
	}
}

// split reads a calendar or card file at once, since its items decide the outputs.
func (r *conversionRun) split(in input) []job {
	if r.Split == nil || in.err != nil || in.Format != source.ICalendar && in.Format != source.VCard {
		return []job{{input: in}}
	}
	var messages []*msg.Message
	f, err := r.listing.set.Open(r.ctx, in.Ref)
	if err == nil {
		defer f.Close()
		messages, err = r.Split(r.ctx, in.Item, f)
	}
	if err != nil {
		in.err = err
		return []job{{input: in}}
	}
	jobs := make([]job, len(messages))
	for i, m := range messages {
		jobs[i] = job{input: in, message: m}
		if len(messages) > 1 {
			jobs[i].number = i + 1
		}
	}
	return jobs
}

func (r *conversionRun) convert(j job) result {
	if j.err != nil || j.faults != nil {
		return result{err: j.err}
	}
	if r.SkipExisting && r.Deliver == nil && j.output != Std {
		if _, err := os.Lstat(j.output); err == nil {
			return result{skipped: true}
		}
	}
	m := j.message
	if m == nil {
		f, err := r.listing.set.Open(r.ctx, j.Ref)
		if err != nil {
			return result{err: err}
		}
		defer f.Close()
		if m, err = r.Load(r.ctx, j.Item, f); err != nil {
			return result{err: err}
		}
	}
	defer m.Close()
	var done result
	if r.Deliver != nil {
		done.spooled = &spool.Spool{}
		done.delivery, done.err = r.Deliver(j.Item, m, done.spooled)
	} else {
		how := r.Replacing
		if r.places.fresh {
			how = &safefile.Options{New: true}
		}
		done.err = r.env.Write(j.output, func(w io.Writer) error { return r.Write(w, m) }, how)
	}
	done.warnings = m.Warnings()
	if r.Remarks != nil {
		done.warnings = append(done.warnings, r.Remarks(m)...)
	}
	return done
}

func (r *conversionRun) report(j job, done result) {
	if done.spooled != nil {
		if done.err == nil {
			done.skipped, done.err = done.delivery(done.spooled.Cut())
		}
		done.err = errors.Join(done.err, done.spooled.Close())
	}
	name := ItemName(j.Item)
	if j.number > 0 {
		name = fmt.Sprintf("%s: message %d", label(name), j.number)
	}
	switch {
	case errors.Is(done.err, context.Canceled):
		return
	case j.faults != nil:
		if r.env.WarnOfStore(name, j.faults) {
			r.counts.damagedStores++
		}
		return
	case errors.Is(done.err, source.ErrPartial):
		r.env.Fail(name, done.err) // it is about a container, whose items are counted
		return
	case done.err != nil:
		r.env.Fail(name, done.err)
		r.counts.failed++
		return
	case done.skipped:
		r.counts.skipped++
		return
	case r.env.Warn(name, done.warnings):
		r.counts.partial++
	default:
		r.counts.converted++
	}
	if r.env.Verbose {
		r.env.Say("%s", strings.TrimSuffix(label(name)+" -> "+j.output, " -> "))
	}
}

type tally struct {
	converted, partial, skipped, failed int
	// damagedStores may have lost items of which nothing is left to count.
	damagedStores int
}

func (t tally) total() int { return t.converted + t.partial + t.skipped + t.failed }

func (t tally) String() string {
	s := fmt.Sprintf("%d converted", t.converted)
	if t.partial > 0 {
		s += fmt.Sprintf(", %d partly recovered", t.partial)
	}
	if t.skipped > 0 {
		s += fmt.Sprintf(", %d skipped", t.skipped)
	}
	s += fmt.Sprintf(", %d failed", t.failed)
	if t.damagedStores > 0 {
		s += "; more may be lost with the damage to " + Plural(int64(t.damagedStores), "store")
	}
	return s
}

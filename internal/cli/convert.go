package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg"
)

// An Item is one message of an input.
type Item struct {
	// Number counts from 1 in an input that holds several messages, and is else 0.
	Number int
	// Load reads the message. It is called once, on a worker.
	Load func() (*msg.Message, error)
	// Discard, if it is not nil, is called in place of Load for a skipped item.
	Discard func()
}

// A Conversion turns files of one format into files of another.
type Conversion struct {
	// From are the extensions that a folder is searched for, and To is the one
	// that outputs get.
	From []string
	To   string
	// Items lists the messages in an input.
	Items func(batch.Input) iter.Seq[Item]
	// Write writes one message.
	Write func(io.Writer, *msg.Message) error
	// Remarks, if it is not nil, gives warnings that strict mode does not fail on.
	Remarks func(*msg.Message) []oxmsg.Warning
	// Replacing says how an existing file is replaced. It may be nil.
	Replacing *safefile.Options
	// Append, if it is not nil, gets the output of each message in order, in
	// place of a file.
	Append func(io.Reader) error

	// Output is a file, a folder, Std or empty.
	Output string
	// OutputIsFile says that Output is not a folder, whatever it looks like.
	OutputIsFile bool

	workers      int
	skipExisting bool
	quiet        bool
}

// AddFlags adds the flags that all conversions have.
func (c *Conversion) AddFlags(env *Env, flags *pflag.FlagSet) {
	flags.StringVarP(&c.Output, "output", "o", "", "write to this file or folder, or to standard output if `PATH` is -")
	flags.IntVarP(&c.workers, "jobs", "j", 0, "convert `N` files at once (default: one for each processor)")
	flags.BoolVar(&c.skipExisting, "skip-existing", false, "leave outputs that exist alone, to resume a run")
	flags.BoolVarP(&env.Verbose, "verbose", "v", false, "name each file, and show every warning")
	flags.BoolVarP(&c.quiet, "quiet", "q", false, "show no progress and no closing count")
}

// A job is an item with its place in the run.
type job struct {
	Item
	input  batch.Input
	index  int // of the input
	output string
	err    error // why the job cannot be done
}

type result struct {
	warnings []oxmsg.Warning
	skipped  bool
	spooled  *spool.Spool
	err      error
}

// Run converts the files and folders that are named.
func (c *Conversion) Run(ctx context.Context, env *Env, paths []string) error {
	inputs := slices.Collect(batch.Walk(paths, c.From...))
	places, err := c.plan(paths, inputs)
	if err != nil {
		return err
	}
	if len(inputs) > 1 {
		ExpectManyFiles()
	}
	var progress *Progress
	if !c.quiet {
		progress = env.Progress(len(inputs))
	}
	workers, ahead := c.workers, 256
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	if c.Append != nil {
		ahead = workers // each result holds its output
	}
	if places.file != "" {
		workers = 1
	}
	var counts tally
	parallel.Run(ctx, workers, ahead, c.jobs(inputs, places), func(j job) result { return c.convert(env, j) }, func(j job, r result) {
		c.report(env, j, r, &counts)
		progress.Update(max(j.index+1, counts.total()))
	})
	progress.Clear()
	if !c.quiet && (counts.total() != 1 || env.Verbose || places.walked) {
		env.Say("%v", counts)
	}
	return nil
}

func (c *Conversion) jobs(inputs []batch.Input, places *places) iter.Seq[job] {
	return func(yield func(job) bool) {
		for i, in := range inputs {
			for item := range c.Items(in) {
				j := job{Item: item, input: in, index: i}
				if c.Append == nil {
					j.output, j.err = places.next(in, item.Number)
				}
				if !yield(j) {
					return
				}
			}
		}
	}
}

func (c *Conversion) convert(env *Env, j job) result {
	r := result{err: j.err}
	if c.skipExisting && r.err == nil && j.output != Std && j.input.Err == nil {
		_, err := os.Lstat(j.output)
		r.skipped = err == nil
	}
	if r.err != nil || r.skipped {
		if j.Discard != nil {
			j.Discard()
		}
		return r
	}
	m, err := j.Load()
	if err != nil {
		return result{err: err}
	}
	defer m.Close()
	if c.Append != nil {
		r.spooled = &spool.Spool{}
		r.err = c.Write(r.spooled, m)
	} else {
		r.err = env.Write(j.output, func(w io.Writer) error { return c.Write(w, m) }, c.Replacing)
	}
	if r.warnings = m.Warnings(); c.Remarks != nil {
		r.warnings = append(r.warnings, c.Remarks(m)...)
	}
	return r
}

func (c *Conversion) report(env *Env, j job, r result, counts *tally) {
	if r.spooled != nil {
		if r.err == nil {
			r.err = c.Append(r.spooled.Cut())
		}
		r.err = errors.Join(r.err, r.spooled.Close())
	}
	name := j.input.Path
	if j.Number > 0 {
		name = fmt.Sprintf("%s: message %d", label(name), j.Number)
	}
	switch {
	case errors.Is(r.err, context.Canceled):
		return
	case r.err != nil:
		env.Fail(name, r.err)
		counts.failed++
		return
	case r.skipped:
		counts.skipped++
		return
	case env.Warn(name, r.warnings):
		counts.partial++
	default:
		counts.converted++
	}
	if env.Verbose {
		env.Say("%s", strings.TrimSuffix(label(name)+" -> "+j.output, " -> "))
	}
}

type tally struct{ converted, partial, skipped, failed int }

func (t tally) total() int { return t.converted + t.partial + t.skipped + t.failed }

func (t tally) String() string {
	s := fmt.Sprintf("%d converted", t.converted)
	if t.partial > 0 {
		s += fmt.Sprintf(", %d partly recovered", t.partial)
	}
	if t.skipped > 0 {
		s += fmt.Sprintf(", %d skipped", t.skipped)
	}
	return s + fmt.Sprintf(", %d failed", t.failed)
}

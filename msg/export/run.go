package export

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"iter"
	"os"
	"runtime"

	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// Run exports files, folders, archives, mailboxes and stores into a volume in the
// folder out. One bad input never stops it. The error is for wrong options, which
// wraps [oxmsg.ErrInvalid], for a fault of the machine or a folder that another run
// is writing, or for the end of ctx.
//
// Called again with the same arguments, it resumes a run that was stopped in any
// way, and ends with the same volume. If that is finished, Run checks it, writes
// the files that are missing, and writes the load files anew for other Fields. That
// takes no paths, unless a native or a text is missing.
//
// With another Volume it adds one to the folder. That goes on with the numbers, and
// leaves the earlier volumes as they are.
func Run(ctx context.Context, out string, paths []string, opts *Options) (Counts, error) {
	if _, err := checkedOptions(opts); err != nil { // before the folder is made
		return Counts{}, err
	}
	folder := stage.Folder(out)
	unlock, err := folder.Lock()
	if err != nil {
		return Counts{}, err
	}
	defer unlock()
	site, err := folder.Site()
	if err != nil {
		return Counts{}, err
	}
	s, err := openStages(ctx, site, opts)
	if err != nil {
		return Counts{}, err
	}
	defer s.Close()
	r := &run{stages: s, folder: folder, paths: paths, changes: map[string]int{}}
	r.totals = s.newTotals()
	if s.Finished() {
		return *s.volume().Counts, r.revisit(ctx)
	}
	if len(paths) == 0 && (!s.isNew || s.index > 0) {
		return Counts{}, invalidf("%s has no finished volume %s, and no inputs are named", out, s.opts.Volume)
	}
	if err := s.CheckFolders(ctx, s.inputs(ctx, paths)); err != nil {
		return Counts{}, err
	}
	err = r.export(ctx)
	return r.totals.counts, err
}

// A run drives the stages on one machine. It keeps each family open from the first
// stage to the third, so as to read it once.
type run struct {
	*stages
	folder  stage.Folder
	paths   []string
	journal *journal
	// changes counts how often each input has changed while it was read.
	changes map[string]int

	// planner belongs to the job whose turn it is, and the others to the one that is done.
	planner   *stage.Planner
	totals    *totals
	container containerWatch
}

func (r *run) workers() int { return cmp.Or(r.opts.Workers, runtime.GOMAXPROCS(0)) }

func (r *run) export(ctx context.Context) (err error) {
	if r.isNew && r.index > 0 { // a kill may have left that of the volume before
		if err := r.removeJournal(); err != nil {
			return err
		}
	}
	if err := r.prepareWithholding(ctx, r.paths, r.Withhold); err != nil {
		return err
	}
	if err := r.Start(ctx); err != nil {
		return err
	}
	if r.journal, err = openJournal(r.folder.Path(journalName), r.opts.Start); err != nil {
		return err
	}
	err = r.writeVolume(ctx)
	if err := cmp.Or(err, r.journal.close()); err != nil {
		return err
	}
	// The volume has to be on the disk before export.json says that it is finished.
	if err := r.folder.Sync(r.opts.Volume, r.volume().ledgerName(), manifestName); err != nil {
		return err
	}
	if err := r.finish(ctx, r.totals); err != nil {
		return err
	}
	return r.removeJournal()
}

func (r *run) revisit(ctx context.Context) error {
	if err := r.revisitAlone(ctx, r.paths); err != nil || !r.Latest() {
		return err
	}
	if err := r.sweep(r.volume().next()); err != nil {
		return err
	}
	return r.removeJournal()
}

func (r *run) removeJournal() error {
	if err := os.Remove(r.folder.Path(journalName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// mostChanges is how often an input is read before it counts as one that never stops
// changing.
const mostChanges = 3

func (r *run) writeVolume(ctx context.Context) error {
	if err := r.recover(ctx); err != nil {
		return err
	}
	for {
		changed, err := r.writeFamilies(ctx)
		if err != nil {
			return err
		}
		if changed == "" {
			break
		}
		// The families after it may have the wrong numbers, so go on as after a kill.
		r.changes[changed]++
	}
	if err := r.container.end(); err != nil {
		return err
	}
	return r.reports.write(ctx, r.site.Sink, r.planner.Linked(r.afterEarlier(ctx, r.journal.entries)))
}

// A job is an input on its way. Jobs are described at once, take turns to be planned,
// and are then written at once.
type job struct {
	stage.Input
	// turn is closed when the job before has its place, and placed when this one has.
	turn, placed chan struct{}
}

type outcome struct {
	entry *stage.Entry
	err   error
}

// writeFamilies takes the inputs that the journal does not have through the first
// three stages. It stops at an input that changes on the way, and returns its source.
func (r *run) writeFamilies(parent context.Context) (changed string, err error) {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	work := func(j job) outcome {
		e, err := r.work(ctx, j)
		return outcome{e, err}
	}
	done := func(j job, o outcome) {
		if ctx.Err() != nil {
			return
		}
		if errors.Is(o.err, source.ErrChanged) && r.changes[j.Source] < mostChanges {
			changed = j.Source
		}
		if o.err == nil {
			o.err = r.commit(j, o.entry)
		}
		if o.err != nil {
			fail(o.err)
		}
	}
	parallel.Run(ctx, r.workers(), 4*r.workers(), r.jobs(ctx, fail), work, done)
	if changed != "" {
		return changed, cmp.Or(parent.Err(), r.journal.out.Flush())
	}
	return "", cmp.Or(context.Cause(ctx), r.journal.out.Flush())
}

func (r *run) jobs(ctx context.Context, fail func(error)) iter.Seq[job] {
	return func(yield func(job) bool) {
		turn := make(chan struct{})
		close(turn)
		for in := range untilError(r.remaining(ctx), fail) {
			if r.changes[in.Source] >= mostChanges {
				in.Failure, in.Unreadable = "it kept changing while it was read", true
			}
			j := job{in, turn, make(chan struct{})}
			turn = j.placed
			if !yield(j) {
				return
			}
		}
	}
}

func (r *run) work(ctx context.Context, j job) (*stage.Entry, error) {
	family, err := r.describe(ctx, j.Input)
	<-j.turn
	if err != nil {
		close(j.placed)
		return nil, err
	}
	defer family.Close()
	place := r.planner.Place(&family.summary)
	close(j.placed)
	return family.Write(ctx, place)
}

func (r *run) commit(j job, e *stage.Entry) error {
	if err := r.container.pass(j.Item); err != nil {
		return err
	}
	if err := r.journal.append(e, j.Item.Changed.Unix()); err != nil {
		return err
	}
	if e.Exceptions > 0 && r.opts.Exception != nil {
		records, err := decodeRecords(e)
		if err != nil {
			return err
		}
		for _, record := range records {
			if record.Status != Produced {
				r.opts.Exception(record)
			}
		}
	}
	r.count(e)
	return nil
}

func (r *run) count(e *stage.Entry) {
	r.totals.add(e)
	if r.opts.Progress != nil {
		r.opts.Progress(r.totals.counts)
	}
}

// untilError ends a sequence at its first error, and hands that to fail.
func untilError[T any](all iter.Seq2[T, error], fail func(error)) iter.Seq[T] {
	return func(yield func(T) bool) {
		for v, err := range all {
			if err != nil {
				fail(err)
				return
			}
			if !yield(v) {
				return
			}
		}
	}
}

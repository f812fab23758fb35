package export

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// recover cuts the journal before the first entry that is not whole, or whose files
// are not. A power failure can lose any file that was not synced.
func (r *run) recover(parent context.Context) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	var whole int64
	var unread error
	check := func(e *journalEntry) error {
		problems, err := r.checkOutputs(ctx, &e.Entry)
		if err == nil && len(problems) > 0 {
			err = oxmsg.ErrCorrupt
		}
		return err
	}
	read := untilError(r.journal.read(), func(err error) { unread = err })
	parallel.Run(ctx, r.workers(), 4*r.workers(), read, check, func(e *journalEntry, err error) {
		if err != nil {
			fail(err)
		} else if ctx.Err() == nil {
			whole = e.end
		}
	})
	err := cmp.Or(parent.Err(), context.Cause(ctx), unread)
	if err != nil && !errors.Is(err, oxmsg.ErrCorrupt) {
		return err
	}
	return r.journal.cut(whole)
}

func changedError(source string) error {
	if source != "" {
		source = ", first at " + source
	}
	return invalidf("the inputs have changed since this volume was started%s; export into a new folder, "+
		"or add new inputs as another volume", source)
}

// remaining lists the inputs that the journal does not have. Before the first of them,
// it brings the planner, the totals and the volume's files to where the journal ends.
func (r *run) remaining(ctx context.Context) iter.Seq2[stage.Input, error] {
	return func(yield func(stage.Input, error) bool) {
		next, stop := iter.Pull2(r.inputs(ctx, r.paths))
		defer stop()
		if err := r.catchUp(ctx, next); err != nil {
			yield(stage.Input{}, err)
			return
		}
		for in, err, more := next(); more && yield(in, err); {
			in, err, more = next()
		}
	}
}

func (r *run) catchUp(ctx context.Context, nextInput func() (stage.Input, error, bool)) (err error) {
	if r.planner, err = r.replay(r.Earlier(ctx)); err != nil {
		return err
	}
	r.totals = r.newTotals()
	for e, err := range r.journal.read() {
		in, errInput, more := nextInput()
		if err := cmp.Or(err, errInput, ctx.Err()); err != nil {
			return err
		}
		isSame := more && r.comparableSource(e.Source) == r.comparableSource(in.Source) && e.Custodian == in.Custodian
		if !isSame || e.Stamp != in.Item.Version || e.Changed != in.Item.Changed.Unix() {
			return changedError(e.Source)
		}
		r.planner.Replay(&e.Entry)
		r.count(&e.Entry)
	}
	return r.sweep(r.planner.Next())
}

// sweep removes the files that a stopped run was writing, and those that it had given
// the number next or a later one. The inputs from there on may be others now.
func (r *run) sweep(next int64) error {
	top, volume := filepath.Clean(string(r.folder)), r.folder.Path(r.opts.Volume)
	var folders []string
	err := filepath.WalkDir(top+string(filepath.Separator), func(path string, d fs.DirEntry, err error) error {
		path = filepath.Clean(path)
		isAtTop := filepath.Dir(path) == top
		switch {
		case err != nil || path == top:
			return err
		case d.IsDir() && isAtTop && path != volume:
			return fs.SkipDir
		case d.IsDir():
			folders = append(folders, path)
		case strings.HasPrefix(d.Name(), safefile.TempPrefix):
			return os.Remove(path)
		case !isAtTop && !r.Finished() && filepath.Base(filepath.Dir(path)) != "DATA":
			if number, ok := r.opts.number(strings.TrimSuffix(d.Name(), filepath.Ext(path))); ok && number >= next {
				return os.Remove(path)
			}
		}
		return nil
	})
	for _, folder := range slices.Backward(folders) {
		_ = os.Remove(folder) // if it is empty
	}
	return err
}

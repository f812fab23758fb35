package export

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"iter"
	"runtime"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// inventoryName is the folder that a dry run writes.
const inventoryName = "inventory"

// DryRun says what [Run] would do with the same arguments, and returns the counts that
// it would. It writes only the folder "inventory" in out: the counts by custodian, kind
// and month, the hits of each term, the exceptions, and the inputs that are culled or
// flagged. It does not call [Options.Exception], as no document gets a number.
func DryRun(ctx context.Context, out string, paths []string, opts *Options) (Counts, error) {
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
	site.DryRun = true
	s, err := openStages(ctx, site, opts)
	if err != nil {
		return Counts{}, err
	}
	defer s.Close()
	if err := s.checkFolders(ctx, s.inputs(ctx, paths)); err != nil {
		return Counts{}, err
	}
	if err := s.prepareWithholding(ctx, paths, s.adopt); err != nil {
		return Counts{}, err
	}
	planner, err := s.replay(s.Earlier(ctx))
	if err != nil {
		return Counts{}, err
	}
	err = s.writeInventory(ctx, func(v *inventory) error { return s.survey(ctx, paths, planner, v) })
	return s.Counts(), err
}

// writeInventory writes the files of a dry run, whose inputs fill adds.
func (s *stages) writeInventory(ctx context.Context, fill func(*inventory) error) error {
	v := newInventory(&s.opts)
	// Until then the volume must not count as finished.
	defer func() { s.volume().Counts = &v.counts }()
	err := s.putCSV(ctx, "exceptions.csv", func(exceptions *bufio.Writer) error {
		return s.putCSV(ctx, "culled.csv", func(culled *bufio.Writer) error {
			return s.putCSV(ctx, "flagged.csv", func(flagged *bufio.Writer) error {
				v.startLists(exceptions, culled, flagged)
				return fill(v)
			})
		})
	})
	if err != nil {
		return err
	}
	return cmp.Or(s.putCSV(ctx, "counts.csv", v.writeCounts), s.putCSV(ctx, "terms.csv", v.writeTerms))
}

func (s *stages) Inventory(ctx context.Context, batches iter.Seq2[stage.Placed, error]) error {
	return s.writeInventory(ctx, func(v *inventory) error {
		for batch, err := range batches {
			if err != nil {
				return err
			}
			for _, place := range batch.Places {
				var found surveyed
				if err := batch.Descriptions.Decode(&found); err != nil {
					return err
				}
				v.add(&found, place)
			}
		}
		return nil
	})
}

// openForDryRun takes the volume for a new one, whatever the folder holds under its name.
func (s *stages) openForDryRun() error {
	s.opts.Images = nil // no document gets a number
	whole := *s         // which knows all of the folder's files for its own
	s.sources = source.NewSet(whole.sourceOptions())
	isWanted := func(v volume) bool { return strings.EqualFold(v.name(), s.opts.Volume) }
	if i := slices.IndexFunc(s.volumes, isWanted); i >= 0 {
		s.volumes = slices.Clone(s.volumes[:i])
	}
	return s.chooseVolume()
}

func (s *stages) putCSV(ctx context.Context, name string, write func(*bufio.Writer) error) error {
	return s.site.Sink.Put(ctx, inventoryName+"/"+name, func(file io.Writer) error {
		w := bufio.NewWriter(file)
		_, _ = w.WriteString(byteOrderMark) // Flush has the error
		if err := write(w); err != nil {
			return err
		}
		return w.Flush()
	})
}

// survey describes the inputs, and adds them to an inventory in their order.
func (s *stages) survey(parent context.Context, paths []string, planner *stage.Planner, v *inventory) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	describe := func(in stage.Input) *surveyed {
		d, err := s.describe(ctx, in)
		if err != nil {
			fail(err)
			return nil
		}
		defer d.Close()
		return newSurveyed(d)
	}
	workers := cmp.Or(s.opts.Workers, runtime.GOMAXPROCS(0))
	inputs := untilError(s.inputs(ctx, paths), fail)
	parallel.Run(ctx, workers, 4*workers, inputs, describe, func(_ stage.Input, found *surveyed) {
		if ctx.Err() != nil {
			return
		}
		v.add(found, planner.Place(&found.Summary))
		if s.opts.Progress != nil {
			s.opts.Progress(v.counts)
		}
	})
	return context.Cause(ctx)
}

package export

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/stage"
)

type (
	entries       = iter.Seq2[*stage.Entry, error]
	linkedEntries = iter.Seq2[*stage.Planned, error]
)

func (s *stages) Ledger(ctx context.Context) iter.Seq2[*stage.Entry, error] {
	return s.ledger(ctx, s.volume())
}

// ledger lists the entries of a finished volume.
func (s *stages) ledger(ctx context.Context, v *volume) entries {
	return func(yield func(*stage.Entry, error) bool) {
		name, read := v.ledgerName(), stage.ReadEntries
		f, err := s.site.Sink.Open(ctx, name)
		if errors.Is(err, fs.ErrNotExist) && v.hasFirstRules() && s.isLatestFinished(v) {
			name, read = manifestName, v.entriesOfManifest
			f, err = s.site.Sink.Open(ctx, name)
		}
		if err != nil {
			yield(nil, err)
			return
		}
		defer f.Close()
		var documents int64
		for e, err := range read(f) {
			if err != nil {
				yield(nil, fmt.Errorf("%s of %s: %w", name, s.site.Name, err))
				return
			}
			documents += int64(e.Documents)
			if !yield(e, nil) {
				return
			}
		}
		if documents != v.Counts.Documents {
			yield(nil, fmt.Errorf("%w: %s of %s has %d documents, but %s counts %d",
				oxmsg.ErrCorrupt, name, s.site.Name, documents, stateName, v.Counts.Documents))
		}
	}
}

// isLatestFinished reports whether the manifest ends with a volume.
func (s *stages) isLatestFinished(v *volume) bool {
	last := len(s.volumes) - 1
	if !s.volumes[last].isFinished() { // only the last can be unfinished
		last--
	}
	return last >= 0 && &s.volumes[last] == v
}

func (s *stages) Earlier(ctx context.Context) iter.Seq2[*stage.Entry, error] {
	return func(yield func(*stage.Entry, error) bool) {
		for i := range s.index {
			for e, err := range s.ledger(ctx, &s.volumes[i]) {
				if err == nil {
					e.Earlier = true
				}
				if !yield(e, err) || err != nil {
					return
				}
			}
		}
	}
}

// afterEarlier lists the entries of the earlier volumes, and then the volume's own.
func (s *stages) afterEarlier(ctx context.Context, own entries) entries {
	return func(yield func(*stage.Entry, error) bool) {
		for _, part := range [...]entries{s.Earlier(ctx), own} {
			for e, err := range part {
				if !yield(e, err) || err != nil {
					return
				}
			}
		}
	}
}

// replay returns a planner that has seen the entries.
func (s *stages) replay(all entries) (*stage.Planner, error) {
	planner := stage.NewPlanner(s.Rules())
	for e, err := range all {
		if err != nil {
			return nil, err
		}
		planner.Replay(e)
	}
	return planner, nil
}

// linkedLedgers lists the entries of the finished volume and those before it, with their
// links. Each pass first reads them all, to hold their plan in memory.
func (s *stages) linkedLedgers(ctx context.Context) linkedEntries {
	return func(yield func(*stage.Planned, error) bool) {
		all := s.afterEarlier(ctx, s.Ledger(ctx))
		planner, err := s.replay(all)
		if err != nil {
			yield(nil, err)
			return
		}
		planner.Linked(all)(yield)
	}
}

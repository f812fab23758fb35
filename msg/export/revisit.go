package export

import (
	"context"
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg/internal/stage"
)

func (s *stages) Revisit(ctx context.Context, roots []string) error {
	// missing has the entries that lack a file, by their source.
	missing := make(map[string][]stage.Entry)
	err := s.checkEntries(ctx, func(e *stage.Entry, problems []Problem) error {
		for _, p := range problems {
			if p.Text != isMissing {
				return s.problemError(p)
			}
		}
		if len(problems) > 0 {
			source := s.comparableSource(e.Source)
			missing[source] = append(missing[source], *e)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(roots) > 0 {
		if err := s.checkInputs(ctx, roots); err != nil {
			return err
		}
	}
	if len(missing) > 0 {
		if err := s.restoreAll(ctx, roots, missing); err != nil {
			return err
		}
	}
	return s.refreshReports(ctx)
}

// problemError is for a file that is not replaced, as somebody may have meant to change it.
func (s *stages) problemError(p Problem) error {
	advice := "; remove it to have it written again"
	if p.Text == isMissing || p.File == "" {
		advice = ""
	}
	return fmt.Errorf("%s: %v%s", s.site.Name, p, advice)
}

func (s *stages) checkInputs(ctx context.Context, roots []string) error {
	finishedAt, err := s.finishedAt(ctx)
	if err != nil {
		return err
	}
	listed := newListing()
	for in, err := range s.inputs(ctx, roots) {
		if err != nil {
			return err
		}
		if in.Item.Changed.After(finishedAt) {
			return changedError(in.Source)
		}
		listed.add(s.comparableSource(in.Source), in.Item.Version)
	}
	if listed.String() != s.volume().Listing {
		return changedError("")
	}
	return nil
}

func (s *stages) restoreAll(ctx context.Context, roots []string, missing map[string][]stage.Entry) error {
	for in, err := range s.inputs(ctx, roots) {
		if err != nil {
			return err
		}
		if source := s.comparableSource(in.Source); len(missing[source]) > 0 {
			if missing[source], err = s.restore(ctx, in, missing[source]); err != nil {
				return err
			}
		}
	}
	// What is still missing could not be made as it was.
	return s.checkEntries(ctx, func(_ *stage.Entry, problems []Problem) error {
		switch {
		case len(problems) == 0:
			return nil
		case len(roots) == 0:
			return fmt.Errorf("%w; name the inputs to have it written again", s.problemError(problems[0]))
		}
		return fmt.Errorf("%w, and its input does not give the same bytes again; restore it from a copy of the volume",
			s.problemError(problems[0]))
	})
}

// restore writes the missing files of an input, and returns the other candidates. An
// archive can have two entries of one name.
func (s *stages) restore(ctx context.Context, in stage.Input, candidates []stage.Entry) ([]stage.Entry, error) {
	d, err := s.describe(ctx, in)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	found := slices.IndexFunc(candidates, func(e stage.Entry) bool {
		return e.SHA256 == d.summary.SHA256 && e.Documents == d.summary.Documents
	})
	if found < 0 {
		return candidates, nil
	}
	stored, err := decodeRecords(&candidates[found])
	if err != nil {
		return nil, err
	}
	for i, r := range d.records(candidates[found].Number) {
		for _, out := range r.outputs() {
			exists, err := s.exists(ctx, string(out.name))
			if err == nil && !exists && slices.Contains(stored[i].outputs(), out) {
				err = d.put(ctx, &d.family.Documents[i], &r, out)
			}
			if err != nil {
				return nil, aboutInput(in, err)
			}
		}
		if err := d.restoreImages(ctx, &d.family.Documents[i], r, &stored[i]); err != nil {
			return nil, aboutInput(in, err)
		}
	}
	return slices.Delete(candidates, found, found+1), nil
}

// refreshReports writes those that are missing or have other fields, and checks the rest.
func (s *stages) refreshReports(ctx context.Context) error {
	v := s.volume()
	all := s.afterEarlier(ctx, s.ledger(ctx, v))
	planner, err := s.replay(all)
	if err != nil {
		return err
	}
	otherFields := !slices.Equal(v.Settings.Fields, s.opts.Fields)
	replaced := func(f report) bool { return otherFields && f.usesFields }
	problems, err := s.checkReports(ctx, s.reports.only(func(f report) bool { return !replaced(f) }), planner)
	if err != nil {
		return err
	}
	stale := s.reports.only(func(f report) bool {
		isGone := slices.Contains(problems, Problem{File: f.Name, Text: isMissing})
		return replaced(f) || isGone && s.canRemake(f)
	})
	for _, p := range problems {
		if !slices.ContainsFunc(stale.files, func(f report) bool { return f.Name == p.File }) {
			return s.problemError(p)
		}
	}
	if len(stale.files) == 0 {
		return nil
	}
	if err := stale.write(ctx, s.site.Sink, all, planner); err != nil || !otherFields {
		return err
	}
	return s.record(ctx, *v)
}

// canRemake is false for the lists of inputs of a volume under the first rules, whose
// ledger may have been made from its manifest.
func (s *stages) canRemake(f report) bool { return f.input == nil || !s.volume().hasFirstRules() }

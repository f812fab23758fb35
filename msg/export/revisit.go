package export

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/oxmsg/oxmsg/internal/stage"
)

// revisitAlone checks a finished volume on one machine.
func (s *stages) revisitAlone(ctx context.Context, roots []string) error {
	review := stage.Review{Linked: s.linkedLedgers(ctx)}
	if len(roots) > 0 {
		review.Inputs = s.inputs(ctx, roots)
	}
	err := s.checkEntries(ctx, func(e *stage.Entry, problems []Problem) error {
		if len(problems) > 0 {
			review.Incomplete = append(review.Incomplete, e)
		}
		return s.checkUnchanged(problems)
	})
	if err != nil {
		return err
	}
	return s.Revisit(ctx, review)
}

func (s *stages) Check(ctx context.Context, e *stage.Entry) (complete bool, err error) {
	problems, err := s.checkOutputs(ctx, e)
	if err != nil {
		return false, err
	}
	return len(problems) == 0, s.checkUnchanged(problems)
}

// checkUnchanged fails for any problem but that a file is missing.
func (s *stages) checkUnchanged(problems []Problem) error {
	for _, p := range problems {
		if p.Text != isMissing {
			return s.problemError(p)
		}
	}
	return nil
}

func (s *stages) Revisit(ctx context.Context, r stage.Review) error {
	if r.Inputs != nil {
		if err := s.checkInputs(ctx, r.Inputs); err != nil {
			return err
		}
		if err := s.restoreAll(ctx, r.Inputs, r.Incomplete); err != nil {
			return err
		}
	}
	if err := s.checkRestored(ctx, r); err != nil {
		return err
	}
	return s.refreshReports(ctx, r.Linked)
}

// problemError is for a file that is not replaced, as somebody may have meant to change it.
func (s *stages) problemError(p Problem) error {
	advice := "; remove it to have it written again"
	if p.Text == isMissing || p.File == "" {
		advice = ""
	}
	return fmt.Errorf("%s: %v%s", s.site.Name, p, advice)
}

func (s *stages) checkInputs(ctx context.Context, inputs iter.Seq2[stage.Input, error]) error {
	finishedAt, err := s.finishedAt(ctx)
	if err != nil {
		return err
	}
	listed := newListing()
	for in, err := range inputs {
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

func (s *stages) restoreAll(ctx context.Context, inputs iter.Seq2[stage.Input, error], incomplete []*stage.Entry) error {
	if len(incomplete) == 0 {
		return nil
	}
	bySource := make(map[string][]stage.Entry)
	for _, e := range incomplete {
		source := s.comparableSource(e.Source)
		bySource[source] = append(bySource[source], *e)
	}
	for in, err := range inputs {
		if err != nil {
			return err
		}
		if source := s.comparableSource(in.Source); len(bySource[source]) > 0 {
			if bySource[source], err = s.restore(ctx, in, bySource[source]); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkRestored fails for a file that is still missing, as it could not be made as it was.
func (s *stages) checkRestored(ctx context.Context, r stage.Review) error {
	for _, e := range r.Incomplete {
		switch problems, err := s.checkOutputs(ctx, e); {
		case err != nil:
			return err
		case len(problems) == 0:
		case r.Inputs == nil:
			return fmt.Errorf("%w; name the inputs to have it written again", s.problemError(problems[0]))
		default:
			return fmt.Errorf("%w, and its input does not give the same bytes again; restore it from a copy of the volume",
				s.problemError(problems[0]))
		}
	}
	return nil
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
func (s *stages) refreshReports(ctx context.Context, linked linkedEntries) error {
	v := s.volume()
	otherFields := !slices.Equal(v.Settings.Fields, s.opts.Fields)
	replaced := func(f report) bool { return otherFields && f.usesFields }
	problems, err := s.checkReports(ctx, s.reports.only(func(f report) bool { return !replaced(f) }), linked)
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
	if err := stale.write(ctx, s.site.Sink, linked); err != nil || !otherFields {
		return err
	}
	return s.record(ctx, *v)
}

// canRemake is false for the lists of inputs of a volume under the first rules, whose
// ledger may have been made from its manifest.
func (s *stages) canRemake(f report) bool { return f.input == nil || !s.volume().hasFirstRules() }

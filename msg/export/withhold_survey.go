package export

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// A withholder knows which documents a volume keeps back.
type withholder struct {
	// listed has the lines of the list by their keys.
	listed stage.Findings
	// found is nil until the survey is done, or has been read from the sink.
	mu    sync.Mutex
	found *stage.Findings
}

func newWithholder(list []Withholding) *withholder {
	w := &withholder{}
	for _, line := range list {
		w.listed.AddDocument(line.key(), stage.Ground{Reason: line.Reason})
	}
	return w
}

// findingsName is a file with hashes of hashes, and reasons. It has those of the volumes
// before, too.
func (v *volume) findingsName() string { return v.name() + ".withheld.json" }

// ownFindingsName is a working file in a dry run, which leaves the volumes as they are.
func (s *stages) ownFindingsName() string {
	if s.site.DryRun {
		return stage.DryRunFindingsName
	}
	return s.volume().findingsName()
}

// withholdsUpTo reports whether the volume at an index withholds: it or one before has a list.
func (s *stages) withholdsUpTo(index int) bool {
	return slices.ContainsFunc(s.volumes[:index+1], func(v volume) bool { return v.Settings.Withhold != "" })
}

func (s *stages) Withholds() bool { return s.withholdsUpTo(s.index) }

func (s *stages) Survey(ctx context.Context, in stage.Input) (stage.Findings, error) {
	// What this volume leaves out may have copies that it keeps.
	all := &stages{site: s.site, opts: s.opts, sources: s.sources}
	all.opts.Cull, all.opts.AllFiles = Culling{}, true
	if all.opts.Documents != nil {
		withoutOCR := *all.opts.Documents
		withoutOCR.OCR, all.opts.Documents = nil, &withoutOCR
	}
	d, err := all.open(ctx, in)
	if err != nil {
		return stage.Findings{}, err
	}
	defer d.Close()
	m := &matcher{listed: s.withholder.listed.Documents, met: make(map[stage.Key]bool)}
	found := stage.Findings{Lines: m.met}
	if d.family == nil {
		m.byList(sourceKeys(&in))
		return found, nil
	}
	verdicts, err := m.family(ctx, d.family, &in, &all.opts.ProcessOptions)
	if err != nil {
		return stage.Findings{}, aboutInput(in, err)
	}
	for i, v := range verdicts {
		doc := &d.family.Documents[i]
		// The logo in a signature says nothing, and is in all of its sender's mail.
		if v.basis == "" || v.basis == basisInside && doc.Kind == KindPicture {
			continue
		}
		for _, key := range doc.copyKeys() {
			found.AddDocument(key, stage.Ground{Reason: v.reason, Inside: v.basis == basisInside})
		}
	}
	return found, nil
}

// surveyAll is the survey on one machine.
func (s *stages) surveyAll(parent context.Context, roots []string) (stage.Findings, error) {
	var all stage.Findings
	if slices.Contains(roots, source.Stdin) {
		return all, invalidf("to withhold, the inputs are read twice, which standard input cannot be")
	}
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	survey := func(in stage.Input) stage.Findings {
		found, err := s.Survey(ctx, in)
		if err != nil {
			fail(err)
		}
		return found
	}
	workers := cmp.Or(s.opts.Workers, runtime.GOMAXPROCS(0))
	inputs := untilError(s.inputs(ctx, roots), fail)
	parallel.Run(ctx, workers, 4*workers, inputs, survey, func(_ stage.Input, found stage.Findings) { all.Add(found) })
	return all, context.Cause(ctx)
}

// prepareWithholding surveys the inputs, if there is anything to withhold, and gives the
// findings to [stages.Withhold] or [stages.adopt].
func (s *stages) prepareWithholding(
	ctx context.Context, roots []string, use func(context.Context, stage.Findings) error,
) error {
	if !s.Withholds() {
		return nil
	}
	var found stage.Findings
	if len(s.opts.Withhold) > 0 {
		var err error
		if found, err = s.surveyAll(ctx, roots); err != nil {
			return err
		}
	}
	return use(ctx, found)
}

func (s *stages) Withhold(ctx context.Context, found stage.Findings) error {
	if err := s.adopt(ctx, found); err != nil {
		return err
	}
	all := s.withholder.found
	if !s.isNew {
		stored, err := s.readFindings(ctx, s.ownFindingsName())
		if err == nil && !maps.Equal(stored.Documents, all.Documents) {
			return changedError("") // what has been written may be a copy of what is withheld now
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return s.site.Sink.Put(ctx, s.ownFindingsName(),
		func(w io.Writer) error { return json.NewEncoder(w).Encode(all) })
}

// adopt checks the findings against the list and the earlier volumes, and writes nothing.
func (s *stages) adopt(ctx context.Context, found stage.Findings) error {
	all := &stage.Findings{}
	all.Add(found)
	if s.index > 0 && s.withholdsUpTo(s.index-1) {
		earlier, err := s.readFindings(ctx, s.volumes[s.index-1].findingsName())
		if err != nil {
			return err
		}
		all.Add(*earlier)
	}
	if err := s.checkNotProduced(ctx, all); err != nil {
		return err
	}
	if err := checkAllMatch(s.opts.Withhold, all); err != nil {
		return err
	}
	s.withholder.mu.Lock()
	defer s.withholder.mu.Unlock()
	s.withholder.found = all
	return nil
}

func checkAllMatch(list []Withholding, found *stage.Findings) error {
	const mostNamed = 20
	var names []string
	for _, line := range list {
		if !found.Lines[line.key()] {
			names = append(names, line.name())
		}
	}
	if len(names) > mostNamed {
		names = append(names[:mostNamed], fmt.Sprintf("%d more", len(names)-mostNamed))
	}
	if len(names) > 0 {
		return invalidf("in the list of what to withhold, no document matches %s", strings.Join(names, ", "))
	}
	return nil
}

// checkNotProduced fails if an earlier volume of the folder has a listed document.
func (s *stages) checkNotProduced(ctx context.Context, found *stage.Findings) error {
	for e, err := range s.Earlier(ctx) {
		if err != nil {
			return err
		}
		records, err := decodeRecords(e)
		if err != nil {
			return err
		}
		for i := range records {
			r := &records[i]
			for _, key := range r.copyKeys() {
				ground, isCopy := found.Documents[key]
				_, isListed := s.withholder.listed.Documents[key]
				if isListed || isCopy && !ground.Inside {
					return invalidf("%s is to be withheld, but an earlier volume has produced it; "+
						"export into a new folder", r.ID)
				}
			}
		}
	}
	return nil
}

func (s *stages) readFindings(ctx context.Context, name string) (*stage.Findings, error) {
	f, err := s.site.Sink.Open(ctx, name)
	if err != nil {
		return nil, fmt.Errorf("the survey of what is withheld: %w", err)
	}
	defer f.Close()
	data, err := io.ReadAll(f)
	if err != nil {
		return nil, err
	}
	found := &stage.Findings{}
	if err := json.Unmarshal(data, found); err != nil {
		return nil, fmt.Errorf("%w: %s of %s: %w", oxmsg.ErrInvalid, name, s.site.Name, err)
	}
	return found, nil
}

// matcher fails if no survey has been done, so that no driver can forget it.
func (s *stages) matcher(ctx context.Context) (_ *matcher, err error) {
	w := s.withholder
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.found == nil {
		if w.found, err = s.readFindings(ctx, s.ownFindingsName()); err != nil {
			return nil, err
		}
	}
	return &matcher{listed: w.listed.Documents, copies: w.found.Documents}, nil
}

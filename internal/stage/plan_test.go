package stage_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// memory is a sink for one goroutine.
type memory map[string][]byte

func (m memory) Put(_ context.Context, name string, fill func(io.Writer) error) error {
	var file bytes.Buffer
	if err := fill(&file); err != nil {
		return err
	}
	m[name] = file.Bytes()
	return nil
}

func (m memory) Open(_ context.Context, name string) (io.ReadCloser, error) {
	file, exists := m[name]
	if !exists {
		return nil, fs.ErrNotExist
	}
	return io.NopCloser(bytes.NewReader(file)), nil
}

func (memory) Modified(context.Context, string) (time.Time, error) {
	return time.Time{}, errors.ErrUnsupported
}

// family returns the summary of one message with attachments.
func family(identity, custodian string, documents int, threadKeys ...string) stage.Summary {
	s := stage.Summary{Identity: stage.NewKey(identity), Documents: documents, Numbers: int64(documents)}
	s.Source, s.Custodian, s.Messages = identity+".msg", custodian, []stage.Message{{}}
	for _, key := range threadKeys {
		s.Messages[0].Keys = append(s.Messages[0].Keys, stage.NewKey(key))
	}
	return s
}

// plan returns what a planner decides for the summaries, after the earlier entries.
func plan(rules stage.Rules, earlier []stage.Entry, summaries ...stage.Summary) []stage.Planned {
	planner := stage.NewPlanner(rules)
	var all []stage.Planned
	for _, e := range earlier {
		planner.Replay(&e)
		all = append(all, stage.Planned{Entry: e})
	}
	for _, s := range summaries {
		all = append(all, stage.Planned{Entry: stage.Entry{Summary: s, Place: planner.Place(&s)}})
	}
	for i := range all {
		if all[i].Number != 0 {
			all[i].Links = planner.Links(&all[i].Entry)
		}
	}
	return all
}

func TestFirstOfTheCopiesGetsTheNumbers(t *testing.T) {
	summaries := []stage.Summary{family("a", "ann", 3), family("a", "bob", 3), {Ignored: "text"}, family("a", "bob", 3)}
	for name, c := range map[string]struct {
		rules stage.Rules
		want  []stage.Place
	}{
		"all kept": {stage.Rules{First: 5}, []stage.Place{{Number: 5}, {Number: 8}, {}, {Number: 11}}},
		"global": {
			stage.Rules{First: 5, Deduplicate: true},
			[]stage.Place{{Number: 5}, {DuplicateOf: 5}, {}, {DuplicateOf: 5}},
		},
		"per custodian": {
			stage.Rules{First: 5, Deduplicate: true, PerCustodian: true},
			[]stage.Place{{Number: 5}, {Number: 8}, {}, {DuplicateOf: 8}},
		},
	} {
		var got []stage.Place
		for _, p := range plan(c.rules, nil, summaries...) {
			got = append(got, p.Place)
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestLaterMessageJoinsTwoThreads(t *testing.T) {
	var got []int64
	for _, p := range plan(stage.Rules{First: 1}, nil,
		family("a", "", 1, "x"), family("b", "", 1, "y"), family("c", "", 1, "z"), family("d", "", 1, "y", "x")) {
		got = append(got, p.Links.Threads...)
	}
	fx.Equal(t, got, []int64{1, 1, 3, 1})
}

func drawSummary(t *rapid.T) stage.Summary {
	s := stage.Summary{Documents: rapid.IntRange(0, 3).Draw(t, "documents")}
	s.Source = fmt.Sprint(rapid.Uint16().Draw(t, "source"))
	s.Custodian = rapid.SampledFrom([]string{"ann", "bob"}).Draw(t, "custodian")
	if n := rapid.IntRange(0, 30).Draw(t, "identity"); n > 0 {
		s.Identity = stage.NewKey(fmt.Sprint(n))
	}
	for i := range s.Documents {
		m := stage.Message{Document: i, Offset: s.Numbers}
		for _, n := range rapid.SliceOfN(rapid.IntRange(0, 200), 0, 2).Draw(t, "keys") {
			m.Keys = append(m.Keys, stage.NewKey(fmt.Sprint(n)))
		}
		s.Messages = append(s.Messages, m)
		s.Numbers += rapid.Int64Range(1, 3).Draw(t, "pages")
	}
	return s
}

func drawRules(t *rapid.T, first int64) stage.Rules {
	return stage.Rules{
		First:       first + rapid.Int64Range(0, 5).Draw(t, "gap"),
		Deduplicate: rapid.Bool().Draw(t, "deduplicate"), PerCustodian: rapid.Bool().Draw(t, "per custodian"),
	}
}

// splitAt returns a plan whose parts end at the given indexes, and at the last entry.
func splitAt(rules stage.Rules, entries []stage.Entry, ends ...int) *stage.SplitPlan {
	cuts := slices.Concat([]int{0}, ends, []int{len(entries)})
	list := func(_ context.Context, part int) iter.Seq2[*stage.Entry, error] {
		return func(yield func(*stage.Entry, error) bool) {
			for _, e := range entries[cuts[part]:cuts[part+1]] {
				if !yield(&e, nil) {
					return
				}
			}
		}
	}
	return &stage.SplitPlan{Rules: rules, Parts: len(cuts) - 1, Entries: list, Scratch: memory{}, Prefix: "plan/"}
}

func runSplit(ctx context.Context, p *stage.SplitPlan) ([]stage.Planned, error) {
	for _, round := range stage.Rounds(p.Parts) {
		// The order within a round does not matter, and neither does a second try.
		for _, task := range slices.Backward(slices.Concat(round[:1], round)) {
			if err := p.Do(ctx, task); err != nil {
				return nil, err
			}
		}
	}
	var all []stage.Planned
	for part := range p.Parts {
		for planned, err := range p.Planned(ctx, part) {
			if err != nil {
				return nil, err
			}
			all = append(all, *planned)
		}
	}
	return all, nil
}

func TestSplitPlanDecidesAsThePlannerDoes(t *testing.T) {
	property := func(t *rapid.T) {
		summaries := rapid.SliceOfN(rapid.Custom(drawSummary), 0, 80)
		var earlier []stage.Entry
		next := int64(1)
		for _, p := range plan(drawRules(t, next), nil, summaries.Draw(t, "earlier")...) {
			if p.Number == 0 {
				p.Entry = *stage.Unwritten(p.Summary, p.Place)
			}
			p.Earlier = true
			earlier, next = append(earlier, p.Entry), max(next, p.Number+p.Numbers)
		}
		rules, own := drawRules(t, next), summaries.Draw(t, "own")
		entries := slices.Clone(earlier)
		for _, s := range own {
			entries = append(entries, stage.Entry{Summary: s})
		}
		ends := rapid.SliceOfN(rapid.IntRange(0, len(entries)), 0, 5).Draw(t, "ends")
		slices.Sort(ends)

		got, err := runSplit(t.Context(), splitAt(rules, entries, ends...))
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(plan(rules, earlier, own...), got); diff != "" {
			t.Errorf("cut at %v (-planner +split):\n%s", ends, diff)
		}
	}
	testenv.Property(t, property)
}

func TestSplitPlanFailsIfATaskWasLeftOut(t *testing.T) {
	p := splitAt(stage.Rules{First: 1}, []stage.Entry{{Summary: family("a", "", 1)}}, 1)
	rounds := stage.Rounds(p.Parts)
	fx.Check(t, p.Do(t.Context(), rounds[0][0]))
	fx.Fails(t, p.Do(t.Context(), rounds[1][0]), fs.ErrNotExist)
}

func TestSplitPlanFailsIfAPartHasChanged(t *testing.T) {
	entries := []stage.Entry{{Summary: family("a", "", 1)}, {Summary: family("b", "", 1)}}
	p := splitAt(stage.Rules{First: 1}, entries)
	fx.Must(runSplit(t.Context(), p))(t)
	p.Entries = splitAt(p.Rules, entries[:1]).Entries
	var last error
	for _, err := range p.Planned(t.Context(), 0) {
		last = err
	}
	fx.Fails(t, last, oxmsg.ErrInvalid, "part 0")
}

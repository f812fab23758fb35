package export_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"io"
	"iter"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/export"
)

// stored returns a value as another process would get it.
func stored[T any](t *testing.T, v T) (read T) {
	t.Helper()
	fx.Check(t, json.Unmarshal(fx.Must(stage.Marshal(v))(t), &read))
	return read
}

func listOf(entries []*stage.Entry) iter.Seq2[*stage.Entry, error] {
	return func(yield func(*stage.Entry, error) bool) {
		for _, e := range entries {
			if !yield(e, nil) {
				return
			}
		}
	}
}

func stagesOf(t *testing.T, site stage.Site, opts *export.Options) stage.Stages {
	t.Helper()
	stages := fx.Must(export.Stages(t.Context(), site, opts))(t)
	t.Cleanup(func() { fx.Check(t, stages.Close()) })
	return stages
}

// driveApart makes a volume as a cluster does. Each stage has its own Stages, all that
// passes between them is stored, and the plan is in parts.
func driveApart(t *testing.T, out string, paths []string, opts *export.Options) {
	ctx := t.Context()
	fx.Check(t, os.MkdirAll(out, 0o777))
	site := fx.Must(stage.Folder(out).Site())(t)
	if surveyor := stagesOf(t, site, opts); surveyor.Withholds() {
		var found stage.Findings
		for item, listing := range surveyor.Sources().Walk(ctx, paths...) {
			found.Add(stored(t, fx.Must(surveyor.Survey(ctx, fx.Must(surveyor.Input(item, listing))(t)))(t)))
		}
		fx.Check(t, stagesOf(t, site, opts).Withhold(ctx, found))
	}
	fx.Check(t, stagesOf(t, site, opts).Start(ctx))

	describer := stagesOf(t, site, opts)
	var entries []*stage.Entry
	var contents [][]byte // one for each entry
	var descriptions bytes.Buffer
	encoder, decoder := gob.NewEncoder(&descriptions), gob.NewDecoder(&descriptions)
	for e, err := range describer.Earlier(ctx) {
		fx.Check(t, err)
		entries, contents = append(entries, stored(t, e)), append(contents, nil)
	}
	for item, listing := range describer.Sources().Walk(ctx, paths...) {
		in := stored(t, fx.Must(describer.Input(item, listing))(t))
		family := fx.Must(describer.Describe(ctx, in))(t)
		var content bytes.Buffer
		fx.Check(t, family.Save(ctx, encoder, &content))
		entries = append(entries, &stage.Entry{Summary: stored(t, family.Summary())})
		contents = append(contents, content.Bytes())
		fx.Check(t, family.Close())
	}

	parts := slices.Collect(slices.Chunk(entries, 4))
	plan := &stage.SplitPlan{
		Rules: describer.Rules(), Parts: len(parts), Scratch: stage.Folder(t.TempDir()),
		Entries: func(_ context.Context, part int) iter.Seq2[*stage.Entry, error] { return listOf(parts[part]) },
	}
	for _, task := range slices.Concat(stage.Rounds(plan.Parts)...) {
		fx.Check(t, plan.Do(ctx, stored(t, task)))
	}

	writer, reporter := stagesOf(t, site, opts), stagesOf(t, site, opts)
	var files []*bytes.Buffer
	var writers []*bufio.Writer
	for _, report := range reporter.Reports() {
		files = append(files, bytes.NewBuffer(slices.Clone(report.Head)))
		writers = append(writers, bufio.NewWriter(files[len(files)-1]))
	}
	var written []*stage.Entry
	for part := range plan.Parts {
		for planned, err := range plan.Planned(ctx, part) {
			fx.Check(t, err)
			e, content := &planned.Entry, contents[0]
			contents = contents[1:]
			if !e.Earlier {
				family := fx.Must(writer.Restore(decoder, bytes.NewReader(content)))(t)
				e = stored(t, fx.Must(family.Write(ctx, e.Place))(t))
				written = append(written, e)
			}
			fx.Check(t, reporter.Report(writers, e, stored(t, planned.Links)))
		}
	}
	for i, report := range reporter.Reports() {
		fx.Check(t, writers[i].Flush())
		fx.Check(t, site.Sink.Put(ctx, report.Name, func(w io.Writer) error {
			_, err := files[i].WriteTo(w)
			return err
		}))
	}
	fx.Check(t, reporter.Finish(ctx, listOf(written)))
}

func TestStagesDrivenApartGiveTheVolumesOfRun(t *testing.T) {
	collection(t)
	fx.Write(t, "in/bob/question.eml", "Message-ID: <1@example.com>\n"+note("<question>"))
	fx.Write(t, "more/cy/answer.eml", "In-Reply-To: <1@example.com>\n"+note("answer"))
	fx.Write(t, "more/cy/copy.msg", fx.Save(t, fx.Mail()))
	for _, volume := range [...][2]string{{"VOL001", "in"}, {"VOL002", "more"}} {
		opts := &export.Options{CustodianFolders: true, Deduplicate: export.Global}
		opts.Volume = volume[0]
		fx.Must(export.Run(t.Context(), "local", volume[1:], opts))(t)
		driveApart(t, "apart", volume[1:], opts)
		if diff := cmp.Diff(fx.Tree(t, "local"), fx.Tree(t, "apart")); diff != "" {
			t.Fatalf("after %s (-Run +apart):\n%s", volume[0], diff)
		}
	}
}

package export_test

import (
	"context"
	"os"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/export"
)

func inVolume(name string) *export.Options {
	return &export.Options{Numbering: export.Numbering{Volume: name}}
}

// rolling exports Ann's mail as VOL001, and returns the options for Bob's, in "bob".
func rolling(t *testing.T) *export.Options {
	t.Chdir(t.TempDir())
	question := "Message-ID: <1@example.com>\n" + note("question")
	fx.Write(t, "ann/a.eml", note("other"))
	fx.Write(t, "ann/b.eml", question)
	fx.Write(t, "bob/a.eml", "In-Reply-To: <1@example.com>\n"+note("answer"))
	fx.Write(t, "bob/b.eml", "Received: by example.com\n"+question)
	fx.Write(t, "bob/c.eml", note("last"))
	exportTo(t, "out", &export.Options{Custodian: "Ann", Deduplicate: export.Global}, "ann")
	opts := inVolume("VOL002")
	opts.Custodian, opts.Deduplicate = "Bob", export.Global
	return opts
}

// datRows returns the rows of a DAT file, with bars between their values.
func datRows(t *testing.T, path string) []string {
	t.Helper()
	plain := strings.NewReplacer("\uFEFF", "", "þ", "", "\x14", "|").Replace(string(testenv.ReadFile(t, path)))
	return strings.Split(strings.TrimSuffix(plain, "\r\n"), "\r\n")
}

func fields(names ...string) []export.Field {
	var all []export.Field
	for _, name := range names {
		name, heading, _ := strings.Cut(name, "=")
		all = append(all, export.Field{Name: name, Heading: heading})
	}
	return all
}

func TestNextVolumeGoesOnWithNumbersAndThreads(t *testing.T) {
	opts := rolling(t)
	opts.Fields = fields("FIRSTBATES", "VOLUME", "SUBJECT", "THREAD_GROUP", "LINK")
	fx.Equal(t, exportTo(t, "out", opts, "bob"), export.Counts{Inputs: 3, Produced: 2, Duplicates: 1, Documents: 2})
	fx.Equal(t, datRows(t, "out/VOL002/DATA/VOL002.dat")[1:], []string{
		`DOC00000003|VOL002|answer|DOC00000002|VOL002\NATIVES\0001\DOC00000003.eml`,
		`DOC00000004|VOL002|last|DOC00000004|VOL002\NATIVES\0001\DOC00000004.eml`,
	})
	fx.Equal(t, len(records(t, "out")), 4)
}

func TestNextVolumeLeavesTheEarlierOneAsItIs(t *testing.T) {
	opts := rolling(t)
	before := fx.Tree(t, "out/VOL001")
	exportTo(t, "out", opts, "bob")
	fx.Equal(t, fx.Tree(t, "out/VOL001"), before)
}

func TestOverlayHasTheDocumentsWithNewCustodians(t *testing.T) {
	opts := rolling(t)
	opts.Fields = fields("firstbates=BEGDOC", "SUBJECT")
	exportTo(t, "out", opts, "bob")
	fx.Equal(t, datRows(t, "out/VOL002/DATA/VOL002_overlay.dat"), []string{
		"BEGDOC|ALL_CUSTODIANS|DUPLICATE_PATHS|THREAD_GROUP", "DOC00000002|Ann; Bob|bob/b.eml|DOC00000002",
	})
}

func TestNextVolumeResumesToTheSameFolder(t *testing.T) {
	opts := rolling(t)
	fx.Check(t, os.CopyFS("stopped", os.DirFS("out")))
	exportTo(t, "out", opts, "bob")

	ctx, cancel := context.WithCancel(t.Context())
	opts.Progress = func(export.Counts) { cancel() }
	_, err := export.Run(ctx, "stopped", []string{"bob"}, opts)
	fx.Fails(t, err, context.Canceled)
	fx.Equal(t, problems(t, "stopped"), []string{"VOL002 is not finished; run its export again"})
	_, err = export.Run(t.Context(), "stopped", []string{"bob"}, inVolume("VOL003"))
	fx.Fails(t, err, oxmsg.ErrInvalid, "VOL002 that has to be finished first")

	exportTo(t, "stopped", opts, "bob")
	fx.Equal(t, fx.Tree(t, "stopped"), fx.Tree(t, "out"))
}

func TestNextVolumeKeepsThePrefix(t *testing.T) {
	opts := rolling(t)
	opts.Prefix = "XYZ"
	_, err := export.Run(t.Context(), "out", []string{"bob"}, opts)
	fx.Fails(t, err, oxmsg.ErrInvalid, "the prefix DOC")
}

func TestNextVolumeFollowsAFolderOfTheFirstRelease(t *testing.T) {
	opts := firstRelease(t)
	before := fx.Tree(t, "finished/VOL001")
	fx.Write(t, "more/cy/copy.eml", testenv.ReadFile(t, "last.eml"))
	fx.Write(t, "more/cy/new.eml", note("new"))
	opts.Volume, opts.Fields = "VOL002", fields("FIRSTBATES", "PATH")
	exportTo(t, "finished", opts, "more")
	fx.Equal(t, datRows(t, "finished/VOL002/DATA/VOL002.dat")[1:], []string{"ABC00000089|more/cy/new.eml"})
	fx.Equal(t, datRows(t, "finished/VOL002/DATA/VOL002_overlay.dat")[1:], []string{"ABC00000088|cy|more/cy/copy.eml|"})
	fx.Equal(t, fx.Tree(t, "finished/VOL001"), before)
}

func TestOtherFieldsNeedNoInput(t *testing.T) {
	rolling(t)
	opts := &export.Options{Custodian: "Ann", Deduplicate: export.Global, Fields: fields("SUBJECT=TITLE", "CUSTODIAN")}
	exportTo(t, "fresh", opts, "ann")
	fx.Check(t, os.RemoveAll("ann"))
	exportTo(t, "out", opts)
	fx.Equal(t, datRows(t, "out/VOL001/DATA/VOL001.dat"), []string{"TITLE|CUSTODIAN", "other|Ann", "question|Ann"})
	fx.Equal(t, fx.Tree(t, "out"), fx.Tree(t, "fresh"))
}

func TestOtherFieldsForAFolderOfTheFirstRelease(t *testing.T) {
	opts := firstRelease(t)
	opts.Fields = fields("FIRSTBATES")
	exportTo(t, "finished", opts, firstReleaseInputs...)
	fx.Equal(t, datRows(t, "finished/VOL001/DATA/VOL001.dat")[:2], []string{"FIRSTBATES", "ABC00000001"})
}

func TestNextVolumeNeedsInputs(t *testing.T) {
	_, err := export.Run(t.Context(), "out", nil, rolling(t))
	fx.Fails(t, err, oxmsg.ErrInvalid, "no finished volume VOL002")
}

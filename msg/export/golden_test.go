package export_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/export"
)

var firstReleaseInputs = []string{"in", "last.eml"}

// firstRelease changes to a new folder with the files that testdata/README.md
// describes, and returns the options that they were made with.
func firstRelease(t *testing.T) *export.Options {
	t.Helper()
	packed := testenv.ReadFile(t, "testdata/first-release.tar.gz")
	archive := tar.NewReader(fx.Must(gzip.NewReader(bytes.NewReader(packed)))(t))
	t.Chdir(t.TempDir())
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		fx.Check(t, err)
		if header.Typeflag == tar.TypeReg {
			fx.Write(t, header.Name, fx.Must(io.ReadAll(archive))(t))
			fx.Check(t, os.Chtimes(header.Name, time.Time{}, header.ModTime))
		}
	}
	opts := &export.Options{CustodianFolders: true, Deduplicate: export.Global}
	opts.Prefix = "ABC"
	opts.Location = fx.Must(time.LoadLocation("America/New_York"))(t)
	opts.Read.Limits = oxmsg.Limits{
		Depth: 100, Entries: 2_000_000, Expansion: 100, RTFDepth: 10_000, Pixels: 100_000_000, Occurrences: 100_000,
	}
	return opts
}

// delivered returns the files of an export that are handed over.
func delivered(t *testing.T, out string) map[string]string {
	t.Helper()
	files := fx.Tree(t, out)
	for name := range files {
		if name == "export.json" || strings.HasSuffix(name, ".ledger.jsonl") {
			delete(files, name)
		}
	}
	return files
}

var firstReleaseCounts = export.Counts{
	Inputs: 82, Produced: 68, Duplicates: 9, Exceptions: 5, Damaged: 4, Documents: 88, Ignored: 1,
}

func TestGoldenVolume(t *testing.T) {
	opts := firstRelease(t)
	// A folder with only the settings of the first release is exported whole by its rules.
	fx.Write(t, "out/export.json", testenv.ReadFile(t, "killed/export.json"))
	fx.Equal(t, fx.Must(export.Run(t.Context(), "out", firstReleaseInputs, opts))(t), firstReleaseCounts)
	if diff := cmp.Diff(delivered(t, "finished"), delivered(t, "out")); diff != "" {
		t.Errorf("exporting the inputs of the first release (-then +now):\n%s", diff)
	}
}

func TestFolderThatTheFirstReleaseFinishedIsLeftAsItIs(t *testing.T) {
	opts := firstRelease(t)
	before := fx.Tree(t, "finished")
	fx.Equal(t, fx.Must(export.Run(t.Context(), "finished", firstReleaseInputs, opts))(t), firstReleaseCounts)
	if diff := cmp.Diff(before, fx.Tree(t, "finished")); diff != "" {
		t.Errorf("running the export again (-before +after):\n%s", diff)
	}
}

func TestFolderInWhichTheFirstReleaseWasKilledIsCompleted(t *testing.T) {
	opts := firstRelease(t)
	fx.Equal(t, fx.Must(export.Run(t.Context(), "killed", firstReleaseInputs, opts))(t), firstReleaseCounts)
	if diff := cmp.Diff(delivered(t, "finished"), delivered(t, "killed")); diff != "" {
		t.Errorf("resuming (-never killed +resumed):\n%s", diff)
	}
	listing := func(out string) string {
		var state struct {
			Listing string `json:"inputs_sha256"`
		}
		fx.Check(t, json.Unmarshal(testenv.ReadFile(t, out+"/export.json"), &state))
		return state.Listing
	}
	fx.Equal(t, listing("killed"), listing("finished"))
}

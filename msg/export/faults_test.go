package export_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/source"
)

// exportTo runs an export that has to succeed, and whose folder has to pass Verify.
func exportTo(t *testing.T, out string, opts *export.Options, paths ...string) export.Counts {
	t.Helper()
	counts := fx.Must(export.Run(t.Context(), out, paths, opts))(t)
	fx.Equal(t, problems(t, out), nil)
	return counts
}

func problems(t *testing.T, out string) []string {
	t.Helper()
	var found []string
	fx.Must(export.Verify(t.Context(), out, func(p export.Problem) { found = append(found, p.String()) }))(t)
	return found
}

// largeMessage is too large to be held in memory while it is exported.
func largeMessage(t *testing.T) []byte {
	m := msg.New()
	m.AttachBytes("large.bin", make([]byte, 5<<20))
	return fx.Save(t, m)
}

var errDisk = errors.New("the disk has failed")

// A failingReader fails one read, after a number of good ones.
type failingReader struct {
	io.ReaderAt
	good int
}

func (r *failingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.good--
	if r.good == -1 {
		return 0, errDisk
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func TestFailedReadIsNeverTheFaultOfTheMessage(t *testing.T) {
	for name, file := range map[string][]byte{"a.msg": fx.Save(t, fx.Mail()), "unnamed": []byte(note("a"))} {
		want := outline(family(t, name, file, nil))
		for good := 0; ; good++ {
			r := &failingReader{bytes.NewReader(file), good}
			f, err := export.Process(t.Context(), name, r, int64(len(file)), nil)
			if err != nil {
				fx.Fails(t, err, errDisk)
				continue
			}
			fx.Equal(t, outline(f), want)
			fx.Check(t, f.Close())
			if r.good >= 0 {
				break
			}
		}
	}
}

func TestFaultOfTheMachineStopsTheRunAndNamesTheInput(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in.zip", zipOf(t, "a.msg", string(largeMessage(t))))
	opts := &export.Options{}
	opts.Read.Limits.Expansion, opts.Read.Limits.Work = -1, -1 // zeros pack too well
	t.Setenv("TMPDIR", "missing")
	t.Setenv("TMP", "missing")
	_, err := export.Run(t.Context(), "out", []string{"in.zip"}, opts)
	fx.Fails(t, err, fs.ErrNotExist, "in.zip")

	fx.Check(t, os.Mkdir("missing", 0o777))
	fx.Equal(t, exportTo(t, "out", opts, "in.zip"), export.Counts{Inputs: 1, Produced: 1, Documents: 2})
}

func TestStoppedRunLeavesNoNativeInTheNextOnesVolume(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"ann/a.eml", "ann/b.eml", "ann/c.eml", "bob/a.eml"} {
		fx.Write(t, name, note(name))
	}
	exportTo(t, "out", nil, "ann")
	// A kill can come before the journal has anything.
	ctx, cancel := context.WithCancel(t.Context())
	_, err := export.Run(ctx, "killed", []string{"ann"}, &export.Options{Progress: func(export.Counts) { cancel() }})
	fx.Fails(t, err, context.Canceled)
	fx.Write(t, "killed/journal.tmp", "")
	for name, content := range fx.Tree(t, "out/VOL001/NATIVES") {
		fx.Write(t, "killed/VOL001/NATIVES/"+name, content)
	}

	exportTo(t, "killed", nil, "bob")
	fx.Equal(t, fx.Tree(t, "killed/VOL001/NATIVES"), map[string]string{"0001/DOC00000001.eml": note("bob/a.eml")})
}

func TestSecondRunIntoABusyFolderIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "a.eml", note("a"))
	var second error
	exportTo(t, "out", &export.Options{Progress: func(export.Counts) {
		_, second = export.Run(t.Context(), "out", []string{"a.eml"}, nil)
	}}, "a.eml")
	fx.Fails(t, second, stage.ErrBusy, "out")
}

func TestLockFileOfAKilledRunKeepsNobodyOut(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "out/"+stage.LockName, "")
	fx.Equal(t, exportTo(t, "out", nil, fx.Write(t, "a.eml", note("a"))).Produced, 1)
}

func TestInputThatChangesAfterItWasHashedIsNotWritten(t *testing.T) {
	for name, change := range map[string]func(*os.File) error{
		"cut": func(f *os.File) error { return f.Truncate(1 << 20) },
		"rewritten": func(f *os.File) error {
			_, err := f.WriteAt([]byte("changed"), 3<<20)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			fx.Write(t, "a.msg", largeMessage(t))
			stages := stagesOf(t, stage.Site{Sink: stage.Folder("out")}, nil)
			in := fx.Must(stages.Input(source.Item{Ref: source.Ref{Root: "a.msg"}, Named: true}, nil))(t)
			described := fx.Must(stages.Describe(t.Context(), in))(t)
			defer described.Close()
			file := fx.Must(os.OpenFile("a.msg", os.O_WRONLY, 0))(t)
			fx.Check(t, errors.Join(change(file), file.Close()))

			_, err := described.Write(t.Context(), stage.Place{Number: 1})
			fx.Fails(t, err, source.ErrChanged, "a.msg")
			fx.Equal(t, len(fx.Tree(t, "out")), 0)
		})
	}
}

func TestRunGoesOnWhenAnInputDisappears(t *testing.T) {
	t.Chdir(t.TempDir())
	for name := range strings.FieldsSeq("a b c d e f g h i j k l") {
		fx.Write(t, "in/"+name+".msg", fx.Save(t, msg.New()))
	}
	counts := exportTo(t, "out", &export.Options{Workers: 1, Progress: func(export.Counts) {
		fx.Check(t, os.RemoveAll("in/l.msg"))
	}}, "in")
	fx.Equal(t, counts, export.Counts{Inputs: 11, Produced: 11, Documents: 11})
}

func TestOwnOutputIsNoInputThroughALink(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "mail/a.eml", note("a"))
	exportTo(t, "mail/out", nil, "mail/a.eml")
	if err := os.Symlink("mail", "link"); err != nil {
		t.Skip(err)
	}
	fx.Check(t, os.Symlink("out/VOL001/NATIVES/0001/DOC00000001.eml", "mail/z.eml"))
	counts := exportTo(t, "mail/out", inVolume("VOL002"), "link")
	fx.Equal(t, counts, export.Counts{Inputs: 1, Produced: 1, Documents: 1})
}

func TestRerunWritesWhatIsMissing(t *testing.T) {
	collection(t)
	exportTo(t, "out", nil, "in")
	whole := fx.Tree(t, "out")
	for _, name := range []string{"NATIVES/0001/DOC00000002.pdf", "TEXT/0001/DOC00000001.txt", "DATA/VOL001.dat"} {
		fx.Check(t, os.Remove("out/VOL001/"+name))
	}
	exportTo(t, "out", nil, "in")
	fx.Equal(t, fx.Tree(t, "out"), whole)
}

func TestRerunRefusesAChangedNative(t *testing.T) {
	collection(t)
	exportTo(t, "out", nil, "in")
	fx.Write(t, "out/VOL001/NATIVES/0001/DOC00000002.pdf", "changed")
	_, err := export.Run(t.Context(), "out", []string{"in"}, nil)
	fx.Contains(t, fmt.Sprint(err), "DOC00000002.pdf does not match its hash")
}

func TestCustodianThatIsNotUTF8CanBeResumed(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "a.eml", note("a"))
	opts := &export.Options{Custodian: "M\xfcller"}
	fx.Equal(t, exportTo(t, "out", opts, "a.eml"), exportTo(t, "out", opts, "a.eml"))
}

func TestLinkToTheOutputFolderIsNoInput(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "mail/a.eml", note("a"))
	if err := os.Symlink("../out", "mail/out"); err != nil {
		t.Skip(err)
	}
	fx.Equal(t, exportTo(t, "out", nil, "mail"), export.Counts{Inputs: 1, Produced: 1, Documents: 1})
}

func TestChangeBehindALinkToAFolderChangesNoInput(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "mail/a.eml", note("a"))
	fx.Write(t, "elsewhere/b.txt", "")
	if err := os.Symlink("../elsewhere", "mail/link"); err != nil {
		t.Skip(err)
	}
	first := exportTo(t, "out", nil, "mail")
	fx.Check(t, os.Chtimes("elsewhere", time.Time{}, time.Now().Add(time.Hour)))
	fx.Equal(t, exportTo(t, "out", nil, "mail"), first)
}

func TestRerunWithoutInputsAsksForThemIfANativeIsMissing(t *testing.T) {
	collection(t)
	exportTo(t, "out", nil, "in")
	fx.Check(t, os.Remove("out/VOL001/NATIVES/0001/DOC00000002.pdf"))
	_, err := export.Run(t.Context(), "out", nil, nil)
	fx.Contains(t, fmt.Sprint(err), "DOC00000002.pdf is missing; name the inputs")
}

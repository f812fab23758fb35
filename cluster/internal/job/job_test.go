package job

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"iter"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/smime"
)

const relative = "--relative-sources"

func TestVolumeIsTheLocalOne(t *testing.T) {
	for name, args := range map[string][]string{
		"defaults":   nil,
		"duplicates": {"--dedupe", "global", "--custodian-folders", "--all-files", "--inline"},
		"numbering":  {"--prefix", "A.B", "--start", "995", "--digits", "4", "--volume", "X", "--text-bom"},
		"reading":    {"--codepage", "shift_jis", "--time-zone", "Asia/Tokyo", "--fields", `SUBJECT,"LINK=a,b"`},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.collect()
			s.write("in/mail/bob/notes.attrs", "A bucket of files keeps this extension for itself.")
			want := s.local(s.path("in/mail"), args...)
			fx.Equal(t, fx.Must(s.cluster(s.path("out"), s.path("in/mail"), args...))(t), want)
			s.wantLocalVolume("out")
		})
	}
}

func TestCulledVolumeIsTheLocalOne(t *testing.T) {
	s := newSite(t)
	s.collect()
	args := []string{relative, "--terms", s.write("terms.txt", "merger\n"), "--since", "2024-03-03", "--dedupe", "global"}
	if want := s.local(s.path("in/mail"), args...); want.Culled == 0 || want.Produced == 0 {
		t.Fatalf("the collection does not show culling: %+v", want)
	}
	fx.Must(s.cluster("test://out/matter", "test://in/mail", args...))(t)
	s.wantLocalVolume("out/matter")
}

func (s *site) withholding() []string {
	list := s.write("list.csv", "source,reason\nann/secret.eml,Privileged\n")
	return []string{relative, "--custodian-folders", "--withhold", list}
}

func TestFolderThatSelectsNothingIsRefused(t *testing.T) {
	s := newSite(t)
	s.collect()
	_, err := s.cluster("test://out", "test://in/mail", "--folder", "bob", "--folder", "Inbx")
	fx.Contains(t, fmt.Sprint(err), `nothing was found in a folder with the path "Inbx"`)

	s.local(s.path("in/mail"), relative, "--folder", "bob")
	fx.Must(s.cluster("test://out", "test://in/mail", relative, "--folder", "bob"))(t)
	s.wantLocalVolume("out")
}

func TestRollingVolumesWithWithheldDocumentsAreTheLocalOnes(t *testing.T) {
	s := newSite(t)
	s.collect()
	fx.Equal(t, s.local(s.path("in/mail"), s.withholding()...).Withheld, 2)
	fx.Must(s.cluster("test://out", "test://in/mail", s.withholding()...))(t)
	s.wantLocalVolume("out")

	second := []string{relative, "--custodian-folders", "--volume", "VOL002", "--dedupe", "global"}
	fx.Equal(t, s.local(s.path("in/more"), second...).Duplicates, 2)
	fx.Must(s.cluster("test://out", "test://in/more", second...))(t)
	s.wantLocalVolume("out")
}

func TestProductionHasTheLocalNumbersAndText(t *testing.T) {
	testenv.Program(t, "chromium")
	if testing.Short() {
		t.Skip("it waits for a browser")
	}
	s := newSite(t)
	s.write("in/a.eml", note("a", "x", "1", strings.Repeat("A line.\n", 150)))
	s.write("in/b.msg", string(fx.Save(t, fx.Mail())))
	s.local(s.path("in"), "--images", "pdf")
	fx.Must(s.cluster(s.path("out"), s.path("in"), "--images", "pdf"))(t)
	for _, part := range [...]string{"/VOL001/TEXT", "/VOL001/NATIVES"} {
		fx.Equal(t, fx.Tree(t, s.path("out"+part)), fx.Tree(t, s.path("local"+part)))
	}
	const pages = "/VOL001/DATA/VOL001.opt"
	fx.Equal(t, string(testenv.ReadFile(t, s.path("out"+pages))), string(testenv.ReadFile(t, s.path("local"+pages))))
	fx.Must(export.Verify(t.Context(), s.path("out"), func(p export.Problem) { t.Error(p) }))(t)
}

func TestEmptyCollectionGivesTheLocalVolume(t *testing.T) {
	s := newSite(t)
	fx.Check(t, os.Mkdir(s.path("in"), 0o777))
	s.local(s.path("in"))
	fx.Must(s.cluster(s.path("out"), s.path("in")))(t)
	s.wantLocalVolume("out")
}

func TestOutputInsideTheInputIsNoInput(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.local(s.path("in/mail"), relative)
	fx.Must(s.cluster("test://in/mail/out", "test://in/mail", relative))(t)
	s.wantLocalVolume("in/mail/out")
}

func TestEachTaskCanRunTwice(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.twice = true
	s.local(s.path("in/mail"), s.withholding()...)
	fx.Must(s.cluster("test://out", "test://in/mail", s.withholding()...))(t)
	s.wantLocalVolume("out")
}

// once reports whether a key is seen for the first time.
type once struct{ seen sync.Map }

func (o *once) first(key string) bool {
	_, seen := o.seen.LoadOrStore(key, true)
	return !seen
}

func TestStorageFaultsAreRetriedAndNotRecorded(t *testing.T) {
	s := newSite(t)
	s.collect()
	large := fx.Mail()
	large.Attach("large.bin", strings.NewReader(strings.Repeat("0123456789", 500_000)))
	s.write("in/mail/bob/large.msg", string(fx.Save(t, large)))
	s.local(s.path("in/mail"), relative)
	var requests once
	s.buckets.Read = func(key string, offset int64) bool {
		isChosen := strings.HasSuffix(key, ".msg") || strings.HasSuffix(key, ".zip") || strings.HasSuffix(key, ".mbox")
		return isChosen && offset%(2<<20) == 0 && requests.first(fmt.Sprint(key, offset))
	}
	s.buckets.Write = func(key string) error {
		if strings.HasPrefix(key, "VOL001/") && !strings.Contains(key, "NATIVES") && requests.first(key) {
			return errors.New("no room for " + key)
		}
		return nil
	}
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	s.wantLocalVolume("out")
	fx.Contains(t, s.told.text.String(), "a request to the storage has failed")
	fx.Lacks(t, s.told.text.String(), "large.msg", "old.zip", "no room")
}

func TestHistoryAndLogHaveNoMailAndNoOption(t *testing.T) {
	s := newSite(t)
	s.collect()
	args := append(s.withholding(), "--terms", s.write("terms.txt", "merger\n"), "--participant", "ann@example.com")
	fx.Must(s.cluster("test://out", "test://in/mail", args...))(t)
	fx.Contains(t, s.told.text.String(), `"Step":"write"`)
	fx.Lacks(t, s.told.text.String(), "merger", "secret", "Privileged", "Confidential", "example.com", "Inbox")
}

func TestOnlyTheUserIsToldWhichFileAnErrorIsAbout(t *testing.T) {
	s := newSite(t)
	s.collect()
	list := s.write("list.csv", "source,reason\nann/takeover.eml,Privileged\n")
	_, err := s.cluster("test://out", "test://in/mail", "--withhold", list)
	if _, isUsage := errors.AsType[*cli.UsageError](err); !isUsage {
		t.Fatalf("got %v, want an error of usage", err)
	}
	fx.Contains(t, err.Error(), "ann/takeover.eml")
	fx.Lacks(t, s.told.text.String(), "takeover")
}

func TestFolderOfAnotherProgramIsLeftAlone(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.write("out/VOL001/kept.txt", "kept")
	_, err := s.cluster("test://out", "test://in/mail")
	fx.Contains(t, fmt.Sprint(err), "not from this export")
	fx.Equal(t, fx.Tree(t, s.path("out/VOL001")), map[string]string{"kept.txt": "kept"})
}

func TestInputThatIsRemovedEndsTheJob(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.started = func(task Task) {
		if task.Step == stepStart {
			_ = os.Remove(s.path("in/mail/ann/plan.msg"))
		}
	}
	_, err := s.cluster("test://out", "test://in/mail")
	fx.Contains(t, fmt.Sprint(err), "ann/plan.msg", "has changed")
}

// stopped leaves a job that has written its natives, and has no reports.
func (s *site) stopped() {
	s.Helper()
	s.worker.wrap = func(stages stage.Stages) stage.Stages { return unfinishing{stages} }
	if _, err := s.cluster("test://out", "test://in/mail", relative); err == nil {
		s.Fatal("the job has not stopped")
	}
	s.worker.wrap = nil
}

type unfinishing struct{ stage.Stages }

func (unfinishing) Finish(context.Context, iter.Seq2[*stage.Entry, error]) error {
	return oxmsg.ErrInvalid
}

func TestStoppedJobIsResumed(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.local(s.path("in/mail"), relative)
	s.stopped()
	s.buckets.Write = func(key string) error {
		if strings.Contains(key, "NATIVES") || strings.Contains(key, "packs") {
			t.Errorf("%s is written again", key)
		}
		return nil
	}
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	s.wantLocalVolume("out")
}

func TestStoppedJobStartsAnewIfTheInputsDiffer(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.stopped()
	fx.Check(t, os.Remove(s.path("in/mail/ann/Inbox.mbox")))
	s.local(s.path("in/mail"), relative)
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	s.wantLocalVolume("out")
}

func TestAttemptThatWakesAfterItsJobLeavesTheVolumeAlone(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.local(s.path("in/mail"), relative)
	late := &attempt{worker: s.worker}
	s.started = func(task Task) {
		if task.Step == stepStart {
			late.Task, late.session = task, fx.Must(s.worker.open(t.Context(), task))(t)
		}
	}
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	defer late.close()
	_, err := late.claim(t.Context(), &index{Digest: "any"})
	fx.Fails(t, err, oxmsg.ErrInvalid)
	s.wantLocalVolume("out")
}

func TestFolderThatAWorkerLacksIsNoException(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.local(s.path("in/mail"))
	var attempts atomic.Int32
	s.started = func(task Task) {
		if task.Step == stepList && attempts.Add(1) == 1 {
			fx.Check(t, os.Rename(s.path("in"), s.path("away")))
		} else if task.Step == stepList {
			fx.Check(t, os.Rename(s.path("away"), s.path("in")))
		}
	}
	fx.Must(s.cluster(s.path("out"), s.path("in/mail")))(t)
	s.wantLocalVolume("out")
}

// deadly stages kill their worker on some inputs.
type deadly struct {
	stage.Stages
	kills func(stage.Input) bool
}

func (d deadly) Describe(ctx context.Context, in stage.Input) (stage.Family, error) {
	if d.kills(in) {
		panic("Confidential " + in.Source)
	}
	return d.Stages.Describe(ctx, in)
}

func (s *site) killedBy(kills func(stage.Input) bool) {
	s.worker.wrap = func(stages stage.Stages) stage.Stages { return deadly{stages, kills} }
}

func TestInputThatKillsItsWorkerBecomesOneException(t *testing.T) {
	for name, c := range map[string]struct {
		killsUnparsed, withholds, wantNative bool
	}{
		"when parsed":           {wantNative: true},
		"when opened":           {killsUnparsed: true},
		"that may hold secrets": {withholds: true},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.collect()
			args := []string{relative}
			if c.withholds {
				args = s.withholding()
			}
			s.killedBy(func(in stage.Input) bool {
				return in.Source == "ann/Inbox.mbox/000002.eml" && !in.Unreadable && (c.killsUnparsed || !in.Unparsed)
			})
			want := s.local(s.path("in/mail"), args...)
			got := fx.Must(s.cluster("test://out", "test://in/mail", args...))(t)
			fx.Equal(t, [2]int64{got.Produced, got.Exceptions}, [2]int64{want.Produced - 1, want.Exceptions + 1})
			exceptions := string(testenv.ReadFile(t, s.path("out/VOL001/DATA/exceptions.csv")))
			fx.Contains(t, exceptions, "ann/Inbox.mbox/000002.eml", killsWorker)
			_, err := os.Stat(s.path("out/VOL001/NATIVES/0001/DOC00000002.eml"))
			fx.Equal(t, err == nil, c.wantNative)
			fx.Lacks(t, s.told.text.String(), "Confidential", "Inbox")
		})
	}
}

func TestWorkersThatDieOfOtherCausesBlameNoInput(t *testing.T) {
	s := newSite(t)
	s.collect()
	var deaths atomic.Int32
	s.killedBy(func(in stage.Input) bool {
		return in.Source == "ann/plan.msg" && deaths.Add(1) <= lostBeforeCare+1
	})
	s.local(s.path("in/mail"), relative)
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	s.wantLocalVolume("out")
}

func TestStorageFaultInACarefulTaskIsNoStrike(t *testing.T) {
	s := newSite(t)
	s.collect()
	var deaths, faults atomic.Int32
	var isDown atomic.Bool
	s.killedBy(func(in stage.Input) bool { return in.Source == "ann/plan.msg" && deaths.Add(1) <= lostBeforeCare })
	s.buckets.Read = func(key string, _ int64) bool {
		if key != "mail/ann/plan.msg" {
			return false
		}
		isDown.Store(faults.Add(1) <= strikesToUnreadable)
		return isDown.Load()
	}
	s.buckets.Write = func(key string) error { // so that the note stays
		if strings.Contains(key, "suspects") && isDown.Swap(false) {
			return errors.New("the storage is down")
		}
		return nil
	}
	s.local(s.path("in/mail"), relative)
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	s.wantLocalVolume("out")
}

func madeUpKey(name string) smime.Key {
	return smime.Key{Certificate: &x509.Certificate{Raw: []byte(name)}, PrivateKey: "private " + name}
}

func TestWorkerUsesTheKeysOfTheJobAlone(t *testing.T) {
	s := newSite(t)
	s.keys.Keys = []smime.Key{madeUpKey("bob")}
	spec, _ := s.prepare("test://in", nil)
	fx.Lacks(t, string(spec.encode()), "private")

	keys := fx.Must(spec.keys([]smime.Key{madeUpKey("ann"), madeUpKey("bob")}))(t)
	fx.Equal(t, len(keys.Keys), 1)
	fx.Equal(t, keys.Keys[0].PrivateKey, any("private bob"))
	_, err := spec.keys([]smime.Key{madeUpKey("ann")})
	fx.Fails(t, err, errNoKey)
}

func TestJobNamesNoProgramForWorkers(t *testing.T) {
	spec, _ := newSite(t).prepare("test://in", []string{"--browser", "/opt/printer"})
	fx.Lacks(t, string(spec.encode()), "printer")
}

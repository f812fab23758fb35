package job

import (
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
)

var secondVolume = []string{relative, "--custodian-folders", "--volume", "VOL002", "--dedupe", "global"}

// finished makes two volumes whose copies and threads cross, here and on one machine.
func (s *site) finished() {
	s.Helper()
	s.collect()
	s.write("in/more/dee/a.eml", note("late", "answer", "11", "Twice."))
	s.write("in/more/dee/b.eml", note("late", "answer", "11", "Twice."))
	s.local(s.path("in/mail"), relative, "--dedupe", "global")
	s.local(s.path("in/more"), secondVolume...)
	fx.Check(s, os.CopyFS(s.path("out"), os.DirFS(s.path("local"))))
}

func TestFinishedVolumeGetsItsMissingFiles(t *testing.T) {
	s := newSite(t)
	s.collect()
	args := []string{relative, "--dedupe", "global"}
	want := s.local(s.path("in/mail"), args...)
	fx.Must(s.cluster("test://out", "test://in/mail", args...))(t)
	for _, name := range []string{"VOL001/NATIVES/0001/DOC00000002.eml", "VOL001/DATA/VOL001.dat", "manifest.jsonl"} {
		fx.Check(t, os.Remove(s.path("out/"+name)))
	}
	var checks atomic.Int64
	s.twice = true
	s.started = func(task Task) {
		if task.Step == stepCheck {
			checks.Add(1)
		}
	}
	fx.Equal(t, fx.Must(s.cluster("test://out", "test://in/mail", args...))(t), want)
	s.wantLocalVolume("out")
	fx.Equal(t, checks.Load(), (want.Inputs+want.Ignored+2)/3)
}

func TestLaterVolumeGetsOtherFieldsWithTheLinksOfAllVolumes(t *testing.T) {
	s := newSite(t)
	s.finished()
	args := slices.Concat(secondVolume, []string{"--fields", "FIRSTBATES=BEGDOC,THREAD_GROUP,DUPLICATE_PATHS"})
	s.local(s.path("in/more"), args...)
	fx.Must(s.cluster(s.path("out"), s.path("in/more"), args...))(t)
	s.wantLocalVolume("out")
}

func TestCheckEndsAtWhatItCannotMend(t *testing.T) {
	for want, spoil := range map[string]func(*site){
		"does not match its hash": func(s *site) {
			natives := fx.Must(os.ReadDir(s.path("out/VOL002/NATIVES/0001")))(s)
			s.write("out/VOL002/NATIVES/0001/"+natives[0].Name(), "Something else.")
		},
		"differs from the ledger":           func(s *site) { s.write("out/VOL002/DATA/duplicates.csv", "") },
		"the ledger of a volume is missing": func(s *site) { fx.Check(s, os.Remove(s.path("out/VOL002.ledger.jsonl"))) },
		"changed":                           func(s *site) { fx.Check(s, os.Remove(s.path("in/more/dee/b.eml"))) },
	} {
		t.Run(want, func(t *testing.T) {
			s := newSite(t)
			s.finished()
			spoil(s)
			_, err := s.cluster(s.path("out"), s.path("in/more"), secondVolume...)
			fx.Contains(t, fmt.Sprint(err), want)
		})
	}
}

func TestCheckLeavesALaterVolumeThatWasStopped(t *testing.T) {
	s := newSite(t)
	s.collect()
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	s.worker.wrap = func(stages stage.Stages) stage.Stages { return unfinishing{stages} }
	_, err := s.cluster("test://out", "test://in/more", secondVolume...)
	fx.Contains(t, fmt.Sprint(err), "invalid")
	s.worker.wrap = nil
	want := fx.Tree(t, s.path("out"))
	fx.Must(s.cluster("test://out", "test://in/mail", relative))(t)
	s.wantFiles(want, fx.Tree(t, s.path("out")))
}

func TestCheckCleansUpAfterAJobThatFinishedTheVolume(t *testing.T) {
	s := newSite(t)
	s.finished()
	s.write("out/export.work/"+claimFile, "left")
	s.write("out/export.work/old/packs/0-1", "left")
	fx.Must(s.cluster(s.path("out"), s.path("in/more"), secondVolume...))(t)
	s.wantLocalVolume("out")
}

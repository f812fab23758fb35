package job

import (
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

func TestInventoryIsTheLocalOne(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.dryRun, s.twice = true, true
	args := append(s.withholding(), "--terms", s.write("terms.txt", "merger\nsoup\n"), "--since", "2024-03-03")
	args = append(args, "--dedupe", "global")
	want := s.local(s.path("in/mail"), args...)
	if want.Culled == 0 || want.Duplicates == 0 || want.Withheld == 0 || want.Flagged == 0 {
		t.Fatalf("the collection does not fill every list: %+v", want)
	}
	fx.Equal(t, fx.Must(s.cluster("test://out", "test://in/mail", args...))(t), want)
	s.wantLocalVolume("out")
}

func TestInventoryOfALaterVolumeKnowsTheEarlierOne(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.local(s.path("in/mail"), s.withholding()...)
	fx.Must(s.cluster(s.path("out"), s.path("in/mail"), s.withholding()...))(t)

	s.dryRun = true
	second := []string{relative, "--custodian-folders", "--volume", "VOL002", "--dedupe", "global"}
	fx.Equal(t, s.local(s.path("in/more"), second...).Duplicates, 2)
	fx.Equal(t, fx.Must(s.cluster(s.path("out"), s.path("in/more"), second...))(t).Duplicates, 2)
	s.wantLocalVolume("out")
}

func TestDryRunLeavesAStoppedJobAsItIs(t *testing.T) {
	s := newSite(t)
	s.collect()
	s.stopped()
	want := fx.Tree(t, s.path("out"))
	s.dryRun = true
	fx.Must(s.cluster("test://out", "test://in/mail", s.withholding()...))(t)
	got := fx.Tree(t, s.path("out"))
	for name := range got {
		if strings.HasPrefix(name, "inventory/") {
			delete(got, name)
		}
	}
	s.wantFiles(want, got)
}

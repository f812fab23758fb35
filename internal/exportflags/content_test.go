package exportflags_test

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/oxmsg/oxmsg/internal/cli"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

func TestCostlyPartsAreOnUnlessTurnedOff(t *testing.T) {
	for flag, want := range map[string][3]bool{
		"--all-files": {true, true, true}, "--no-pdf-text": {true, false, true},
		"--no-document-text": {false, false, true}, "--no-containers": {true, true, false},
	} {
		opts := fx.Must(optionsOf(t, flag))(t)
		office := opts.Documents != nil
		if got := [3]bool{office, office && opts.Documents.PDF != nil, !opts.Containers.InputsOnly}; got != want {
			t.Errorf("%s: Office, PDF and containers are %v, want %v", flag, got, want)
		}
	}
}

func TestParticipantsAddUp(t *testing.T) {
	opts := fx.Must(optionsOf(t, "--participant", "a@example.com, @example.org", "--participant", "b@example.com"))(t)
	fx.Equal(t, opts.Cull.Participants, []string{"a@example.com", "@example.org", "b@example.com"})
}

func TestWrongTermNamesItsFileAndLine(t *testing.T) {
	_, err := optionsOf(t, "--terms", fx.Write(t, filepath.Join(t.TempDir(), "terms.txt"), "a\n(b"))
	if _, isUsage := errors.AsType[*cli.UsageError](err); !isUsage {
		t.Fatalf("got %v, want an error of usage", err)
	}
	fx.Contains(t, err.Error(), "terms.txt: line 2: a bracket is not closed")
}

func TestOCRWithoutTesseractSaysWhatToInstall(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := optionsOf(t, "--ocr")
	if err == nil {
		t.Fatal("got no error")
	}
	fx.Contains(t, err.Error(), "tesseract-ocr")
}

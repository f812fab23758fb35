package oleps_test

import (
	"path/filepath"
	"testing"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/oleps"
)

func TestEditSummaryKeepsTheRest(t *testing.T) {
	root := cfb.NewStorage("Root Entry")
	root.Put(cfb.NewStream("Contents", []byte("text")))
	path := fixture.Write(t, filepath.Join(t.TempDir(), "a.doc"), fixture.Compound(t, root))
	fixture.Check(t, oleps.EditSummary(t.Context(), path, func(s *oleps.Summary) { s.Title = "Plan" }, nil))
	fixture.Check(t, oleps.EditSummary(t.Context(), path, func(s *oleps.Summary) { s.Author = "Ann" }, nil))

	f := fixture.Must(cfb.Open(path, nil))(t)
	defer f.Close()
	s := fixture.Must(oleps.ReadSummary(f.Root(), nil))(t)
	content := fixture.Must(f.Root().Child("Contents").Bytes())(t)
	fixture.Equal(t, []string{s.Title, s.Author, string(content)}, []string{"Plan", "Ann", "text"})
}

func TestApplyRefusesAnOpenedFile(t *testing.T) {
	f := fixture.Must(cfb.ReadBytes(fixture.Compound(t, cfb.NewStorage("Root Entry")), nil))(t)
	fixture.Fails(t, new(oleps.Storage).Apply(f.Root()), oxmsg.ErrInvalid, "Clone")
}

func TestThirdSetIsRefused(t *testing.T) {
	sets := []*oleps.Set{
		oleps.NewSet(oleps.FormatDocumentSummary), oleps.NewSet(oleps.FormatUserDefined), oleps.NewSet(uuid.UUID{1}),
	}
	_, err := oleps.NewStream(sets...).MarshalBinary()
	fixture.Fails(t, err, oxmsg.ErrInvalid, "two sets")
}

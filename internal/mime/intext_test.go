package mime_test

import (
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestReplaceEncoded(t *testing.T) {
	isChosen := func(file []byte) bool { return string(file) == "zebra figures" }
	for text, want := range map[string]string{
		"a,emVicmEgZmlndXJlcw==) b":                        "a,X) b",
		"A:emVicmE\r\n gZmlndXJlcw\r\nEND:B":               "A:X\r\nEND:B",
		"a\nbegin 644 z\n->F5B<F$@9FEG=7)E<P``\n`\nend\nb": "a\nX\nb",
		"b3RoZXIgZmlndXJlcw== begin 644 z":                 "b3RoZXIgZmlndXJlcw== begin 644 z",
	} {
		fx.Equal(t, mime.ReplaceEncoded(text, "X", isChosen), want)
	}
}

func FuzzReplaceEncoded(f *testing.F) {
	f.Add("begin 644 z\n#0V%T\nend\nemVicmE\n gZmlndXJlcw==")
	f.Fuzz(func(t *testing.T, text string) {
		testenv.BoundCost(t, len(text))
		if got := mime.ReplaceEncoded(text, "", func([]byte) bool { return true }); len(got) > len(text) {
			t.Errorf("the text has grown to %q", got)
		}
	})
}

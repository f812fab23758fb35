package vcard_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/vcard"
)

// withVobject prints the values of some lines as an independent parser reads them.
const withVobject = `
import json, sys, vobject
card = vobject.readOne(open(sys.argv[1], encoding="utf-8", newline="").read(), validate=True)
values = lambda *names: " ".join(str(line.value) for name in names for line in card.contents.get(name, []))
print(json.dumps({"name": values("fn", "n"), "email": values("email"), "phone": values("tel"), "note": values("note")}))
`

func parseInPython(t *testing.T, card string) (values map[string]string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "card.vcf")
	must(t, os.WriteFile(path, []byte(card), 0o600))
	must(t, json.Unmarshal(testenv.Run(t, testenv.Python(t, "vobject"), "-c", withVobject, path), &values))
	return values
}

func TestCorpus(t *testing.T) {
	var expected map[string]struct {
		Subject string
		Body    []string
		Contact map[string][]string
	}
	folder := testenv.Shared(t, "corpus/msg")
	must(t, json.Unmarshal(testenv.ReadFile(t, filepath.Join(folder, "expected.json")), &expected))
	notLetters, count := regexp.MustCompile(`[^\pL\pN]`), 0
	letters := func(s string) string { return notLetters.ReplaceAllString(s, "") }
	for name, want := range expected {
		if want.Contact == nil {
			continue
		}
		count++
		t.Run(name, func(t *testing.T) {
			m, err := msg.Open(filepath.Join(folder, name), nil)
			must(t, err)
			defer m.Close()
			card := write(t, m, 3)
			back := saved(t, readWhole(t, card))
			lint(t, back)
			if again := write(t, back, 3); again != card || back.Subject() != want.Subject {
				t.Errorf("with the subject %q, the card changed from\n%s\nto\n%s", back.Subject(), card, again)
			}
			if again := write(t, saved(t, readWhole(t, write(t, m, 4))), 3); again != card {
				t.Errorf("through version 4, the card changed from\n%s\nto\n%s", card, again)
			}
			found := parseInPython(t, card)
			want.Contact["note"] = want.Body
			for kind, facts := range want.Contact {
				for _, fact := range facts {
					if !strings.Contains(letters(found[kind]), letters(fact)) {
						t.Errorf("%s: no %q in %q", kind, fact, found[kind])
					}
				}
			}
		})
	}
	if count == 0 {
		t.Error("the corpus has no contact")
	}
}

func TestVobjectReadsWhatWeWrite(t *testing.T) {
	for _, view := range []applier{fullContact(), team()} {
		m := authored(t, view)
		m.SetText("a, b; c\\d\r\nEND:VCARD")
		if !vcard.Supports(m) {
			t.Errorf("%s is not supported", m.Class())
		}
		for _, version := range []int{3, 4} {
			if got := parseInPython(t, write(t, m, version))["note"]; got != "a, b; c\\d\nEND:VCARD" {
				t.Errorf("%s, version %d: the note is %q", m.Class(), version, got)
			}
		}
	}
}

package eml_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/eml"
)

func TestOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.eml")
	const mail = "Subject: Plan\nContent-Type: application/pdf; name=plan.pdf\nContent-Transfer-Encoding: base64\n\n" +
		"JVBERi0=\n"
	if err := os.WriteFile(path, []byte(mail), 0o600); err != nil {
		t.Fatal(err)
	}
	m := fx.Must(eml.Open(t.Context(), path, nil))(t)
	if got, want := summary(t, m), summary(t, parse(t, mail, nil)); got != want || !strings.Contains(got, "plan.pdf") {
		t.Errorf("got %s, want %s", got, want)
	}
	if err := m.Close(); err != nil {
		t.Error(err)
	}

	_, err := eml.Open(t.Context(), "../../testdata/sample.msg", nil)
	if !errors.Is(err, oxmsg.ErrFormat) || !strings.Contains(err.Error(), "sample.msg") {
		t.Errorf("got %v, want a wrong format with the path", err)
	}
}

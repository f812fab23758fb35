package cli

import (
	"strings"
	"testing"
	"time"
)

func TestProgress(t *testing.T) {
	if got, want := progressLine(100, 400, 10*time.Second), "100 of 400 done, 10 a second, 30s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	var out strings.Builder
	p := newProgress(&out, 2)
	p.last = time.Time{}
	p.Update(1)
	p.Clear()
	if got := out.String(); !strings.HasPrefix(got, "\r1 of 2 done") || !strings.HasSuffix(got, " \r") {
		t.Errorf("got %q", got)
	}
}

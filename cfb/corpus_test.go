package cfb_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestCorpusRewritten(t *testing.T) {
	for _, path := range append(testenv.Corpus(t, "msg", ".msg"), testenv.Corpus(t, "ole")...) {
		f, err := cfb.Open(path, nil)
		if errors.Is(err, oxmsg.ErrFormat) {
			continue
		} else if err != nil {
			t.Fatal(path, err)
		}
		if w := f.Warnings(); len(w) > 0 {
			t.Log(path, w)
		}
		var out bytes.Buffer
		if err := cfb.Write(t.Context(), &out, f.Root(), nil); err != nil {
			t.Fatal(path, err)
		}
		f.Close()
		if _, err := cfb.ReadBytes(out.Bytes(), &cfb.Options{Strict: true}); err != nil {
			t.Error(path, err)
		}
	}
}

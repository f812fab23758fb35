package oleobj

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
)

func structureFor(name string) structure {
	switch {
	case name == OLEStreamName:
		return new(OLEStream)
	case name == CompObjStreamName:
		return new(CompObjStream)
	case name == NativeStreamName:
		return new(NativeStream)
	case strings.HasPrefix(name, PresentationStreamPrefix):
		return new(PresentationStream)
	}
	return nil
}

// Real streams encode to the bytes that they were, but for padding at the end.
func TestRealStreams(t *testing.T) {
	count := 0
	for _, path := range testenv.Corpus(t, "ole") {
		f, err := cfb.ReadBytes(testenv.ReadFile(t, path), nil)
		if err != nil || filepath.Base(path) == "60256.bin" { // its streams are overwritten with text
			continue
		}
		for pending := []*cfb.Entry{f.Root()}; len(pending) > 0; pending = append(pending[1:],
			pending[0].Children()...) {
			s := structureFor(pending[0].Name())
			if s == nil {
				continue
			}
			data := must(pending[0].Bytes())
			c := wire.NewCursor(data)
			s.read(c)
			again, err := marshal(s)
			if c.Err() != nil || err != nil ||
				!bytes.Equal(bytes.TrimRight(again, "\x00"), bytes.TrimRight(data, "\x00")) {
				t.Errorf("%s: %q: %v, %v\n% .200x\n% .200x", path, pending[0].Path(), c.Err(), err, data, again)
			}
			count++
		}
	}
	t.Logf("%d streams", count)
	if count < 50 {
		t.Errorf("only %d streams", count)
	}
}

func TestRealSummary(t *testing.T) {
	f := must(cfb.Open(testenv.Shared(t, "corpus/ole/TestMickey.doc"), nil))
	defer f.Close()
	if s, err := must(Read(f.Root(), nil)).Summary(); err != nil || s.Title != "sample title" {
		t.Errorf("got %+v, %v", s, err)
	}
}

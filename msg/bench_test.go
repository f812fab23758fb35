package msg_test

import (
	"io"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
)

// BenchmarkOpen opens each file of the corpus, and reads its subject and people.
func BenchmarkOpen(b *testing.B) {
	paths := testenv.Corpus(b, "msg", ".msg")
	for b.Loop() {
		for _, path := range paths {
			m, err := msg.Open(path, nil)
			if err != nil {
				b.Fatal(err)
			}
			m.Subject()
			m.From()
			for _, r := range m.Recipients() {
				r.Address()
			}
			fx.Check(b, m.Close())
		}
	}
}

// BenchmarkConvert converts the corpus in memory, for profiling.
func BenchmarkConvert(b *testing.B) {
	var files [][]byte
	for _, path := range testenv.Corpus(b, "msg", ".msg") {
		files = append(files, testenv.ReadFile(b, path))
	}
	for b.Loop() {
		for _, file := range files {
			m, err := msg.Parse(file, nil)
			if err == nil {
				err = eml.Write(b.Context(), io.Discard, m, nil)
			}
			if err != nil {
				b.Fatal(err)
			}
		}
	}
}

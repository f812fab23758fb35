package pst_test

import (
	"io"
	"path/filepath"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/pst"
)

// BenchmarkConvert converts a store of the real messages.
func BenchmarkConvert(b *testing.B) {
	builder := teststore.New(teststore.Options{Encoding: ndb.Permuted})
	var ids []pst.NodeID
	for _, path := range testenv.Corpus(b, "msg", ".msg") {
		ids = append(ids, builder.Add(builder.Top, fx.Must(msg.Parse(testenv.ReadFile(b, path), nil))(b)))
	}
	s := fx.Must(pst.Open(fx.Write(b, filepath.Join(b.TempDir(), "a.pst"), builder.Bytes()), nil))(b)
	defer s.Close()
	b.ReportAllocs()
	for b.Loop() {
		for _, id := range ids {
			m := fx.Must(s.Message(id))(b)
			fx.Check(b, eml.Write(b.Context(), io.Discard, m, nil))
			fx.Check(b, m.Close())
		}
	}
}

package pst_test

import (
	"bytes"
	"context"
	"io"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/pst"
)

// A scanWatcher counts the large reads that only a scan makes, and cancels at each.
type scanWatcher struct {
	io.ReaderAt
	cancel func()
	chunks int
}

func (w *scanWatcher) ReadAt(p []byte, offset int64) (int, error) {
	if len(p) > 100_000 {
		w.chunks++
		w.cancel()
	}
	return w.ReaderAt.ReadAt(p, offset)
}

func TestScanEndsWithTheContextOfOpening(t *testing.T) {
	m := newMailbox(teststore.Options{Fanout: 4})
	data := append(m.Bytes(), make([]byte, 2<<20)...)
	blankPages(data, m.Pages, func(p teststore.Page) bool { return p.Level > 0 })
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	input := &scanWatcher{ReaderAt: bytes.NewReader(data), cancel: cancel}
	_, err := pst.Read(input, int64(len(data)), &msg.Options{Limits: oxmsg.Limits{}.WithContext(ctx)})
	fx.Fails(t, err, context.Canceled, "")
	same(t, "the chunks that were read", 1, input.chunks)
}

func TestCancelledScanIsTakenUpAgain(t *testing.T) {
	for name, need := range map[string]func(context.Context, *pst.Store, pst.NodeID) error{
		"List": func(ctx context.Context, s *pst.Store, _ pst.NodeID) error {
			_, err := s.List(ctx)
			return err
		},
		"MessageContext": func(ctx context.Context, s *pst.Store, id pst.NodeID) error {
			_, err := s.MessageContext(ctx, id)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := teststore.New(teststore.Options{Fanout: 4})
			id := b.Add(b.Top, note("last"))
			data := append(b.Bytes(), make([]byte, 2<<20)...)
			var last teststore.Page // has the item, whose number is the highest
			for _, p := range b.Pages {
				if p.OfNodes && p.Level == 0 {
					last = p
				}
			}
			data[last.Offset+400]++

			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			input := &scanWatcher{ReaderAt: bytes.NewReader(data), cancel: cancel}
			s := fx.Must(pst.Read(input, int64(len(data)), nil))(t)
			fx.Fails(t, need(ctx, s, id), context.Canceled, "")
			same(t, "the chunks that were read", 1, input.chunks)
			same(t, "the subject", "last", fx.Must(s.Message(id))(t).Subject())
		})
	}
}

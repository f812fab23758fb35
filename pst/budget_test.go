package pst_test

import (
	"bytes"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/pst"
)

// copies returns a store whose items all share the blocks of one message.
func copies(m *msg.Message, count int) (data []byte, ids []pst.NodeID) {
	b := teststore.New(teststore.Options{Format: teststore.Unicode4K})
	ids = append(ids, b.Add(b.Top, m))
	for len(ids) < count {
		ids = append(ids, b.Copy(b.Top, ids[0]))
	}
	return b.Bytes(), ids
}

func TestSharedContentEndsAtTheBudget(t *testing.T) {
	data, _ := copies(withFile("a", make([]byte, 3<<20)), 2000)
	saved, refused := saveAll(t, data, testenv.BoundCost(t, len(data)))
	same(t, "the items saved and refused", [2]int{33, 1967}, [2]int{saved, refused})
}

func TestSharedStructureEndsAtTheBudget(t *testing.T) {
	m := note("a")
	for range 500 {
		m.AddRecipients(msg.To, fx.Bob)
	}
	data, _ := copies(m, 5000)
	if saved, refused := saveAll(t, data, testenv.BoundCost(t, len(data))); saved == 0 || refused == 0 {
		t.Errorf("%d items are saved and %d refused, want some of each", saved, refused)
	}
}

func TestWorkAfterOpeningCounts(t *testing.T) {
	data, ids := copies(note("a"), 5)
	s := read(t, data)
	for _, id := range ids[:3] {
		m := fx.Must(s.Message(id))(t)
		fx.Check(t, m.Options().Limits.Spend(oxmsg.LimitWork, 25<<20))
		fx.Check(t, m.Close())
	}
	_, err := s.Message(ids[3])
	fx.Fails(t, err, oxmsg.ErrLimit, "--max-work")
	fx.Must(s.Message(ids[0]))(t)
}

func TestReadingAnItemAgainCostsNothing(t *testing.T) {
	data, ids := copies(withFile("a", make([]byte, 3<<20)), 2)
	s := read(t, data)
	for range 100 {
		m := fx.Must(s.Message(ids[0]))(t)
		fx.Check(t, m.Options().Limits.Spend(oxmsg.LimitWork, 25<<20))
		fx.Check(t, m.Close())
	}
	fx.Must(s.Message(ids[1]))(t)
}

func TestItemOfALargeStoreHasTheBudgetOfAFile(t *testing.T) {
	b := teststore.New(teststore.Options{})
	b.Add(b.Top, withFile("large", make([]byte, 4<<20)))
	id := b.Add(b.Top, note("small"))
	m := fx.Must(read(t, b.Bytes()).Message(id))(t)
	same(t, "the work allowed", 64<<20, m.Options().Limits.Max(oxmsg.LimitWork))
}

func TestEmbeddedMessagesMeetTheDepth(t *testing.T) {
	m := note("innermost")
	for range 3 {
		outer := note("outer")
		outer.AttachMessage(m)
		m = outer
	}
	data, ids := copies(m, 1)
	s := fx.Must(pst.Read(bytes.NewReader(data), int64(len(data)), &msg.Options{Limits: oxmsg.Limits{Depth: 2}}))(t)
	_, err := s.Message(ids[0])
	fx.Fails(t, err, oxmsg.ErrLimit, "--max-depth")
}

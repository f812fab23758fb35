package source_test

import (
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/pst"
	"github.com/oxmsg/oxmsg/source"
)

// storeOf returns a store whose folder Inbox/Plans has an item for each subject.
func storeOf(subjects ...string) (b *teststore.Builder, ids []pst.NodeID) {
	b = teststore.New(teststore.Options{})
	folder := b.Folder(b.Folder(b.Top, "Inbox"), "Plans")
	for _, subject := range subjects {
		m := msg.New()
		m.SetSubject(subject)
		ids = append(ids, b.Add(folder, m))
	}
	return b, ids
}

func TestStoreIsAContainerWhereverItLies(t *testing.T) {
	b, ids := storeOf("one")
	store, item := string(b.Bytes()), "/Inbox/Plans/"+ids[0].String()+".msg: one"
	attached := msg.Options{Limits: oxmsg.Limits{}.ForInput(1)}
	same(t, "a file", []string{"a.ost" + item}, subjects(t, &source.Options{Store: single("a.ost", store)}, "a.ost"))
	same(t, "an attachment without an extension", []string{"a" + item},
		subjects(t, &source.Options{Store: single("a", store), Read: attached}, "a"))
	same(t, "an entry", []string{"a.zip/b.pst" + item},
		subjects(t, &source.Options{Store: single("a.zip", fx.ZIP(t, "b.pst", store))}, "a.zip"))
}

func TestBytesOfAStoreItemAreItsMsgFile(t *testing.T) {
	b, _ := storeOf("one")
	s := newSet(t, &source.Options{Store: single("a.pst", string(b.Bytes()))})
	content := fx.Must(contentOf(t.Context(), s, walk(t, s, "a.pst")[0].Ref))(t)
	same(t, "the subject", "one", fx.Must(msg.Parse([]byte(content), nil))(t).Subject())
}

func TestStoreItemCanBeReadTwice(t *testing.T) {
	b, _ := storeOf("one")
	s := newSet(t, &source.Options{Store: single("a.pst", string(b.Bytes()))})
	f := fx.Must(s.Open(t.Context(), walk(t, s, "a.pst")[0].Ref))(t)
	defer f.Close()
	fx.Must(f.Message(t.Context()))(t).SetSubject("changed")
	same(t, "the second reading", "one", fx.Must(f.Message(t.Context()))(t).Subject())
}

func TestLossInAStoreFollowsItsItems(t *testing.T) {
	b, ids := storeOf("gone", "kept")
	delete(b.Nodes, ids[0])
	var got []string
	opts := &source.Options{Store: single("a.pst", string(b.Bytes()))}
	for mail, err := range source.Messages(t.Context(), opts, "a.pst") {
		switch {
		case errors.Is(err, source.ErrPartial):
			fx.Contains(t, err.Error(), "Inbox/Plans", `"gone"`)
			got = append(got, "partial")
		case errors.Is(err, oxmsg.ErrCorrupt):
			got = append(got, "corrupt")
		default:
			got = append(got, mail.Subject())
		}
	}
	same(t, "the outcomes", []string{"corrupt", "kept", "partial"}, got)
}

func TestFaultWithoutLossIsOnlyAWarning(t *testing.T) {
	b, ids := storeOf("stray")
	b.Unlist(ids[0])
	var warned []string
	opts := &source.Options{Store: single("a.pst", string(b.Bytes()))}
	opts.Warn = func(store source.Item, warnings []oxmsg.Warning) {
		warned = append(warned, store.Ref.String()+": "+warnings[0].Text)
	}
	same(t, "the items", []string{"a.pst/Unlisted items/" + ids[0].String() + ".msg: stray"},
		subjects(t, opts, "a.pst"))
	same(t, "the warnings", []string{"a.pst: no folder lists 1 of the items"}, warned)
}

// A countingReader adds up the bytes that are asked for.
type countingReader struct {
	io.ReaderAt
	read atomic.Int64
}

func (c *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	c.read.Add(int64(len(p)))
	return c.ReaderAt.ReadAt(p, offset)
}

func TestOneItemOfALargeContainerIsReadByRanges(t *testing.T) {
	const count, size = 100, 64 << 10
	random := rand.NewChaCha8([32]byte{})
	b := teststore.New(teststore.Options{})
	var entries []string
	var box strings.Builder
	for i := range count {
		filler := make([]byte, size)
		fx.Must(random.Read(filler))(t)
		subject := strconv.Itoa(i)
		m := msg.New()
		m.SetSubject(subject)
		m.SetText(strings.Repeat("x", size))
		b.Add(b.Top, m)
		entries = append(entries, subject+".eml", note(subject)+string(filler))
		box.WriteString(fromLine + note(subject) + strings.Repeat("x\n", size/2) + "\n")
	}
	containers := map[string]string{"a.pst": string(b.Bytes()), "a.zip": fx.ZIP(t, entries...), "a.mbox": box.String()}
	for name, content := range containers {
		listed := walk(t, newSet(t, &source.Options{Store: single(name, content)}), name)[count/2]
		var ref source.Ref
		fx.Check(t, json.Unmarshal(fx.Must(json.Marshal(listed.Ref))(t), &ref))

		r := &countingReader{ReaderAt: strings.NewReader(content)}
		elsewhere := newSet(t, &source.Options{Store: source.Single(name, r, int64(len(content)))})
		f := fx.Must(elsewhere.Open(t.Context(), ref))(t)
		same(t, name, strconv.Itoa(count/2), fx.Must(f.Message(t.Context()))(t).Subject())
		fx.Check(t, f.Close())
		if read := r.read.Load(); read > int64(len(content))/10 {
			t.Errorf("%s: %d of %d bytes were read for one item of %d", name, read, len(content), count)
		}
	}
}

func TestItemsOfAStoreOpenAtOnce(t *testing.T) {
	b, _ := storeOf("a", "b", "c", "d")
	s := newSet(t, &source.Options{Store: single("a.pst", string(b.Bytes()))})
	got := make([]string, 4)
	var group sync.WaitGroup
	for i, item := range slices.Backward(walk(t, s, "a.pst")) {
		group.Go(func() {
			content, _ := contentOf(t.Context(), s, item.Ref)
			if m, err := msg.Parse([]byte(content), nil); err == nil {
				got[i] = m.Subject()
			}
		})
	}
	group.Wait()
	same(t, "the subjects", []string{"a", "b", "c", "d"}, got)
}

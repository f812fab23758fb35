package storage_test

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/cluster/internal/testbucket"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/source"
)

const mebibyte = 1 << 20

func TestParse(t *testing.T) {
	here := fx.Must(filepath.Abs("mail"))(t)
	for text, want := range map[string]storage.Location{
		"test://matter":                {Scheme: "test", Bucket: "matter"},
		"test://matter/a%20b/?z=1&a=2": {Scheme: "test", Bucket: "matter", Path: "a b", Query: "a=2&z=1"},
		"mail/":                        {Path: here},
		"file:///" + strings.TrimPrefix(filepath.ToSlash(here), "/"): {Path: here},
	} {
		fx.Equal(t, fx.Must(storage.Parse(text))(t), want)
	}
}

func TestParseRefusesCredentialsWithoutRepeatingThem(t *testing.T) {
	for _, text := range []string{
		"test://ann:hunter2@matter/out", "test://matter?secret_access_key=hunter2", "test://matter?sv=1&sig=hunter2",
		"test://matter?endpoint=http://ann:hunter2@127.0.0.1", "test://ann:hunter2%@matter",
	} {
		_, err := storage.Parse(text)
		fx.Fails(t, err, oxmsg.ErrInvalid)
		fx.Lacks(t, err.Error(), "hunter2")
	}
}

func TestParseRefusesWhatWouldNameAnotherPlace(t *testing.T) {
	for _, text := range []string{"", "-", "test:///out", "test://matter/case#2", "file://mail/ann"} {
		_, err := storage.Parse(text)
		fx.Fails(t, err, oxmsg.ErrInvalid)
	}
}

// A bucket has one file, test://in/a, and counts the requests for it.
type bucket struct {
	path     string
	requests int
	breaksAt int64
	reader   *storage.Reader
	store    *storage.Store
}

func newBucket(t *testing.T, content string, cache int64) *bucket {
	dir := t.TempDir()
	b := &bucket{path: fx.Write(t, filepath.Join(dir, "in", "a"), content), breaksAt: -1}
	buckets := &testbucket.Buckets{Dir: dir, Read: func(_ string, offset int64) bool {
		b.requests++
		return offset == b.breaksAt
	}}
	b.reader = storage.NewCache(cache).Reader("run")
	inputs := []storage.Location{{Scheme: "test", Bucket: "in"}}
	b.store = fx.Must(storage.OpenStore(t.Context(), buckets, b.reader, inputs))(t)
	t.Cleanup(func() { fx.Check(t, b.store.Close()) })
	return b
}

func (b *bucket) open(t *testing.T) source.Object {
	return fx.Must(b.store.Open(t.Context(), "test://in/a"))(t)
}

func readAll(o source.Object) (string, error) {
	data, err := io.ReadAll(io.NewSectionReader(o, 0, o.Size()))
	return string(data), err
}

func TestEachBlockTakesOneRequest(t *testing.T) {
	for size, requests := range map[int]int{0: 1, 10: 1, mebibyte: 1, mebibyte + 1: 2, 3 * mebibyte: 3} {
		content := strings.Repeat("0123456", size/7+1)[:size]
		b := newBucket(t, content, 8*mebibyte)
		o := b.open(t)
		for range 2 {
			fx.Equal(t, fx.Must(readAll(o))(t) == content, true)
		}
		fx.Equal(t, b.requests, requests)
	}
}

func TestRangeOfALargeFileIsReadAlone(t *testing.T) {
	b := newBucket(t, strings.Repeat(" ", 6*mebibyte)+"end", 8*mebibyte)
	got := make([]byte, 5)
	n, err := b.open(t).ReadAt(got, 6*mebibyte)
	fx.Fails(t, err, io.EOF)
	fx.Equal(t, string(got[:n]), "end")
	fx.Equal(t, b.requests, 2)
}

func TestCacheDropsTheBlockThatWasUsedLongestAgo(t *testing.T) {
	b := newBucket(t, strings.Repeat(" ", 4*mebibyte), 2*mebibyte)
	o := b.open(t)
	for _, block := range []int64{1, 2, 1, 3, 1, 2} {
		fx.Must(o.ReadAt(make([]byte, 1), block*mebibyte))(t)
	}
	fx.Equal(t, b.requests, len([]int{0, 1, 2, 3, 2}))
}

func TestBrokenConnectionIsNoFileThatIsCutShort(t *testing.T) {
	b := newBucket(t, strings.Repeat(" ", 2*mebibyte), 8*mebibyte)
	b.breaksAt = mebibyte
	_, err := readAll(b.open(t))
	if !storage.IsFault(err) || !source.IsIOError(err) || errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v, want a fault that wraps no EOF", err)
	}
	fx.Equal(t, storage.IsFault(b.reader.Fault()), true)
}

func TestFileThatIsReplacedIsNotMixedWithItsSuccessor(t *testing.T) {
	b := newBucket(t, strings.Repeat("a", 2*mebibyte), 8*mebibyte)
	o := b.open(t)
	fx.Write(t, b.path, strings.Repeat("b", 3*mebibyte))
	_, err := readAll(o)
	fx.Fails(t, err, source.ErrChanged)
}

func TestStartOfAKeyIsNoFolder(t *testing.T) {
	b := newBucket(t, "", mebibyte)
	fx.Write(t, b.path+"nn/mail.msg", "")
	_, err := b.store.Stat(t.Context(), "test://in/an")
	fx.Fails(t, err, fs.ErrNotExist)
	fx.Equal(t, fx.Must(b.store.Stat(t.Context(), "test://in/ann"))(t).IsFolder, true)
}

func output(t *testing.T) (*storage.Output, string) {
	dir := t.TempDir()
	out := fx.Must(storage.OpenOutput(t.Context(), nil, storage.Location{Path: dir}))(t)
	t.Cleanup(func() { fx.Check(t, out.Close()) })
	return out, dir
}

func writing(text string, then error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, then)
	}
}

func TestFileWhoseFillFailsDoesNotAppear(t *testing.T) {
	out, dir := output(t)
	fx.Fails(t, out.Work.Put(t.Context(), "a", writing("half", fx.ErrInjected)), fx.ErrInjected)
	fx.Equal(t, len(fx.Tree(t, dir)), 0)
}

func TestFirstOfTwoCommitsCounts(t *testing.T) {
	out, dir := output(t)
	for _, text := range []string{"first", "second"} {
		fx.Check(t, out.Work.PutFirst(t.Context(), "a", writing(text, nil)))
	}
	fx.Equal(t, fx.Tree(t, dir), map[string]string{"export.work/a": "first"})
}

func TestTemporaryFilesOfKilledWorkersAreRemoved(t *testing.T) {
	out, dir := output(t)
	for _, name := range []string{".oxmsg-1", "VOL001/TEXT/.oxmsg-2", "VOL001/TEXT/a.txt", "other/.oxmsg-3"} {
		fx.Write(t, filepath.Join(dir, name), "")
	}
	fx.Check(t, out.RemoveUnfinished("VOL001"))
	fx.Equal(t, fx.Tree(t, dir), map[string]string{"VOL001/TEXT/a.txt": "", "other/.oxmsg-3": ""})
}

package source_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/source"
)

var errNetwork = errors.New("the connection was reset")

// A bucket lists backwards, and fails the read whose turn it is.
type bucket struct {
	files            fstest.MapFS
	reads, failsRead int
}

func (b *bucket) Stat(_ context.Context, name string) (source.Info, error) {
	info, err := b.files.Stat(name)
	if err != nil {
		return source.Info{}, err
	}
	return source.Info{Name: name, Size: info.Size(), IsFolder: info.IsDir()}, nil
}

func (b *bucket) List(ctx context.Context, folder string) (infos []source.Info, err error) {
	entries, err := b.files.ReadDir(folder)
	for _, entry := range slices.Backward(entries) {
		info, _ := b.Stat(ctx, path.Join(folder, entry.Name()))
		infos = append(infos, info)
	}
	return infos, err
}

func (b *bucket) Open(_ context.Context, name string) (source.Object, error) {
	return object{strings.NewReader(string(b.files[name].Data)), b}, nil
}

type object struct {
	*strings.Reader
	bucket *bucket
}

func (o object) ReadAt(p []byte, offset int64) (int, error) {
	o.bucket.reads++
	if o.bucket.reads == o.bucket.failsRead {
		return 0, errNetwork
	}
	return o.Reader.ReadAt(p, offset)
}

func (object) Close() error { return nil }

func newBucket(t *testing.T) *bucket {
	// The large entry makes the archive be read by ranges.
	large := strings.Repeat("x", 5<<20)
	return &bucket{files: fstest.MapFS{
		"in/a/b.eml":  {Data: []byte(note("b"))},
		"in/a.msg":    {Data: []byte(outlook(t, "a"))},
		"in/box":      {Data: []byte(mailbox("one", "two"))},
		"in/mail.zip": {Data: []byte(large + fx.ZIP(t, "c.eml", note("c"), "d.zip", fx.ZIP(t, "e.eml", note("e"))))},
	}}
}

func TestAnotherStoreIsListedAsTheDiskIs(t *testing.T) {
	same(t, "reading a bucket", []string{
		"in/a/b.eml: b", "in/a.msg: a", "in/box/000001.eml: one", "in/box/000002.eml: two",
		"in/mail.zip/c.eml: c", "in/mail.zip/d.zip/e.eml: e",
	}, subjects(t, &source.Options{Store: newBucket(t)}, "in"))
}

func TestFailedReadIsAnIOErrorOrHarmless(t *testing.T) {
	b := newBucket(t)
	want := subjects(t, &source.Options{Store: b}, "in")
	for read := range b.reads {
		b.reads, b.failsRead = 0, read+1
		var got []string
		var failure error
		for mail, err := range source.Messages(t.Context(), &source.Options{Store: b}, "in") {
			if err == nil {
				got = append(got, mail.Item.Ref.String()+": "+mail.Subject())
				continue
			}
			failure = err
			if !errors.Is(err, errNetwork) || !source.IsIOError(err) {
				t.Errorf("failing read %d gives %v", read+1, err)
			}
		}
		if failure == nil {
			same(t, fmt.Sprint("failing read ", read+1, " without an error"), want, got)
		}
	}
}

func TestDetectReturnsTheReadError(t *testing.T) {
	_, err := source.Detect("a.msg", object{strings.NewReader("data"), &bucket{failsRead: 1}}, 4)
	fx.Fails(t, err, errNetwork, "a.msg")
}

func TestMissingFileIsAnIOError(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := source.Open(t.Context(), "absent.msg", nil)
	fx.Fails(t, err, fs.ErrNotExist, "absent.msg")
	same(t, "IsIOError", true, source.IsIOError(err))
}

func TestFileThatIsCutWhileOpenHasChanged(t *testing.T) {
	t.Chdir(t.TempDir())
	f := fx.Must(source.OpenFile(t.Context(), fx.Write(t, "a.msg", make([]byte, 5<<20)), nil))(t)
	defer f.Close()
	fx.Check(t, os.Truncate("a.msg", 1<<20))
	_, err := io.Copy(io.Discard, fx.Must(f.Bytes(t.Context()))(t))
	fx.Fails(t, err, source.ErrChanged, "a.msg")
}

func TestRefIntoAChangedContainer(t *testing.T) {
	for name, versions := range map[string][2]string{
		"a.mbox": {mailbox("one", "two"), mailbox("a longer one", "two")},
		"a.zip":  {fx.ZIP(t, "a.eml", "", "b.eml", ""), fx.ZIP(t, "b.eml", "", "c.eml", "")},
	} {
		second := walk(t, newSet(t, &source.Options{Store: single(name, versions[0])}), name)[1]
		_, err := newSet(t, &source.Options{Store: single(name, versions[1])}).Open(t.Context(), second.Ref)
		fx.Fails(t, err, source.ErrChanged, name)
	}
}

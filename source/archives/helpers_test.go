package archives_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
	"github.com/oxmsg/oxmsg/source/archives"
)

func sample(tb testing.TB, name string) string { return string(testenv.ReadFile(tb, "testdata/"+name)) }

// tarOf takes pairs of a name and content. The content "=x" makes a hard link to x.
func tarOf(tb testing.TB, pairs ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for i := 0; i < len(pairs); i += 2 {
		name, content := pairs[i], pairs[i+1]
		if target, ok := strings.CutPrefix(content, "="); ok {
			fx.Check(tb, w.WriteHeader(&tar.Header{Name: name, Typeflag: tar.TypeLink, Linkname: target}))
			continue
		}
		fx.Check(tb, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(content))}))
		fx.Must(io.WriteString(w, content))(tb)
	}
	fx.Check(tb, w.Close())
	return b.String()
}

func gzipOf(tb testing.TB, level int, content string) string {
	var b bytes.Buffer
	w := fx.Must(gzip.NewWriterLevel(&b, level))(tb)
	fx.Must(io.WriteString(w, content))(tb)
	fx.Check(tb, w.Close())
	return b.String()
}

// rarBlock frames the header of a block of RAR 5.
func rarBlock(fields ...byte) []byte {
	sized := append(binary.AppendUvarint(nil, uint64(len(fields))), fields...)
	return append(binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(sized)), sized...)
}

// rarOf stores short files, given as pairs of a name and content.
func rarOf(pairs ...string) string {
	const main, file, end, hasData, hasSum = 1, 2, 5, 2, 4
	data := append([]byte("Rar!\x1a\x07\x01\x00"), rarBlock(main, 0, 0)...)
	for i := 0; i < len(pairs); i += 2 {
		name, content := pairs[i], pairs[i+1]
		size := byte(len(content))
		header := []byte{file, hasData, size, hasSum, size, 0}
		header = binary.LittleEndian.AppendUint32(header, crc32.ChecksumIEEE([]byte(content)))
		header = append(append(header, 0, 0, byte(len(name))), name...)
		data = append(append(data, rarBlock(header...)...), content...)
	}
	return string(append(data, rarBlock(end, 0, 0)...))
}

// lockedRAR has the block that says that all further headers are encrypted.
func lockedRAR() string {
	header := append([]byte{4, 0, 0, 0, 15}, make([]byte, 16)...)
	return "Rar!\x1a\x07\x01\x00" + string(rarBlock(header...)) + strings.Repeat("x", 64)
}

// unpack lists "path: content" for each item, or "path! kind" if there is an error.
func unpack(tb testing.TB, limits oxmsg.Limits, name, content string) (found []string) {
	s := source.NewSet(&source.Options{
		Store:    source.Single(name, strings.NewReader(content), int64(len(content))),
		Archives: archives.All(), Read: msg.Options{Limits: limits},
	})
	defer s.Close()
	for item, err := range s.Walk(tb.Context(), name) {
		var text strings.Builder
		if err == nil {
			err = copyItem(tb.Context(), &text, s, item.Ref)
		}
		if err != nil {
			found = append(found, item.Ref.String()+"! "+kindOf(err))
		} else {
			found = append(found, item.Ref.String()+": "+text.String())
		}
	}
	return found
}

func copyItem(ctx context.Context, w io.Writer, s *source.Set, ref source.Ref) error {
	f, err := s.Open(ctx, ref)
	if err != nil {
		return err
	}
	defer f.Close()
	r, err := f.Bytes(ctx)
	if err == nil {
		_, err = io.Copy(w, r)
	}
	return err
}

func kindOf(err error) string {
	switch {
	case errors.Is(err, source.ErrPassword):
		return "password"
	case errors.Is(err, source.ErrPartial):
		return "partial"
	case errors.Is(err, oxmsg.ErrLimit):
		return "limit"
	case errors.Is(err, oxmsg.ErrCorrupt):
		return "corrupt"
	}
	return err.Error()
}

func same[T any](t *testing.T, tried string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%.2000s", tried, diff)
	}
}

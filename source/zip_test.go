package source_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

func namesIn(t *testing.T, archive string, opts source.Options) []string {
	opts.Store = single("a.zip", archive)
	return pathsOf(walk(t, newSet(t, &opts), "a.zip"))
}

func encoded(t *testing.T, page int, text string) string {
	data, exact := codepage.Encode(page, text)
	if !exact {
		t.Fatalf("code page %d cannot hold %q", page, text)
	}
	return string(data)
}

func TestNamesInTheCodePageOfWindows(t *testing.T) {
	for page, name := range map[int]string{
		437: "Müller/Grüße.msg", 866: "Иванов/Входящие/письмо.msg", 932: "受信トレイ/予定表のお知らせ.msg",
		936: "收件箱/会议通知.msg", 949: "받은 편지함/회의 안내.msg", 65001: "Ελλάδα/naïve.msg",
	} {
		archive := fx.ZIP(t, encoded(t, page, name), "")
		same(t, "a name in "+codepage.Name(page), []string{"a.zip/" + name}, namesIn(t, archive, source.Options{}))
	}
}

func TestCodePageOptionSettlesAShortName(t *testing.T) {
	got := namesIn(t, fx.ZIP(t, encoded(t, 866, "я.msg"), ""), source.Options{Read: msg.Options{CodePage: 866}})
	same(t, "a name of one letter", []string{"a.zip/я.msg"}, got)
}

func TestUnicodePathField(t *testing.T) {
	withField := func(sumOf string) string {
		field := binary.LittleEndian.AppendUint32([]byte{0x75, 0x70, 5 + 6, 0, 1}, crc32.ChecksumIEEE([]byte(sumOf)))
		field = append(field, "я.msg"...)
		return fx.ZIPWith(t, func(h *zip.FileHeader) { h.Extra = field }, "_.msg", "")
	}
	same(t, "a field that fits", []string{"a.zip/я.msg"}, namesIn(t, withField("_.msg"), source.Options{}))
	same(t, "a field of a renamed entry", []string{"a.zip/_.msg"}, namesIn(t, withField("old"), source.Options{}))
	same(t, "the first rules", []string{"a.zip/_.msg"},
		namesIn(t, withField("_.msg"), source.Options{Rules: source.FirstRules}))
}

// rawZIP makes an archive of one entry, a.msg, from data that is compressed already.
func rawZIP(t *testing.T, header zip.FileHeader, stored, content string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	header.Name, header.CRC32 = "a.msg", crc32.ChecksumIEEE([]byte(content))
	header.CompressedSize64, header.UncompressedSize64 = uint64(len(stored)), uint64(len(content))
	fx.Must(io.WriteString(fx.Must(w.CreateRaw(&header))(t), stored))(t)
	fx.Check(t, w.Close())
	return out.String()
}

func onlyEntry(t *testing.T, archive string) (string, error) {
	s := newSet(t, &source.Options{Store: single("a.zip", archive)})
	return contentOf(t.Context(), s, walk(t, s, "a.zip")[0].Ref)
}

// storedBlock is "hi" in Deflate and in Deflate64.
const storedBlock = "\x01\x02\x00\xfd\xffhi"

func TestFirstRulesDoNotReadDeflate64(t *testing.T) {
	archive := rawZIP(t, zip.FileHeader{Method: 9}, storedBlock, "hi")
	s := newSet(t, &source.Options{Store: single("a.zip", archive), Rules: source.FirstRules})
	_, err := contentOf(t.Context(), s, walk(t, s, "a.zip")[0].Ref)
	fx.Fails(t, err, oxmsg.ErrUnsupported, "method 9")
}

func TestDeflate64Entry(t *testing.T) {
	same(t, "method 9", "hi", fx.Must(onlyEntry(t, rawZIP(t, zip.FileHeader{Method: 9}, storedBlock, "hi")))(t))
}

func TestFaultsOfAnEntryAreNotIOErrors(t *testing.T) {
	large := strings.Repeat("x", 5<<20)
	for name, test := range map[string]struct {
		header          zip.FileHeader
		stored, content string
		want            error
	}{
		"a wrong sum":           {zip.FileHeader{}, "ho", "hi", oxmsg.ErrCorrupt},
		"a wrong sum, if large": {zip.FileHeader{}, large + "a", large + "b", oxmsg.ErrCorrupt},
		"too much content":      {zip.FileHeader{}, "hi there", "hi", oxmsg.ErrCorrupt},
		"too little content":    {zip.FileHeader{}, "h", "hi", oxmsg.ErrCorrupt},
		"bad compression":       {zip.FileHeader{Method: zip.Deflate}, "\xff\xff", "hi", oxmsg.ErrCorrupt},
		"an unknown method":     {zip.FileHeader{Method: 14}, "hi", "hi", oxmsg.ErrUnsupported},
		"a password":            {zip.FileHeader{Flags: 1}, "hi", "hi", source.ErrPassword},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := onlyEntry(t, rawZIP(t, test.header, test.stored, test.content))
			fx.Fails(t, err, test.want, "a.zip/a.msg")
			same(t, "IsIOError", false, source.IsIOError(err))
		})
	}
}

func TestEntriesThatShareTheirDataAreRefused(t *testing.T) {
	content := strings.Repeat("x", 1000)
	archive := rawZIP(t, zip.FileHeader{}, content, content)
	const endSize = 22
	start, end := strings.LastIndex(archive, "PK\x01\x02"), []byte(archive[len(archive)-endSize:])
	directory := strings.Repeat(archive[max(start, 0):len(archive)-endSize], 5)
	binary.LittleEndian.PutUint16(end[8:], 5)
	binary.LittleEndian.PutUint16(end[10:], 5)
	binary.LittleEndian.PutUint32(end[12:], uint32(len(directory)))
	_, err := onlyEntry(t, archive[:max(start, 0)]+directory+string(end))
	fx.Fails(t, err, oxmsg.ErrCorrupt, "overlaps")
}

func withoutTemporaryFolder(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	t.Setenv("TMPDIR", missing)
	t.Setenv("TMP", missing)
}

func TestLargeStoredEntryNeedsNoTemporaryFile(t *testing.T) {
	withoutTemporaryFolder(t)
	large := string(bytes.Repeat([]byte("0123456789"), 500_000))
	if got := fx.Must(onlyEntry(t, rawZIP(t, zip.FileHeader{}, large, large)))(t); got != large {
		t.Errorf("a stored entry of %d bytes gives %d others", len(large), len(got))
	}
}

func TestFullTemporaryFolderIsAnIOError(t *testing.T) {
	withoutTemporaryFolder(t)
	_, err := onlyEntry(t, fx.ZIP(t, "a.msg", strings.Repeat("x", 5<<20)))
	if !source.IsIOError(err) || !strings.Contains(err.Error(), "a.zip/a.msg") {
		t.Errorf("unpacking with no room gives %v", err)
	}
}

package archives_test

import (
	"compress/gzip"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/source"
	"github.com/oxmsg/oxmsg/source/archives"
)

type outcome struct {
	tried, name, content string
	want                 []string
}

func check(t *testing.T, limits oxmsg.Limits, outcomes []outcome) {
	t.Helper()
	for _, o := range outcomes {
		same(t, o.tried, o.want, unpack(t, limits, o.name, o.content))
	}
}

func TestFilesAreUnpacked(t *testing.T) {
	packed := func(content string) string { return gzipOf(t, gzip.BestSpeed, content) }
	files := tarOf(t, "./in/a", "alpha", "b", "beta")
	check(t, oxmsg.Limits{}, []outcome{
		{"tar", "x.tar", files, []string{"x.tar/in/a: alpha", "x.tar/b: beta"}},
		{"tar with gzip", "x.tgz", packed(files), []string{"x.tgz/in/a: alpha", "x.tgz/b: beta"}},
		{"a hard link", "x", tarOf(t, "a", "alpha", "b", "=a"), []string{"x/a: alpha", "x/b: alpha"}},
		{"gzip", "a.txt.gz", packed("alpha"), []string{"a.txt.gz/a.txt: alpha"}},
		{"two members", "a.gz", packed("al") + packed("pha"), []string{"a.gz/a: alpha"}},
		{"padding", "a.gz", packed("alpha") + "\x00\x00\x00\x00", []string{"a.gz/a: alpha"}},
		{"RAR", "x.rar", rarOf("in/a", "alpha", "b", ""), []string{"x.rar/in/a: alpha", "x.rar/b: "}},
		{"a wrong name", "x.zip", rarOf("a", "alpha"), []string{"x.zip/a: alpha"}},
		{"nesting", "x.tar", tarOf(t, "y.rar", rarOf("a", "alpha")), []string{"x.tar/y.rar/a: alpha"}},
	})
}

func TestOnlyAnArchiveOfSeveralFilesIsAFolder(t *testing.T) {
	for name, content := range map[string]string{"a.txt.gz": "alpha", "a.tar.gz": tarOf(t, "in/a", "alpha")} {
		packed := gzipOf(t, gzip.BestSpeed, content)
		store := source.Single(name, strings.NewReader(packed), int64(len(packed)))
		s := source.NewSet(&source.Options{Store: store, Archives: archives.All()})
		var folders []string
		for item, err := range s.Walk(t.Context(), name) {
			fx.Check(t, err)
			folders = append(folders, strings.Join(item.Folder(), "/"))
		}
		same(t, name, []string{map[string]string{"a.tar.gz": "a/in"}[name]}, folders)
		fx.Check(t, s.Close())
	}
}

func TestOtherFilesStayAsTheyAre(t *testing.T) {
	picture := gzipOf(t, gzip.BestSpeed, "a metafile")
	check(t, oxmsg.Limits{}, []outcome{
		{"a compressed picture", "a.emz", picture, []string{"a.emz: " + picture}},
		{"a scanner's notice", "a.rar", "removed", []string{"a.rar: removed"}},
	})
}

func TestSevenZipIsUnpacked(t *testing.T) {
	want := []string{"x/in/Größe.txt: beta\n", "x/in/a.txt: alpha alpha alpha\n", "x/in/empty.txt: "}
	for _, name := range []string{"solid.7z", "stored.7z", "lzma.7z", "ppmd.7z", "bzip2.7z"} {
		same(t, name, want, slices.Sorted(slices.Values(unpack(t, oxmsg.Limits{}, "x", sample(t, name)))))
	}
}

// The data is dense with what the filters for machine code look for.
func TestSevenZipMethodsAgreeWithTheProgram(t *testing.T) {
	program := testenv.Program(t, "7z")
	random := rand.New(rand.NewPCG(1, 2))
	data := make([]byte, 60_001)
	for i := range data {
		choices := []byte{0xe8, 0xe9, 0, 0xff, 0x0f, 0x84, 0x90, 0x94, byte(random.Uint32())}
		data[i] = choices[random.IntN(len(choices))]
	}
	input := fx.Write(t, filepath.Join(t.TempDir(), "a"), data)
	for _, method := range []string{
		"-mf=BCJ", "-mf=BCJ2", "-mf=ARM64", "-mf=Delta:4", "-m0=Deflate", "-m0=Deflate64", "-m0=PPMd", "-m0=LZMA:eos",
	} {
		archive := filepath.Join(t.TempDir(), "x.7z")
		testenv.Run(t, program, "a", method, archive, input)
		got := unpack(t, oxmsg.Limits{}, "x", string(testenv.ReadFile(t, archive)))
		if !slices.Equal(got, []string{"x/a: " + string(data)}) {
			t.Errorf("%s: got %.40q", method, got)
		}
	}
}

func TestRealArchivesHoldTheSameFiles(t *testing.T) {
	sums := func(extension string) (found []string) {
		path := testenv.Shared(t, "corpus/containers/test-documents"+extension)
		for _, item := range unpack(t, oxmsg.Limits{}, "x", string(testenv.ReadFile(t, path))) {
			name, content, _ := strings.Cut(item, ": ")
			found = append(found, fmt.Sprintf("%s %x", name, sha256.Sum256([]byte(content))))
		}
		return slices.Sorted(slices.Values(found))
	}
	want := sums(".tgz")
	same(t, "the count", 9, len(want))
	same(t, "7z", want, sums(".7z"))
	same(t, "RAR", want, sums(".rar"))
}

func TestLockedArchivesNeedAPassword(t *testing.T) {
	check(t, oxmsg.Limits{}, []outcome{
		{"7z", "x", sample(t, "locked.7z"), []string{"x/in/a.txt! password"}},
		{"7z with locked names", "x", sample(t, "locked-names.7z"), []string{"x! password"}},
		{"RAR", "x", lockedRAR(), []string{"x! password"}},
	})
}

func TestDamageIsNamed(t *testing.T) {
	spoil := func(archive string) string { return strings.Replace(archive, "alpha", "alPha", 1) }
	cut := func(archive string) string { return archive[:strings.Index(archive, "beta")+2] }
	files := tarOf(t, "a", "alpha", "b", "beta")
	tgz, gz := gzipOf(t, gzip.NoCompression, files), gzipOf(t, gzip.NoCompression, "alpha")
	rar := rarOf("a", "alpha", "b", "beta")
	upToTheCut := []string{"x/a: alpha", "x/b! corrupt", "x! partial"}
	check(t, oxmsg.Limits{}, []outcome{
		{"a cut tar", "x", cut(files), upToTheCut},
		{"a cut tgz", "x", cut(tgz), upToTheCut},
		{"a cut RAR", "x", cut(rar), upToTheCut},
		{"a cut 7z", "x", cut(sample(t, "stored.7z")), []string{"x! corrupt"}},
		{"a changed tgz", "x", spoil(tgz), []string{"x/a! corrupt", "x/b! corrupt", "x! partial"}},
		{"a changed gzip", "x", spoil(gz), []string{"x! corrupt"}},
		{"a changed RAR", "x", spoil(rar), []string{"x/a! corrupt", "x/b: beta"}},
		{
			"a changed 7z", "x", spoil(sample(t, "stored.7z")),
			[]string{"x/in/empty.txt: ", "x/in/Größe.txt: beta\n", "x/in/a.txt! corrupt"},
		},
		{"data after gzip", "a.gz", gz + "more", []string{"a.gz/a: alpha", "a.gz! partial"}},
		{"a lost signature", "x.7z", sample(t, "solid.7z")[2:], []string{"x.7z! corrupt"}},
	})
}

func TestNoCutLosesAFileUnnamed(t *testing.T) {
	files := tarOf(t, "a", strings.Repeat("\x00", 512), "b", "beta")
	for name, content := range map[string]string{
		"x.tar": files, "x.tgz": gzipOf(t, gzip.BestSpeed, files),
		"x.rar": rarOf("a", "alpha", "b", "beta"), "x.7z": sample(t, "solid.7z"),
	} {
		whole := unpack(t, oxmsg.Limits{}, name, content)
		for size := 8; size < len(content); size += 1 + len(content)/1024 {
			got := unpack(t, oxmsg.Limits{}, name, content[:size])
			if !slices.Equal(got, whole) && !strings.Contains(strings.Join(got, ""), "! ") {
				t.Errorf("%s cut to %d bytes gives no error, but %.20q", name, size, got)
			}
		}
	}
}

func TestUnpackingEndsAtTheBudget(t *testing.T) {
	zeros := strings.Repeat("\x00", 3<<20)
	check(t, oxmsg.Limits{Expansion: 2}, []outcome{
		{"gzip", "x", gzipOf(t, gzip.BestSpeed, zeros), []string{"x! limit"}},
		{
			"tgz", "x", gzipOf(t, gzip.BestSpeed, tarOf(t, "a", "alpha", "b", zeros)),
			[]string{"x/a: alpha", "x/b! limit", "x! partial"},
		},
	})
}

func TestAttachedArchivePaysForWhatItWastes(t *testing.T) {
	ofMessage := oxmsg.Limits{Expansion: 2}.ForInput(1)
	packed := gzipOf(t, gzip.BestSpeed, strings.Repeat("\x00", 1<<20))
	unpack(t, ofMessage, "x", packed[:len(packed)-1])
	same(t, "the budget that is left", 1<<20, ofMessage.Left(oxmsg.LimitExpansion))
}

// failing gives an archive's first bytes, and then fails as a disk does.
type failing struct{ io.ReaderAt }

func (f failing) ReadAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) > 8<<10 {
		return 0, errors.New("input/output error")
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func TestReadErrorIsNoFaultOfTheArchive(t *testing.T) {
	files := tarOf(t, "a", "alpha", "b", strings.Repeat("b", 20<<10))
	rar := rarOf(slices.Repeat([]string{"a", strings.Repeat("a", 100)}, 200)...)
	for i, content := range []string{files, gzipOf(t, gzip.NoCompression, files), rar} {
		store := source.Single("x", failing{strings.NewReader(content)}, int64(len(content)))
		s := source.NewSet(&source.Options{Store: store, Archives: archives.All()})
		var isIO []bool
		for _, err := range s.Walk(t.Context(), "x") {
			isIO = append(isIO, source.IsIOError(err))
		}
		same(t, fmt.Sprint("archive ", i), []bool{true}, isIO)
		fx.Check(t, s.Close())
	}
}

// withSevenZipSums mends the sums of the header, so that a change reaches its parser.
func withSevenZipSums(data []byte) []byte {
	const start = 32
	if len(data) < start || data[0] != '7' {
		return data
	}
	data = slices.Clone(data)
	header := data[start+min(binary.LittleEndian.Uint64(data[12:]), uint64(len(data)-start)):]
	binary.LittleEndian.PutUint64(data[20:], uint64(len(header)))
	binary.LittleEndian.PutUint32(data[28:], crc32.ChecksumIEEE(header))
	binary.LittleEndian.PutUint32(data[8:], crc32.ChecksumIEEE(data[12:start]))
	return data
}

func FuzzArchives(f *testing.F) {
	files := tarOf(f, "a", "alpha", "b", "=a")
	for _, seed := range []string{
		files, gzipOf(f, gzip.BestSpeed, files), rarOf("a", "alpha"), lockedRAR(),
		sample(f, "solid.7z"), sample(f, "stored.7z"), sample(f, "ppmd.7z"), sample(f, "bzip2.7z"),
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		cost := testenv.BoundCost(t, len(data))
		store := source.Single("x", strings.NewReader(string(withSevenZipSums(data))), int64(len(data)))
		s := source.NewSet(&source.Options{Store: store, Archives: archives.All()})
		defer s.Close()
		for item, err := range s.Walk(t.Context(), "x") {
			if err == nil {
				err = copyItem(t.Context(), cost, s, item.Ref)
			}
			if source.IsIOError(err) || strings.Contains(fmt.Sprint(err), "cannot be decoded") {
				t.Errorf("%v: %v", item.Ref, err)
			}
		}
	})
}

func TestLocksAreToldWithoutUnpacking(t *testing.T) {
	type checker interface {
		IsLocked(r *io.SectionReader, limits oxmsg.Limits) bool
	}
	var got []bool
	for _, file := range []string{
		sample(t, "locked.7z"), sample(t, "locked-names.7z"), lockedRAR(), sample(t, "solid.7z"), rarOf("a", "alpha"),
	} {
		got = append(got, slices.ContainsFunc(archives.All(), func(f source.ArchiveFormat) bool {
			c, ok := f.(checker)
			return ok && c.IsLocked(io.NewSectionReader(strings.NewReader(file), 0, int64(len(file))), oxmsg.Limits{})
		}))
	}
	same(t, "locked", []bool{true, true, true, false, false}, got)
}

package source

import (
	"archive/zip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/deflate64"
)

// These are from PKWARE's APPNOTE.TXT.
const (
	zipDeflate64   = 9 // Windows uses it for files of more than 2 GiB
	zipEncrypted   = 1 << 0
	zipUnicodePath = 0x7075
	zipCodePage    = 437
)

type zipArchive struct {
	files   []*zip.File
	entries []Entry
	r       *io.SectionReader
	// tooLong is the compressed size from which entries cannot all fit in the archive.
	tooLong uint64
}

func readZIP(r *io.SectionReader, opts *Options) (Archive, error) {
	directory, err := zip.NewReader(r, r.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	if opts.Rules != FirstRules {
		directory.RegisterDecompressor(zipDeflate64, func(r io.Reader) io.ReadCloser {
			return io.NopCloser(deflate64.NewReader(r))
		})
	}
	z := &zipArchive{r: r}
	decode := zipNameDecoder(directory.File, opts)
	for _, f := range directory.File {
		name := strings.ReplaceAll(decode(f), `\`, "/")
		isFolder := strings.HasSuffix(name, "/") && f.UncompressedSize64 == 0 && opts.Rules != FirstRules
		if isFolder || f.FileInfo().IsDir() {
			continue
		}
		z.files = append(z.files, f)
		z.entries = append(z.entries, Entry{
			Path: name, CRC: f.CRC32, Modified: f.Modified.UTC(),
			Size:   int64(min(f.UncompressedSize64, math.MaxInt64)),
			Stored: int64(min(f.CompressedSize64, uint64(r.Size()))),
		})
	}
	z.tooLong = firstOverlap(z.entries, r.Size())
	return z, nil
}

// firstOverlap returns the smallest stored size at which the entries, taken from the
// smallest up, need more than twice the archive. They then share their data, which
// would be decoded again for each. One entry with a damaged size does not reach that.
func firstOverlap(entries []Entry, size int64) uint64 {
	sizes := make([]int64, len(entries))
	for i, e := range entries {
		sizes[i] = e.Stored
	}
	slices.Sort(sizes)
	var total int64
	for _, stored := range sizes {
		total += stored
		if total > 2*size {
			return uint64(stored)
		}
	}
	return math.MaxUint64
}

// zipNameDecoder returns what reads the names in an archive. Windows writes them in
// its DOS code page without saying which, so all names together have to suggest it.
func zipNameDecoder(files []*zip.File, opts *Options) func(*zip.File) string {
	if opts.Rules == FirstRules {
		return func(f *zip.File) string {
			if utf8.ValidString(f.Name) {
				return f.Name
			}
			return codepage.Decode(zipCodePage, []byte(f.Name))
		}
	}
	const enough = 64 << 10
	var sample []byte
	for _, f := range files {
		if _, ok := unicodeName(f); !ok && len(sample) < enough {
			sample = append(append(sample, f.Name...), '\n')
		}
	}
	page := codepage.ForFileNames(sample, opts.Read.CodePage)
	return func(f *zip.File) string {
		if name, ok := unicodeName(f); ok {
			return name
		}
		return codepage.Decode(page, []byte(f.Name))
	}
}

// unicodeName returns an entry's name if that needs no code page. Many programs write
// UTF-8 without setting its flag.
func unicodeName(f *zip.File) (string, bool) {
	const header, versionAndSum = 4, 5
	for extra := f.Extra; len(extra) >= header; {
		id, size := binary.LittleEndian.Uint16(extra), int(binary.LittleEndian.Uint16(extra[2:]))
		if size > len(extra)-header {
			break
		}
		field := extra[header:][:size]
		extra = extra[header+size:]
		if id != zipUnicodePath || size <= versionAndSum || field[0] != 1 {
			continue
		}
		// A program that does not know the field may have renamed the entry since.
		isCurrent := binary.LittleEndian.Uint32(field[1:]) == crc32.ChecksumIEEE([]byte(f.Name))
		if name := field[versionAndSum:]; isCurrent && utf8.Valid(name) {
			return string(name), true
		}
	}
	return f.Name, utf8.ValidString(f.Name)
}

func (z *zipArchive) Entries() ([]Entry, error) { return z.entries, nil }

func (z *zipArchive) Open(ctx context.Context, index int) (io.ReadCloser, error) {
	f := z.files[index]
	if f.Flags&zipEncrypted != 0 {
		return nil, ErrPassword
	}
	if f.CompressedSize64 >= z.tooLong {
		return nil, fmt.Errorf("%w: the entry overlaps others", oxmsg.ErrCorrupt)
	}
	r, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("%w: ZIP compression method %d", oxmsg.ErrUnsupported, f.Method)
	}
	if err != nil || f.Method != zip.Store {
		return r, err
	}
	return storedEntry{r, ctx, f, z.r}, nil
}

func (*zipArchive) Close() error { return nil }

// A storedEntry is not compressed, so it can be read where it lies.
type storedEntry struct {
	io.ReadCloser
	ctx     context.Context
	file    *zip.File
	archive *io.SectionReader
}

func (e storedEntry) Section() (*io.SectionReader, error) {
	size, err := io.Copy(io.Discard, contextReader{e.ctx, e.ReadCloser}) // for the sum
	if err != nil {
		return nil, err
	}
	offset, err := e.file.DataOffset()
	return io.NewSectionReader(e.archive, offset, size), err
}

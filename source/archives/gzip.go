package archives

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/source"
)

const gzipMagic = "\x1f\x8b\x08"

// isGzip leaves out the kinds of picture that are stored with gzip.
func isGzip(name string, head []byte) bool {
	isPicture := slices.Contains([]string{".emz", ".wmz", ".svgz"}, extension(name))
	return bytes.HasPrefix(head, []byte(gzipMagic)) && !isPicture
}

func readGzip(a *archive, r *io.SectionReader) error {
	stream := &gzipStream{packed: bufio.NewReader(r)}
	if err := stream.start(); err != nil {
		return plainly(err)
	}
	header := stream.member.Header
	content := bufio.NewReader(a.metered(stream))
	// An error comes again with the next read.
	head, _ := content.Peek(512)
	var err error
	if isTar("", head) || hasTarName(a.name) && bytes.IndexByte(head, 0) >= 0 {
		err = readCompressedTar(a, content)
	} else {
		err = readCompressedFile(a, content, header)
	}
	if err == nil && stream.hasTail {
		return fmt.Errorf("%w: other data follows the compressed content", oxmsg.ErrCorrupt)
	}
	return err
}

// hasTarName helps with the oldest form of tar, which has no signature.
func hasTarName(name string) bool {
	return extension(name) == ".tgz" || strings.HasSuffix(strings.ToLower(name), ".tar.gz")
}

func readCompressedFile(a *archive, content io.Reader, header gzip.Header) error {
	sum := crc32.NewIEEE()
	kept, err := a.keep(io.TeeReader(content, sum))
	if err != nil {
		return err
	}
	entry := source.Entry{Size: kept.Size(), CRC: sum.Sum32(), Modified: header.ModTime.UTC()}
	// As with gunzip, the file's own name counts for more than the one that is stored.
	if extension(a.name) != ".gz" && header.Name != "" {
		entry.Path = path.Base(header.Name)
	}
	return a.add(member{Entry: entry, content: kept})
}

func readCompressedTar(a *archive, content io.Reader) error {
	before := a.decodable
	err := readTarStream(a, content)
	if !isOutsideFault(err) && !errors.Is(err, oxmsg.ErrLimit) {
		// The checksum is at the end.
		if _, failed := io.Copy(io.Discard, content); failed != nil {
			err = plainly(failed)
		}
	}
	_, isGarbled := errors.AsType[flate.CorruptInputError](err)
	isDamaged := isGarbled || errors.Is(err, gzip.ErrChecksum)
	a.wasted = before - a.decodable
	for i, m := range a.members {
		// One sum covers all files, so there is no telling which of them are whole.
		if isDamaged {
			a.members[i].err = fmt.Errorf("%w: the archive is damaged, perhaps in this file", oxmsg.ErrCorrupt)
		} else if m.err == nil {
			a.wasted = max(a.wasted-m.Size, 0)
		}
	}
	return err
}

// A gzipStream reads all the members of a gzip file as one, and allows padding after them.
type gzipStream struct {
	packed  *bufio.Reader
	member  gzip.Reader
	hasTail bool // something other than zeros follows the last member
	err     error
}

func (s *gzipStream) start() error {
	err := s.member.Reset(s.packed)
	s.member.Multistream(false)
	return err
}

func (s *gzipStream) Read(p []byte) (n int, err error) {
	for n == 0 && s.err == nil && len(p) > 0 {
		n, s.err = s.member.Read(p)
		if errors.Is(s.err, io.EOF) {
			s.err = s.next()
		}
	}
	return n, s.err
}

func (s *gzipStream) next() error {
	magic, err := s.packed.Peek(len(gzipMagic))
	if string(magic) == gzipMagic {
		return s.start()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	for !s.hasTail {
		next, err := s.packed.ReadByte()
		if err != nil {
			return err
		}
		s.hasTail = next != 0
	}
	return io.EOF
}

package redact

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/cms"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// reader searches a file that is stored as it is.
func (s *searcher) reader(r *io.SectionReader, place string) error {
	if err := s.limits.Spend(oxmsg.LimitWork, r.Size()); err != nil {
		return err
	}
	data, err := io.ReadAll(io.NewSectionReader(r, 0, r.Size()))
	if err != nil {
		return err
	}
	return s.file(data, place)
}

// compressed searches what a decompressor gives.
func (s *searcher) compressed(r io.Reader, err error, place string) error {
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(r, s.limits.Left(oxmsg.LimitWork)/2+1))
	}
	if err := s.limits.Spend(oxmsg.LimitWork, 2*int64(len(data))); err != nil {
		return err
	}
	if err != nil {
		s.unsearched(place, err.Error())
	}
	return s.file(data, place)
}

// file searches a file's bytes, and then what they hold in its format.
func (s *searcher) file(data []byte, place string) error {
	outer := s.limits
	defer func() { s.limits = outer }()
	var err error
	if s.limits, err = outer.Enter(); err != nil {
		return err
	}
	kind, _ := filetype.Sniff(data)
	if strings.HasPrefix(kind.MediaType, "image/") {
		s.pictures = append(s.pictures, place)
	}
	before := len(s.findings)
	if err := s.undecoded(s.decoded(data, kind, place), place); err != nil {
		return err
	}
	if len(s.findings) == before {
		s.note(s.inBytes(data) || slices.ContainsFunc(s.inflated(data), s.inBytes), place)
	}
	return s.work.Err()
}

// closedFormats start the compressed files that no decoder here opens.
var closedFormats = []string{
	"\xFD7zXZ\x00", "\x28\xB5\x2F\xFD", "\x04\x22\x4D\x18", "\x1F\x9D\x90", // xz, zstd, LZ4, compress
	"MSCF\x00", "ITSF", // Microsoft's cabinet and help file
}

func (s *searcher) decoded(data []byte, kind filetype.Kind, place string) error {
	r := bytes.NewReader(data)
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	switch extension := kind.Extension; {
	case filetype.IsCompound(data):
		return s.compound(data, place)
	case extension == ".zip":
		return cmp.Or(s.document(data, place), s.archive(data, place))
	case extension == ".pdf" || bytes.Contains(data[:min(len(data), 1024)], []byte("\n%PDF-")):
		s.objectStreams(data, place)
		return s.document(data, place)
	case extension == ".rtf":
		return s.rtf(data, place)
	case extension == ".tnef":
		m, err := tnef.Read(s.ctx, r, r.Size(), &msg.Options{Limits: s.limits})
		if err != nil {
			return err
		}
		return s.message(m, place)
	case extension == ".gz":
		inner, err := gzip.NewReader(r)
		return s.compressed(inner, err, place)
	case starts("BZh") && len(data) > 10 && string(data[4:10]) == "1AY&SY":
		return s.compressed(bzip2.NewReader(r), nil, place)
	case slices.Contains([]string{".7z", ".rar", ".pst", ".rpmsg"}, extension):
		s.unsearched(place, "it is "+filetype.Describe(data))
	case len(data) > 262 && string(data[257:262]) == "ustar":
		return s.tarArchive(data, place)
	case slices.ContainsFunc(closedFormats, starts):
		s.unsearched(place, "it is an archive of a kind that is not opened")
	case cms.Detect(data) != cms.None:
		return s.protected(data, place)
	case extension == ".eml" || extension == ".mbox" || starts("Content-") || starts("content-") || starts("MIME-"):
		for mail := range bytes.SplitSeq(data, []byte("\nFrom ")) {
			if err := s.mail(mail, place); err != nil {
				return err
			}
		}
	case isText(data):
		s.plain(mime.DecodeFile(data, "", s.codePage), place)
		if !utf8.Valid(data) { // a few words may not show their code page
			isIn := func(cp int) bool { return s.has(codepage.Decode(cp, data)) }
			s.note(slices.ContainsFunc(slices.Concat(s.codePages, s.rareCodePages), isIn), place)
		}
	}
	return nil
}

func isText(data []byte) bool {
	head := data[:min(len(data), 512)]
	cp, _ := codepage.Unicode(head)
	return cp != 0 || !bytes.ContainsAny(head, "\x00\x01\x02\x03")
}

func (s *searcher) plain(text, place string) {
	isMarkup := strings.HasPrefix(strings.TrimSpace(text), "<")
	s.note(s.inMarkup(text) || !isMarkup && s.has(text), place)
	if strings.Contains(text, "-----BEGIN PGP MESSAGE-----") {
		s.unsearched(place, "it is encrypted")
	}
}

func (s *searcher) compound(data []byte, place string) error {
	if m, err := msg.Parse(data, &msg.Options{Limits: s.limits}); err == nil {
		return s.message(m, place)
	}
	f, err := cfb.ReadBytes(data, &cfb.Options{Limits: s.limits})
	if err != nil {
		return err
	}
	return cmp.Or(s.document(data, place), s.storage(f.Root(), place))
}

// document searches the text of a document, where its format may split any word.
func (s *searcher) document(data []byte, place string) error {
	opts := &doctext.Options{Limits: s.limits, PDF: s.opts.PDF, Files: true}
	d, err := doctext.Read(s.ctx, bytes.NewReader(data), int64(len(data)), opts)
	if errors.Is(err, oxmsg.ErrFormat) {
		return nil
	} else if err != nil {
		return err
	}
	defer d.Close()
	s.note(s.has(strings.Join([]string{d.Text, d.Title, d.Subject, d.Keywords, d.Author, d.LastAuthor}, "\x01")), place)
	if d.Encrypted {
		s.unsearched(place, "it is encrypted")
	} else if i := slices.IndexFunc(d.Warnings, func(w oxmsg.Warning) bool { return w.Kind == oxmsg.Lost }); i >= 0 {
		s.unsearched(place, d.Warnings[i].Text)
	}
	if len(d.NeedsOCR) > 0 {
		s.pictures = append(s.pictures, place)
	}
	for _, f := range d.Files {
		if err := s.reader(f.Content, within(place, "file %q", f.Name)); err != nil {
			return err
		}
	}
	return nil
}

func (s *searcher) archive(data []byte, place string) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		s.unsearched(place, err.Error())
		return nil
	}
	for _, f := range archive.File {
		inner := within(place, "entry %q", f.Name)
		const encrypted, entryCost = 0x1, 4096
		if err := s.limits.Spend(oxmsg.LimitWork, entryCost); err != nil {
			return err
		}
		if f.Flags&encrypted != 0 {
			s.unsearched(inner, "it is encrypted")
			continue
		}
		r, err := f.Open()
		if err := s.compressed(r, err, inner); err != nil {
			return err
		}
	}
	return nil
}

func (s *searcher) tarArchive(data []byte, place string) error {
	archive := tar.NewReader(bytes.NewReader(data))
	for {
		entry, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			s.unsearched(place, err.Error())
			return nil
		}
		if err := s.compressed(archive, nil, within(place, "entry %q", entry.Name)); err != nil {
			return err
		}
	}
}

// objectStreams searches the compressed objects of a PDF file, which hold its links.
func (s *searcher) objectStreams(data []byte, place string) {
	for _, object := range bytes.Split(data, []byte("/ObjStm"))[1:] {
		_, stream, _ := bytes.Cut(object, []byte("stream"))
		s.note(s.inBytes(s.inflate(bytes.TrimLeft(stream, "\r\n"))), place)
	}
}

// inflated returns what Office has compressed behind a short header, as in oledata.mso.
func (m *matcher) inflated(data []byte) [][]byte {
	var all [][]byte
	for _, header := range [...]int{0, 4, 0x32} {
		if len(data) > header {
			all = append(all, m.inflate(data[header:]))
		}
	}
	return all
}

// inflate returns as much as there is of a zlib stream.
func (m *matcher) inflate(data []byte) []byte {
	const deflate, readerCost, step = 0x78, 8 << 10, 32 << 10
	if len(data) == 0 || data[0] != deflate || !m.work.Spend(readerCost) {
		return nil
	}
	r, err := zlib.NewReader(bytes.NewReader(data))
	var out bytes.Buffer
	for n := int64(0); err == nil && m.work.Spend(2*int(n)); {
		n, err = io.CopyN(&out, r, step)
	}
	return out.Bytes()
}

func (s *searcher) protected(data []byte, place string) error {
	if cms.Detect(data) != cms.Signed {
		s.unsearched(place, "it is encrypted or compressed")
		return nil
	}
	signed, err := cms.ParseSigned(data, func(cost int64) error { return s.limits.Spend(oxmsg.LimitWork, cost) })
	if err != nil || signed.Content == nil {
		return err
	}
	return cmp.Or(s.mail(signed.Content, place), s.file(signed.Content, place))
}

func (s *searcher) mail(data []byte, place string) error {
	p, err := mime.Parse(s.ctx, bytes.NewReader(data), int64(len(data)), s.limits)
	if err == nil {
		p, err = p.SplitUuencoded(s.ctx)
	}
	if err != nil {
		return err
	}
	return s.part(p, place)
}

func (s *searcher) part(p *mime.Part, place string) error {
	s.note(slices.ContainsFunc(p.Header, s.inField), place)
	for _, child := range p.Children {
		if err := s.part(child, place); err != nil {
			return err
		}
	}
	if len(p.Children) > 0 {
		return nil
	}
	if name := p.FileName(s.codePage); name != "" {
		place = within(place, "file %q", name)
	} else if p.Type == "text/plain" || p.Type == "text/html" {
		text, err := p.Text(s.ctx, s.codePage)
		s.plain(text, place)
		return err
	}
	data, err := p.Bytes(s.ctx)
	if err != nil {
		return err
	}
	return s.file(data, place)
}

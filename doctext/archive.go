package doctext

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/oleobj"
)

// An archive is the ZIP file that holds an Office Open XML or OpenDocument file.
type archive struct {
	*extraction
	files []*zip.File
	parts map[string]*zip.File // by partKey
	seen  map[*zip.File]bool
}

// partKey makes the spellings of a part's name the same.
func partKey(name string) string {
	if unescaped, err := url.PathUnescape(name); err == nil {
		name = unescaped
	}
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

func (a *archive) part(name string) *zip.File { return a.parts[partKey(name)] }

// firstVisit reports whether a part exists and has not been asked for before.
func (a *archive) firstVisit(f *zip.File) bool {
	first := f != nil && !a.seen[f]
	a.seen[f] = true
	return first
}

func (x *extraction) zipped(r *io.SectionReader) error {
	z, err := zip.NewReader(r, r.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return unreadableZIP(r, err)
	}
	if err := x.opts.Limits.Check(oxmsg.LimitEntries, int64(len(z.File))); err != nil {
		return err
	}
	a := &archive{extraction: x, files: z.File, parts: make(map[string]*zip.File), seen: make(map[*zip.File]bool)}
	for _, f := range z.File {
		a.parts[partKey(f.Name)] = f
	}
	const locked = 1 // the flag of an entry that has a password
	switch {
	case slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Flags&locked != 0 }):
		return fmt.Errorf("%w: a ZIP archive with a password", oxmsg.ErrFormat)
	case a.part("[Content_Types].xml") != nil && a.part("_rels/.rels") != nil:
		err = a.officeOpenXML()
	case a.part("content.xml") != nil && (a.part("mimetype") != nil || a.part(odfManifest) != nil),
		a.part("encrypted-package") != nil && a.part(odfManifest) != nil:
		err = a.openDocument()
	default:
		return fmt.Errorf("%w: a ZIP archive that is no document", oxmsg.ErrFormat)
	}
	if err != nil || x.doc.Encrypted || x.doc.Format == Other {
		return err
	}
	return a.scans()
}

// unreadableZIP tells a damaged document from a damaged archive by the name of
// the first entry.
func unreadableZIP(r io.ReaderAt, cause error) error {
	const nameOffset = 30
	head := filetype.Head(r)
	name := string(head[min(nameOffset, len(head)):])
	for _, start := range []string{"[Content_Types].xml", "_rels/", "docProps/", "word/", "xl/", "ppt/", "mimetype"} {
		if strings.HasPrefix(name, start) {
			return corrupt("the document's ZIP directory cannot be read: %v", cause)
		}
	}
	return fmt.Errorf("%w: a damaged ZIP archive", oxmsg.ErrFormat)
}

// openCost is the work of opening a part: mostly that of a new decompressor.
const openCost = 8 << 10

// open returns a reader of a part that spends the budget as it inflates.
func (a *archive) open(f *zip.File) (io.ReadCloser, error) {
	if !a.work.Spend(openCost) {
		return nil, a.work.Err()
	}
	r, err := f.Open()
	if err != nil {
		return nil, corrupt("%v", err)
	}
	return &partReader{ReadCloser: r, limits: a.opts.Limits}, nil
}

type partReader struct {
	io.ReadCloser
	limits oxmsg.Limits
}

func (r *partReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	if err := r.limits.Spend(oxmsg.LimitExpansion, int64(n)); err != nil {
		return 0, err
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = corrupt("%v", err)
	}
	return n, err
}

// withPart gives use random access to a part. A fault of the part is a warning.
func (a *archive) withPart(f *zip.File, use func(*io.SectionReader) error) error {
	r, err := a.open(f)
	if err != nil {
		return a.tolerate(f.Name, err)
	}
	defer r.Close()
	var kept spool.Spool
	defer kept.Close()
	content, err := kept.Take(r)
	if err == nil {
		err = use(content)
	}
	return a.tolerate(f.Name, err)
}

// embedded adds a part to the document's files. Of an OLE object, it adds the
// file inside.
func (a *archive) embedded(f *zip.File) error {
	if !a.opts.Files || !a.firstVisit(f) {
		return nil
	}
	name := path.Base(strings.ReplaceAll(f.Name, `\`, "/"))
	return a.withPart(f, func(content *io.SectionReader) error {
		mediaType := filetype.ByExtension(name)
		if mediaType != filetype.Binary || !filetype.IsCompound(filetype.Head(content)) {
			return a.keep(File{Name: name, MediaType: mediaType}, content)
		}
		compound, err := cfb.Read(content, content.Size(), &cfb.Options{Limits: a.opts.Limits})
		if errors.Is(err, oxmsg.ErrCorrupt) {
			return a.keep(File{Name: name, MediaType: mediaType, Damaged: true}, content)
		} else if err != nil {
			return err
		}
		defer compound.Close()
		object, err := oleobj.Read(compound.Root(), &oleobj.Options{Limits: a.opts.Limits})
		if err != nil {
			return err
		}
		return a.object(object)
	})
}

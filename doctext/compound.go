package doctext

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/msg/objects"
	"github.com/oxmsg/oxmsg/oleobj"
	"github.com/oxmsg/oxmsg/oleps"
)

// compound reads an Office 97-2003 document or other compound file.
func (x *extraction) compound(r *io.SectionReader) error {
	f, err := cfb.Read(r, r.Size(), &cfb.Options{Limits: x.opts.Limits})
	if err != nil {
		return err
	}
	defer f.Close()
	root := f.Root()
	if root.Child("__properties_version1.0") != nil {
		return fmt.Errorf("%w: not a document; it is an Outlook message", oxmsg.ErrFormat)
	}
	x.warn(f.Warnings()...)
	if err := x.summary(root); err != nil {
		return err
	}
	read := func(*cfb.Entry) error { return nil }
	switch {
	case root.Child(wordStream) != nil:
		x.doc.Format, read = DOC, x.word
	case workbookStream(root) != nil:
		x.doc.Format, read = XLS, x.xls
	case root.Child(presentationStream) != nil:
		x.doc.Format, read = PPT, x.ppt
	default:
		x.doc.Format = Other
	}
	if x.doc.Encrypted = hasEncryptedContent(root); !x.doc.Encrypted {
		err = read(root)
	}
	if err == nil && !x.doc.Encrypted && x.doc.Format != Other {
		err = x.compoundScans(root)
	}
	if err != nil || x.doc.Encrypted || !x.opts.Files {
		return err
	}
	return x.objects(r)
}

// hasEncryptedContent recognises the streams of MS-OFFCRYPTO. The document beside
// them, if there is one, only says that a newer program is needed.
func hasEncryptedContent(root *cfb.Entry) bool {
	return root.Child("EncryptedPackage") != nil || root.Child("\tDRMContent") != nil ||
		root.Child("EncryptedSummary") != nil
}

func (x *extraction) summary(root *cfb.Entry) error {
	s, err := oleps.ReadSummary(root, &oleps.Options{Limits: x.opts.Limits})
	if errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrFormat) {
		x.warn(oxmsg.Warning{Kind: oxmsg.Malformed, Text: fmt.Sprintf("the summary cannot be read: %v", err)})
		return nil
	}
	x.doc.Metadata = Metadata{
		Title: s.Title, Subject: s.Subject, Keywords: s.Keywords, Author: s.Author, LastAuthor: s.LastAuthor,
		Created: s.Created, Modified: s.Saved, Printed: s.Printed, Pages: s.Pages,
	}
	return err
}

// stream returns the content of a stream, or nil if there is none.
func (x *extraction) stream(e *cfb.Entry) ([]byte, error) {
	if e == nil || e.IsStorage() {
		return nil, nil
	}
	if err := x.opts.Limits.Spend(oxmsg.LimitWork, e.Size()); err != nil {
		return nil, err
	}
	return e.Bytes()
}

// objects adds the files of the outermost OLE objects.
func (x *extraction) objects(r *io.SectionReader) error {
	visit := func(found *objects.Found) error {
		if err := x.tolerate(found.Path, x.object(found.Object)); err != nil {
			return err
		}
		return fs.SkipDir
	}
	known := make(map[oxmsg.Warning]bool) // the walk repeats those of the compound file
	for _, w := range x.doc.Warnings {
		known[w] = true
	}
	return objects.Walk(x.ctx, r, r.Size(), visit, &objects.Options{Limits: x.opts.Limits, Warn: func(w oxmsg.Warning) {
		if !known[w] {
			x.warn(w)
		}
	}})
}

// object adds the file of an OLE object. Links have none, and neither have
// controls and equations, whose data only their own programs understand.
func (x *extraction) object(o *oleobj.Object) error {
	if kind := o.Kind(); kind == oleobj.KindLink || kind == oleobj.KindEmpty || isFormatting(o) {
		return nil
	}
	f, err := o.File()
	if err != nil {
		return err
	}
	defer f.Close()
	if err := x.opts.Limits.Spend(oxmsg.LimitExpansion, f.Size()); err != nil {
		return err
	}
	return x.keep(File{Name: f.Name, MediaType: f.MediaType, Damaged: f.Damaged}, f)
}

func isFormatting(o *oleobj.Object) bool {
	program, _, _ := strings.Cut(o.ProgID(), ".")
	return o.Kind() == oleobj.KindOther && (program == "Equation" || program == "Forms")
}

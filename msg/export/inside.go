package export

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/raster"
)

// A pending document is a file that is still to be looked into. That waits until the
// mail around it has been read, so that it cannot spend the budget of a later attachment.
type pending struct {
	index  int
	limits oxmsg.Limits
}

func (p *processor) lookLater(i int, limits oxmsg.Limits) {
	if !p.opts.firstRules {
		p.pending = append(p.pending, pending{i, limits})
	}
}

// lookInside reads the pending documents, the outermost first, and all that they add.
func (p *processor) lookInside() error {
	p.unpacking = true
	before := len(p.Documents)
	for len(p.pending) > 0 {
		next := p.pending[0]
		p.pending = p.pending[1:]
		if err := p.markError(next.index, Failed, p.look(next.index, next.limits)); err != nil {
			return err
		}
	}
	if len(p.Documents) > before {
		p.sortDepthFirst()
	}
	return nil
}

func (p *processor) look(i int, limits oxmsg.Limits) error {
	head, err := filetype.ReadHead(p.Documents[i].Native)
	if err != nil {
		return err
	}
	if p.opts.unpacks() && isUnnamedMIME(p.Documents[i].Name, head) {
		return p.parse(i, true, nil, limits)
	}
	if p.opts.Documents != nil || p.opts.unpacks() {
		if isDocument, err := p.readDocument(i, head, limits); isDocument || err != nil {
			return err
		}
	}
	if p.opts.unpacks() {
		if isArchive, err := p.unpack(i, head, limits); isArchive || err != nil {
			return err
		}
	}
	d := &p.Documents[i]
	kind, _ := filetype.Sniff(head)
	switch {
	case kind.Extension == ".zip" && isLockedZIP(d.Native), p.isLockedArchive(d, head, limits):
		p.mark(i, Encrypted, needsPassword)
	case kind.Extension == ".pdf":
		encrypted, err := isEncryptedPDF(d.Native, head)
		if encrypted {
			p.mark(i, Encrypted, "it is encrypted, and may need a password")
		}
		return err
	case kind.Extension == ".mbox":
		return p.describeText(i, head, limits)
	case p.opts.Documents == nil, raster.Is(head), filetype.IsCompound(head):
	case isPlainText(head):
		return p.describeText(i, head, limits)
	case isDocumentName(d.Name) && !filetype.IsAppleDouble(head) && !isOwnerFile(d):
		return fmt.Errorf("%w: it is named as a document, but is %s", oxmsg.ErrFormat, filetype.Describe(head))
	}
	return nil
}

// isDocumentName reports whether a file claims to be one that has text.
func isDocumentName(name string) bool {
	return slices.Contains([]string{
		".pdf", ".rtf", ".doc", ".docx", ".docm", ".xls", ".xlsx", ".xlsm", ".ppt", ".pptx", ".pptm", ".pps", ".ppsx",
		".odt", ".ods", ".odp",
	}, strings.ToLower(path.Ext(name)))
}

// isOwnerFile recognises the note that Office keeps beside an open document, under nearly
// its name. It says only who has the document open.
func isOwnerFile(d *Document) bool {
	const largest = 1 << 10
	return strings.HasPrefix(d.Name, "~$") && d.Size <= largest
}

// isPDF also knows a file that has something before its header.
func isPDF(head []byte) bool {
	const latest = 1024
	at := bytes.Index(head, []byte("%PDF-"))
	return at == 0 || at > 0 && at <= latest && bytes.Contains(head[at:], []byte(" obj"))
}

// readDocument fills in the text and metadata of a document, and adds its embedded files.
func (p *processor) readDocument(i int, head []byte, limits oxmsg.Limits) (isDocument bool, err error) {
	opts := *cmp.Or(p.opts.Documents, &doctext.Options{})
	isCompound, isPicture := filetype.IsCompound(head), raster.Is(head)
	kind, known := filetype.Sniff(head)
	if opts.PDF == nil && (kind.Extension == ".pdf" || !known && isPDF(head)) {
		return false, nil
	}
	if p.opts.Documents == nil && (isCompound || isPicture) {
		return false, nil
	}
	d := &p.Documents[i]
	if isPicture && opts.OCR == nil {
		d.NeedsOCR = true
	}
	// The objects of a compound file and of RTF are in the family already.
	opts.Limits, opts.Files = limits, (p.opts.unpacks() || p.searches) && !isCompound && kind.Extension != ".rtf"
	doc, err := doctext.Read(p.ctx, d.Native, d.Native.Size(), &opts)
	switch {
	case d.NeedsOCR && isAboutContent(err): // nothing was to be taken from it
		return true, nil
	case errors.Is(err, oxmsg.ErrFormat) && !isPicture:
		return false, nil
	case err != nil:
		return true, fmt.Errorf("its text cannot be read: %w", err)
	}
	defer doc.Close()
	if doc.Encrypted {
		p.mark(i, Encrypted, "it needs a password or a licence")
	}
	p.markLosses(i, doc.Warnings)
	if p.opts.Documents != nil {
		d.setContent(doc)
	}
	if !p.opts.unpacks() {
		d.searched = d.searched && len(doc.Files) == 0
		return true, nil
	}
	return true, p.markError(i, Partial, p.embeddedFiles(i, doc.Files, limits))
}

func (d *Document) setContent(doc *doctext.Document) {
	d.Text, d.Hidden = doc.Text, doc.Hidden.String()
	d.hyphens = doc.Hyphens
	d.NeedsOCR, d.OCR = len(doc.NeedsOCR) > 0, len(doc.Recognized) > 0
	// An Office file without a word has something else, such as a pasted scan.
	d.searched = doc.Text != "" || doc.Format == doctext.PDF || doc.Format == doctext.Picture
	d.Authorship = Authorship{
		Title: doc.Title, Author: doc.Author, LastAuthor: doc.LastAuthor, Pages: doc.Pages,
		Created: plausible(doc.Created), Modified: plausible(doc.Modified), Printed: plausible(doc.Printed),
	}
}

func (p *processor) embeddedFiles(parent int, files []doctext.File, limits oxmsg.Limits) error {
	for _, f := range files {
		native, err := p.spool.Take(f.Content)
		if err != nil {
			return err
		}
		d := Document{Parent: parent, Native: native}
		d.Kind, d.Name, d.MediaType = KindObject, f.Name, f.MediaType
		if f.Damaged {
			d.Status, d.Reason = Partial, "part of the object is missing"
		}
		if _, err := p.file(d, limits); err != nil {
			return err
		}
	}
	return nil
}

// sortDepthFirst puts each document's children right after it, in the order that they have.
func (f *Family) sortDepthFirst() {
	children := make([][]int, len(f.Documents))
	for i := 1; i < len(f.Documents); i++ {
		parent := f.Documents[i].Parent
		children[parent] = append(children[parent], i)
	}
	sorted := make([]Document, 0, len(f.Documents))
	var visit func(i, parent int)
	visit = func(i, parent int) {
		own := len(sorted)
		sorted = append(sorted, f.Documents[i])
		sorted[own].Parent = parent
		for _, child := range children[i] {
			visit(child, own)
		}
	}
	visit(0, -1)
	f.Documents = sorted
}

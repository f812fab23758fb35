package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/objects"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/oleobj"
	"github.com/oxmsg/oxmsg/source"
)

// ProcessOptions adjust how an input becomes documents.
type ProcessOptions struct {
	// Read has the limits, and says how messages are read.
	Read msg.Options
	// Pictures makes documents of the pictures that a body shows.
	Pictures bool
	// Location is the time zone of dates in text and load files. The default is UTC.
	Location *time.Location
	// SMIME has the keys that open encrypted mail, and the signers to trust.
	SMIME *smime.Options
	// Documents, if it is not nil, reads the text and metadata of Office and OpenDocument
	// files, and with the parts that it names, of PDF files and pictures. Its Limits and
	// Files are not used.
	Documents *doctext.Options
	// Containers, if it is not nil, opens archives and embedded files into the family.
	Containers *Containers

	// firstRules is set for a volume that the first release started.
	firstRules bool
}

func (o *ProcessOptions) location() *time.Location { return cmp.Or(o.Location, time.UTC) }

// Process turns one file into its family. The same name, bytes and options always
// give the same family, whose natives are read from r on demand.
//
// A file that is damaged, encrypted or over a limit gives documents with that
// status. The error is only for a failure to read r, or for the end of ctx.
func Process(ctx context.Context, name string, r io.ReaderAt, size int64, opts *ProcessOptions) (*Family, error) {
	opts = cmp.Or(opts, &ProcessOptions{})
	in := input{name: name, isMail: opts.isMailName(name), limits: opts.Read.Limits.ForInput(size)}
	in.native = io.NewSectionReader(r, 0, size)
	return process(ctx, in, opts)
}

// An input is the file that a family is made from.
type input struct {
	name   string
	native *io.SectionReader
	// limits have the budget of the whole family.
	limits oxmsg.Limits
	// isMail is set if its name or place says that it is a message.
	isMail bool
	// message, if it is not nil, reads it as a message, more quickly than from native.
	message readMessage
	// unparsed asks for nothing but its hashes.
	unparsed bool
	// isLeftOut, if it is not nil, is asked once the mail has been read. The files of a
	// family that is left out are not looked into.
	isLeftOut func(*Family) bool
	// searches is set if terms decide whether the family is kept.
	searches bool
}

type readMessage func(context.Context) (*msg.Message, error)

func process(ctx context.Context, in input, opts *ProcessOptions) (*Family, error) {
	p := &processor{ctx: ctx, opts: opts, searches: in.searches, Family: &Family{}}
	d := Document{Parent: -1, Native: in.native}
	d.Kind, d.Name, d.MediaType = KindFile, in.name, filetype.ByExtension(in.name)
	i, err := p.add(d, in.limits)
	if err == nil && !in.unparsed {
		err = p.parse(i, in.isMail, in.message, in.limits)
	}
	if err == nil && (in.isLeftOut == nil || !in.isLeftOut(p.Family)) {
		err = p.lookInside()
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p.Family, nil
}

type processor struct {
	*Family
	ctx      context.Context
	opts     *ProcessOptions
	produced int64 // bytes of all natives but the first

	// searches asks for the checks that only tell whether all words are in the text.
	searches bool

	pending []pending
	// unpacking is set once the documents that are added come out of containers.
	unpacking bool
}

// In a container a few bytes can stand for a document. These are the work of its record
// and its files, and of keeping it open if it is a message.
const unpackedCost, unpackedMessageCost = 8 << 10, 16 << 10

// add adds a document with the hashes of its native, and returns its index.
func (p *processor) add(d Document, limits oxmsg.Limits) (int, error) {
	if d.Parent >= 0 && d.Native != nil {
		// However small it is, a document has its files and its rows.
		const leastSize = 6 << 10
		p.produced += max(d.Native.Size(), leastSize)
	}
	if err := p.ctx.Err(); err != nil {
		return 0, err
	}
	if err := limits.Check(oxmsg.LimitExpansion, p.produced); err != nil {
		return 0, err
	}
	if err := limits.Check(oxmsg.LimitEntries, int64(len(p.Documents))); err != nil {
		return 0, err
	}
	if p.unpacking {
		if err := limits.Spend(oxmsg.LimitWork, unpackedCost); err != nil {
			return 0, err
		}
	}
	d.Status = cmp.Or(d.Status, Produced)
	if d.Native != nil {
		if err := d.hash(p.ctx); err != nil {
			return 0, err
		}
	}
	p.Documents = append(p.Documents, d)
	return len(p.Documents) - 1, nil
}

// isAboutContent is false for a fault of the machine, and for the end of a context.
func isAboutContent(err error) bool {
	kinds := []error{oxmsg.ErrFormat, oxmsg.ErrCorrupt, oxmsg.ErrUnsupported, oxmsg.ErrLimit, oxmsg.ErrInvalid}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// markError records what is wrong with a document's content as its status. It
// returns any other error.
func (p *processor) markError(i int, status Status, err error) error {
	if !isAboutContent(err) {
		return err
	}
	p.mark(i, status, err.Error())
	return nil
}

// mark keeps the first reason, unless the document has now failed altogether.
func (p *processor) mark(i int, status Status, reason string) {
	if d := &p.Documents[i]; d.Status == Produced || status == Failed {
		d.Status, d.Reason = status, reason
		d.ContentHash, d.DuplicateHash = "", ""
	}
}

// markHashed is mark for a message whose hashes stay true.
func (p *processor) markHashed(i int, status Status, reason string) {
	if d := &p.Documents[i]; d.Status == Produced {
		d.Status, d.Reason = status, reason
	}
}

func (p *processor) markLosses(i int, warnings []oxmsg.Warning) {
	lost := slices.DeleteFunc(warnings, func(w oxmsg.Warning) bool { return w.Kind != oxmsg.Lost })
	if len(lost) == 1 {
		p.mark(i, Partial, lost[0].String())
	} else if len(lost) > 1 {
		p.mark(i, Partial, fmt.Sprintf("%v; and %d more", lost[0], len(lost)-1))
	}
}

// isMailName reports whether a file claims to be a message.
func (o *ProcessOptions) isMailName(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".msg", ".oft", ".eml", ".tnef":
		return true
	case ".emlx":
		return !o.firstRules
	}
	return strings.EqualFold(name, "winmail.dat")
}

// isMailFormat reports whether a file starts as a message does.
func (o *ProcessOptions) isMailFormat(format source.Format) bool {
	return format == source.Mbox || format.IsMail() && (format != source.EMLX || !o.firstRules)
}

// file adds a file that is inside another document, and all that it holds.
func (p *processor) file(d Document, limits oxmsg.Limits) (int, error) {
	i, err := p.add(d, limits)
	if err != nil {
		return 0, err
	}
	if limits, err = limits.Enter(); err != nil {
		return i, p.markError(i, Failed, err)
	}
	return i, p.parse(i, d.claimsMail || p.opts.isMailName(d.Name), nil, limits)
}

// parse fills in a document from its native, and adds all that it holds. One that
// claims to be a message has failed if it is not.
func (p *processor) parse(i int, claimed bool, read readMessage, limits oxmsg.Limits) error {
	name, native, isInput := p.Documents[i].Name, p.Documents[i].Native, p.Documents[i].Parent < 0
	kind, err := source.Detect(name, native, native.Size())
	if err != nil {
		return p.markError(i, Failed, err)
	}
	if kind.Format == source.AppleDouble && p.unpacking { // it has another file's name
		p.Documents[i].MediaType, p.Documents[i].searched = filetype.Binary, true
		return nil
	}
	if read == nil {
		read = func(ctx context.Context) (*msg.Message, error) {
			opts := &source.Options{Read: p.opts.Read}
			opts.Read.Limits = limits
			return source.Read(ctx, name, native, native.Size(), opts)
		}
	}
	// Text that quotes a header is not a message, unless it was given as an input.
	isOutlook := kind.Format == source.MSG || kind.Format == source.TNEF
	if claimed || isOutlook || isInput && p.opts.isMailFormat(kind.Format) {
		m, err := read(p.ctx)
		if err == nil {
			p.release = append(p.release, func() { _ = m.Close() })
			d := &p.Documents[i]
			d.MediaType, d.isInternetMail = mailType(kind.Format), !isOutlook
			return p.markError(i, Failed, p.message(i, m, limits))
		}
		if claimed || !errors.Is(err, oxmsg.ErrFormat) && !errors.Is(err, oxmsg.ErrCorrupt) {
			return p.markError(i, Failed, err)
		}
	}
	head, err := filetype.ReadHead(native)
	if err != nil {
		return p.markError(i, Failed, err)
	}
	return p.markError(i, Partial, p.describeFile(i, head, limits))
}

// mailType returns the media type of a file that was read as a message.
func mailType(format source.Format) string {
	if format == source.MSG || format == source.TNEF {
		return filetype.ByExtension("." + string(format))
	}
	return mime.MessageRFC822
}

// message fills in a document that is a message, and adds its children.
func (p *processor) message(i int, stored *msg.Message, limits oxmsg.Limits) error {
	if p.unpacking {
		if err := limits.Spend(oxmsg.LimitWork, unpackedMessageCost); err != nil {
			return err
		}
	}
	p.Documents[i].Kind, p.Documents[i].message = KindMessage, stored
	p.Documents[i].setMail(stored, p.opts)
	m, err := reveal.Open(p.ctx, stored, p.opts.SMIME)
	if err != nil {
		return err
	}
	p.release = append(p.release, m.Release)
	c, err := m.ContentContext(p.ctx)
	if err != nil {
		return err
	}
	attachNamedPictures(m.Message, c)
	if m.Locked != nil {
		p.mark(i, Encrypted, m.Locked.Error())
	} else if parts.IsPGP(c) {
		p.mark(i, Encrypted, needsOpenPGPKey)
	}
	if err := p.Documents[i].describe(m, stored, c, p.opts); err != nil {
		return err
	}
	digests, err := p.children(i, c, limits)
	if err := p.markError(i, Partial, err); err != nil {
		return err
	}
	p.markLosses(i, m.Warnings())
	limits = limits.WithContext(p.ctx)
	body := newBody(c, limits)
	if d := &p.Documents[i]; d.Status == Produced {
		err := d.setHashes(p.ctx, m.Message, body, digests, p.opts)
		if err := p.markError(i, Partial, err); err != nil {
			return err
		}
	}
	if !p.opts.firstRules {
		if err := p.review(i, body, limits); err != nil {
			return err
		}
	}
	return m.Err()
}

// review gives a message the text that its reader sees, and marks one that is not all there.
func (p *processor) review(i int, c body, limits oxmsg.Limits) error {
	d := &p.Documents[i]
	d.searched = !p.searches || !hasScanInside(c.HTML, limits)
	switch {
	case isStubClass(d.Class):
		p.markHashed(i, Absent, isStub)
	case hasArmouredOpenPGP(c.Text):
		p.markHashed(i, Encrypted, needsOpenPGPKey)
	}
	shown, err := shownText(c, limits)
	switch {
	case isAboutContent(err):
		p.markHashed(i, Partial, "the text of its formatted body cannot be read: "+err.Error())
	case err != nil:
		return err
	case shown != c.Text:
		d.Text = strings.TrimSuffix(d.Text, c.Text) + shown
	}
	return nil
}

// children adds the files of a message, and returns a digest of each.
func (p *processor) children(parent int, c *msg.Content, limits oxmsg.Limits) ([]digest, error) {
	var digests []digest
	var drawn map[string]bool // of the content ids, those that are not merely linked to
	if len(c.Inline) > 0 {
		sources := slices.Collect(maps.Keys(htmltext.Sources(c.HTML)))
		drawn = htmltext.ContentIDs(`"` + strings.Join(sources, `" "`) + `"`)
	}
	for n, f := range slices.Concat(c.Files, c.Inline) {
		d := Document{Parent: parent, Native: f.Data}
		d.Kind, d.Name, d.MediaType, d.Link = KindFile, f.Name, f.MediaType, f.Link
		var i int
		var err error
		shown := n >= len(c.Files) && strings.HasPrefix(f.MediaType, "image/")
		if a := f.Attachment; a != nil {
			d.charset = prop.TextAttachmentCharset.Or(a, "")
			shown = shown && (a.IsHidden() || f.ContentID == "" || drawn[strings.ToLower(f.ContentID)])
		}
		switch {
		case shown && !p.opts.Pictures:
			sum, err := hashOf(p.ctx, f.Data)
			if err != nil {
				return nil, err
			}
			digests = append(digests, digest{content: sum})
			if !p.opts.firstRules {
				p.Documents[parent].OmittedPictures++
				p.Documents[parent].lacksPicture = p.Documents[parent].lacksPicture || !p.isDecoration(f, c, limits)
			}
			continue
		case shown:
			d.Kind, d.isDecoration = KindPicture, p.isDecoration(f, c, limits)
			i, err = p.add(d, limits)
			if err == nil && d.Native != nil {
				p.lookLater(i, limits)
			}
		case f.Message != nil:
			i, err = p.embedded(d, f.Message, limits)
		case f.Data == nil:
			d.Kind, d.Status, d.Reason = KindLink, Absent, "the message holds only a link to it"
			i, err = p.add(d, limits)
		default:
			if f.Object != nil {
				d.Kind = KindObject
			}
			if f.Data.Size() == 0 && !p.opts.firstRules {
				d.Status, d.Reason = Absent, isEmpty
			}
			i, err = p.file(d, limits)
		}
		if err != nil {
			return nil, err
		}
		digests = append(digests, p.Documents[i].digest(hashedName(&f)))
	}
	return digests, nil
}

func (p *processor) embedded(d Document, m *msg.Message, limits oxmsg.Limits) (int, error) {
	limits, err := limits.Enter()
	if err != nil {
		return 0, err
	}
	d.Name, d.isInternetMail = parts.Stem(d.Name)+".msg", p.Documents[d.Parent].isInternetMail
	failure := m.Write(p.ctx, &p.spool)
	native := p.spool.Cut()
	if failure == nil {
		d.Native = native
	}
	i, err := p.add(d, limits)
	if err == nil {
		err = p.markError(i, Partial, failure)
	}
	if err == nil {
		err = p.markError(i, Failed, p.message(i, m, limits))
	}
	return i, err
}

// objects adds the documents and files that are embedded in a document.
func (p *processor) objects(parent int, limits oxmsg.Limits) error {
	native := p.Documents[parent].Native
	return objects.Walk(p.ctx, native, native.Size(), func(o *objects.Found) error {
		if kind := o.Kind(); kind != oleobj.KindDocument && kind != oleobj.KindFile {
			return nil
		}
		f, err := o.File()
		if err != nil {
			return err
		}
		// The walk may close what the file is read from.
		defer f.Close()
		d := Document{Parent: parent, Metadata: Metadata{Kind: KindObject, Name: f.Name, MediaType: f.MediaType}}
		if d.Native, err = p.spool.Take(f); err != nil {
			return err
		}
		if f.Damaged {
			d.Status, d.Reason = Partial, "part of the object is missing"
		}
		_, err = p.file(d, limits)
		return cmp.Or(err, fs.SkipDir)
	}, &objects.Options{Limits: limits, CodePage: p.opts.Read.CodePage})
}

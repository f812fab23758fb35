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
	"github.com/oxmsg/oxmsg/internal/anymail"
	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/objects"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/oleobj"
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
}

func (o *ProcessOptions) location() *time.Location { return cmp.Or(o.Location, time.UTC) }

// Process turns one file into its family. The same name, bytes and options always
// give the same family, whose natives are read from r on demand.
//
// A file that is damaged, encrypted or over a limit gives documents with that
// status. The error is only for a failure to read r, or for the end of ctx.
func Process(ctx context.Context, name string, r io.ReaderAt, size int64, opts *ProcessOptions) (*Family, error) {
	return process(ctx, name, &batch.File{SectionReader: io.NewSectionReader(r, 0, size)}, cmp.Or(opts, &ProcessOptions{}))
}

func process(ctx context.Context, name string, f *batch.File, opts *ProcessOptions) (*Family, error) {
	p := &processor{ctx: ctx, opts: opts, Family: &Family{}}
	d := Document{Parent: -1, Native: f.SectionReader, Metadata: Metadata{Kind: KindFile, Name: name, MediaType: filetype.ByExtension(name)}}
	if _, err := p.file(d, f.Data, opts.Read.Limits.ForInput(f.Size())); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	return p.Family, nil
}

type processor struct {
	*Family
	ctx      context.Context
	opts     *ProcessOptions
	produced int64 // bytes of all natives but the first
}

// add adds a document with the hashes of its native, and returns its index.
func (p *processor) add(d Document, limits oxmsg.Limits) (int, error) {
	if d.Parent >= 0 && d.Native != nil {
		p.produced += d.Native.Size()
	}
	if err := cmp.Or(p.ctx.Err(), limits.Check(oxmsg.LimitExpansion, p.produced), limits.Check(oxmsg.LimitEntries, int64(len(p.Documents)))); err != nil {
		return 0, err
	}
	if d.Status = cmp.Or(d.Status, Produced); d.Native != nil {
		if err := d.hash(p.ctx); err != nil {
			return 0, err
		}
	}
	p.Documents = append(p.Documents, d)
	return len(p.Documents) - 1, nil
}

// blame records what is wrong with a document's content as its status. It
// returns any other error.
func (p *processor) blame(i int, status Status, err error) error {
	for _, kind := range [...]error{oxmsg.ErrFormat, oxmsg.ErrCorrupt, oxmsg.ErrUnsupported, oxmsg.ErrLimit, oxmsg.ErrInvalid} {
		if errors.Is(err, kind) {
			p.mark(i, status, err.Error())
			return nil
		}
	}
	return err
}

// mark keeps the first reason, unless the document has now failed altogether.
func (p *processor) mark(i int, status Status, reason string) {
	if d := &p.Documents[i]; d.Status == Produced || status == Failed {
		d.Status, d.Reason, d.ContentHash = status, reason, ""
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
func isMailName(name string) bool {
	return slices.Contains([]string{".msg", ".oft", ".eml", ".tnef"}, strings.ToLower(path.Ext(name))) || strings.EqualFold(name, "winmail.dat")
}

// file adds a file and all that it holds. Its bytes are in data too, or that is nil.
func (p *processor) file(d Document, data []byte, limits oxmsg.Limits) (int, error) {
	i, err := p.add(d, limits)
	if err != nil {
		return 0, err
	}
	if d.Parent >= 0 {
		if limits, err = limits.Enter(); err != nil {
			return i, p.blame(i, Failed, err)
		}
	}
	// Text that quotes a header is not a message, unless it was given as an input.
	head, claimed := filetype.Head(d.Native), isMailName(d.Name)
	if claimed || anymail.IsOutlook(head) || d.Parent < 0 && anymail.IsInternetMail(head) {
		read := p.opts.Read
		read.Limits = limits
		m, err := anymail.Read(p.ctx, &batch.File{SectionReader: d.Native, Data: data}, d.Name, &read)
		if err == nil {
			p.release = append(p.release, func() { _ = m.Close() })
			p.Documents[i].MediaType = anymail.MediaType(head)
			return i, p.blame(i, Failed, p.message(i, m, limits))
		}
		if claimed || !errors.Is(err, oxmsg.ErrFormat) && !errors.Is(err, oxmsg.ErrCorrupt) {
			return i, p.blame(i, Failed, err)
		}
	}
	return i, p.blame(i, Partial, p.describeFile(i, head, limits))
}

// message fills in a document that is a message, and adds its children.
func (p *processor) message(i int, stored *msg.Message, limits oxmsg.Limits) error {
	p.Documents[i].Kind, p.Documents[i].Mail = KindMessage, mailOf(stored)
	m, err := reveal.Open(p.ctx, stored, p.opts.SMIME)
	if err != nil {
		return err
	}
	p.release = append(p.release, m.Release)
	c, err := m.Content()
	if err != nil {
		return err
	}
	if m.Locked != nil {
		p.mark(i, Encrypted, m.Locked.Error())
	} else if parts.IsPGP(c) {
		p.mark(i, Encrypted, "it is encrypted with OpenPGP")
	}
	if err := p.Documents[i].describe(m, stored, c, p.opts.location()); err != nil {
		return err
	}
	digests, err := p.children(i, c, limits)
	if err := p.blame(i, Partial, err); err != nil {
		return err
	}
	p.markLosses(i, m.Warnings())
	if d := &p.Documents[i]; d.Status == Produced {
		d.ContentHash = contentHash(m.Message, c, digests, d.SHA256)
	}
	return m.Err()
}

// children adds the files of a message, and returns a digest of each.
func (p *processor) children(parent int, c *msg.Content, limits oxmsg.Limits) ([]string, error) {
	var digests []string
	var drawn map[string]bool // of the content ids, those that are not merely linked to
	if len(c.Inline) > 0 {
		drawn = htmltext.ContentIDs(`"` + strings.Join(slices.Collect(maps.Keys(htmltext.Sources(c.HTML))), `" "`) + `"`)
	}
	for n, f := range slices.Concat(c.Files, c.Inline) {
		d := Document{Parent: parent, Native: f.Data, Metadata: Metadata{Kind: KindFile, Name: f.Name, MediaType: f.MediaType, Link: f.Link}}
		var i int
		var err error
		shown := n >= len(c.Files) && strings.HasPrefix(f.MediaType, "image/")
		if a := f.Attachment; a != nil {
			d.charset = prop.TextAttachmentCharset.Or(a, "")
			shown = shown && (a.IsHidden() || f.ContentID == "" || drawn[strings.ToLower(f.ContentID)])
		}
		switch {
		case shown && !p.opts.Pictures:
			digest, err := digestOf(p.ctx, f.Data)
			if digests = append(digests, digest); err != nil {
				return nil, err
			}
			continue
		case shown:
			d.Kind = KindPicture
			i, err = p.add(d, limits)
		case f.Message != nil:
			i, err = p.embedded(d, f.Message, limits)
		case f.Data == nil:
			d.Kind, d.Status, d.Reason = KindLink, Absent, "the message holds only a link to it"
			i, err = p.add(d, limits)
		default:
			if f.Object != nil {
				d.Kind = KindObject
			}
			i, err = p.file(d, nil, limits)
		}
		if err != nil {
			return nil, err
		}
		digest := cmp.Or(p.Documents[i].ContentHash, p.Documents[i].SHA256, f.Link)
		if !shown && p.Documents[i].Kind != KindMessage {
			digest += " " + f.Name
		}
		digests = append(digests, digest)
	}
	return digests, nil
}

func (p *processor) embedded(d Document, m *msg.Message, limits oxmsg.Limits) (int, error) {
	limits, err := limits.Enter()
	if err != nil {
		return 0, err
	}
	d.Name = parts.Stem(d.Name) + ".msg"
	failure := m.Write(p.ctx, &p.spool)
	if native := p.spool.Cut(); failure == nil {
		d.Native = native
	}
	i, err := p.add(d, limits)
	if err == nil {
		err = p.blame(i, Partial, failure)
	}
	if err == nil {
		err = p.blame(i, Failed, p.message(i, m, limits))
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
		_, err = p.file(d, nil, limits)
		return cmp.Or(err, fs.SkipDir)
	}, &objects.Options{Limits: limits, CodePage: p.opts.Read.CodePage})
}

package export

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/source"
)

// Containers say which archives are opened. The zero value opens attached ZIP files,
// mailboxes and stores, and the files that are embedded in documents.
type Containers struct {
	// Formats are more kinds of archive, among the inputs and inside families. Package
	// source/archives has 7z, RAR, tar and gzip.
	Formats []source.ArchiveFormat
	// InputsOnly leaves all that is inside a family closed.
	InputsOnly bool
}

func (o *ProcessOptions) unpacks() bool { return o.Containers != nil && !o.Containers.InputsOnly }

func (o *ProcessOptions) archiveFormats() []source.ArchiveFormat {
	if o.Containers == nil {
		return nil
	}
	return o.Containers.Formats
}

// isLockedArchive asks the formats that can tell without unpacking anything, as those of
// package source/archives can.
func (p *processor) isLockedArchive(d *Document, head []byte, limits oxmsg.Limits) bool {
	return slices.ContainsFunc(p.opts.archiveFormats(), func(format source.ArchiveFormat) bool {
		checker, ok := format.(interface {
			IsLocked(r *io.SectionReader, limits oxmsg.Limits) bool
		})
		return ok && format.Is(d.Name, head) && checker.IsLocked(d.Native, limits)
	})
}

// unpack adds the entries of an archive, a mailbox or a store. Its text is their names.
func (p *processor) unpack(i int, head []byte, limits oxmsg.Limits) (isArchive bool, err error) {
	native, name := p.Documents[i].Native, "/"+path.Base(p.Documents[i].Name)
	if kind, _ := filetype.Sniff(head); kind.Extension == ".zip" {
		if isDocumentName(name) {
			return false, nil
		}
		name += ".zip" // whatever it was called to get past a filter
	}
	opts := &source.Options{
		Read: p.opts.Read, Store: source.Single(name, native, native.Size()), Archives: p.opts.archiveFormats(),
		Enter: func(item source.Item) bool { return len(item.Ref.Steps) == 0 },
	}
	opts.Read.Limits = limits
	set := source.NewSet(opts)
	defer set.Close()
	var names strings.Builder
	for item, listing := range set.Walk(p.ctx, name) {
		switch {
		case len(item.Ref.Steps) > 0:
			err = p.entry(i, set, item, listing, &names, limits)
		case listing == nil:
			return false, nil
		case names.Len() == 0 && !errors.Is(listing, source.ErrPartial):
			err = p.markUnopened(i, Failed, listing)
		default:
			err = p.markUnopened(i, Partial, listing)
		}
		if err != nil {
			break
		}
	}
	p.Documents[i].Text, p.Documents[i].searched = names.String(), true
	return true, p.markError(i, Partial, err)
}

// markUnopened is markError for an error of package source.
func (p *processor) markUnopened(i int, status Status, err error) error {
	if errors.Is(err, source.ErrPassword) {
		p.mark(i, Encrypted, needsPassword)
		return nil
	}
	if about, ok := errors.AsType[*fs.PathError](err); ok && isAboutContent(err) { // the record has the name
		err = about.Err
	}
	return p.markError(i, status, err)
}

// entry adds an item of a container, and its name to names. One that cannot be read has
// a document without a native, and its container is not whole.
func (p *processor) entry(
	parent int, set *source.Set, item source.Item, failure error, names *strings.Builder, limits oxmsg.Limits,
) error {
	step := item.Ref.Steps[0]
	d := Document{Parent: parent}
	d.Kind, d.Name, d.MediaType = KindFile, step.Name, filetype.ByExtension(step.Name)
	d.Entry = strings.Join(append(slices.Clip(step.Folder), step.Name), "/")
	d.claimsMail = item.Maildir || step.Container == source.Mbox
	const copiesOfName = 8
	if err := limits.Spend(oxmsg.LimitWork, copiesOfName*int64(len(d.Entry))); err != nil {
		return err
	}
	names.WriteString(d.Entry + "\r\n")
	if failure == nil {
		failure = p.readEntry(&d, set, item.Ref)
	}
	if failure == nil {
		_, err := p.file(d, limits)
		return err
	}
	if errors.Is(failure, source.ErrPassword) {
		return p.markUnopened(parent, Encrypted, failure)
	}
	i, err := p.add(d, limits)
	if err != nil {
		return err
	}
	p.mark(parent, Partial, "an entry cannot be read: "+d.Entry)
	return p.markUnopened(i, Failed, failure)
}

// readEntry gives a document its native. Opening that checks its sum, and pays for it.
func (p *processor) readEntry(d *Document, set *source.Set, ref source.Ref) error {
	f, err := set.Open(p.ctx, ref)
	if err != nil {
		return err
	}
	defer f.Close()
	content, err := f.Bytes(p.ctx)
	if err != nil {
		return err
	}
	d.Native, err = p.spool.Take(content)
	return err
}

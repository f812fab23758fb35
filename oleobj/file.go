package oleobj

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A File is the content of an object, as a file that opens by itself.
type File struct {
	// SectionReader reads the content, and has its size.
	*io.SectionReader
	// Name is [Object.FileName], or else a general name with the right extension,
	// such as "Document.doc". It has no folders, but is a stranger's text.
	Name      string
	MediaType string
	// Damaged means that part of the content is missing or cannot be trusted.
	Damaged bool

	spool *spool.Spool
}

// Close removes the temporary file that a storage of over 4 MiB is written to.
// Other files hold no resources.
func (f *File) Close() error {
	if f.spool == nil {
		return nil
	}
	return f.spool.Close()
}

// File returns the file that a person would want from the object:
//
//   - the file in a package, or the Office Open XML, OpenDocument or PDF file
//     in a storage, byte for byte and read on demand;
//   - a picture, as [Object.Preview] gives it;
//   - else the storage as a compound file, which for Word, Excel, PowerPoint and
//     Visio 97-2003 is a document.
//
// For a link or an empty object, the error wraps [ErrAbsent].
func (o *Object) File() (*File, error) {
	switch c := o.content; {
	case c.kind == KindPicture:
		return o.pictureFile()
	case c.data != nil:
		return o.newFile(c.data, c.extension, c.cut || c.stream.Damaged()), nil
	case c.storage != nil:
		return o.compoundFile(c.storage, c.extension)
	}
	return nil, fmt.Errorf("file: %w", ErrAbsent)
}

func (o *Object) newFile(data *io.SectionReader, extension string, damaged bool) *File {
	name := cmp.Or(o.content.name, o.generalName(extension)+cmp.Or(extension, ".bin"))
	mediaType := filetype.ByExtension(name)
	if mediaType == filetype.Binary && o.content.name != "" {
		kind, _ := filetype.Sniff(filetype.Head(data))
		mediaType = cmp.Or(kind.MediaType, mediaType)
	}
	return &File{SectionReader: from(data, 0, data.Size()), Name: name, MediaType: mediaType, Damaged: damaged}
}

func (o *Object) generalName(extension string) string {
	switch {
	case o.content.kind == KindPicture:
		return "Picture"
	case extension == "" || extension == ".bin" || extension == compoundExtension:
		return "Object"
	case extension == ".msg":
		return "Message"
	case textutil.HasPrefixFold(extension, ".xl") || extension == ".ods":
		return "Worksheet"
	case textutil.HasPrefixFold(extension, ".pp") || extension == ".odp":
		return "Presentation"
	}
	return "Document"
}

// pictureFile converts a picture, or hands on what cannot be converted.
func (o *Object) pictureFile() (*File, error) {
	p, err := o.Preview()
	switch c := o.content; {
	case err == nil && (p.ofContent || c.data == nil):
		return o.newFile(wire.Section(p.Data), p.Extension, p.damaged || c.cut), nil
	case err != nil && !errors.Is(err, ErrAbsent):
		return nil, err
	case c.data != nil:
		return o.newFile(c.data, c.extension, c.cut || c.stream.Damaged()), nil
	case o.outer != nil:
		return o.newFile(wire.Section(o.outer.Data), "", false), nil
	}
	return o.compoundFile(o.storage, compoundExtension)
}

func (o *Object) compoundFile(storage *cfb.Entry, extension string) (*File, error) {
	root := storage
	if extension == ".xls" {
		shown, err := unhide(o.workbook())
		if err != nil {
			return nil, err
		}
		if shown != nil {
			root = storage.Clone(objectStorageName)
			root.Put(shown)
		}
	}
	size, damaged := survey(storage)
	// An object inside others is written again with each of them.
	if err := o.opts.Limits.ForTask("file").ForInput(size).Spend(oxmsg.LimitExpansion, size); err != nil {
		return nil, err
	}
	s := new(spool.Spool)
	if err := cfb.Write(context.Background(), s, root, nil); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	f := o.newFile(s.Cut(), extension, damaged || o.lost())
	f.spool = s
	return f, nil
}

func (o *Object) lost() bool {
	return slices.ContainsFunc(o.Warnings(), func(w oxmsg.Warning) bool { return w.Kind == oxmsg.Lost })
}

// survey returns about how large a storage is as a file, and whether anything in
// it is damaged.
func survey(storage *cfb.Entry) (size int64, damaged bool) {
	const headerSize, entrySize = 2048, 192
	size = headerSize
	for pending := []*cfb.Entry{storage}; len(pending) > 0; {
		e := pending[len(pending)-1]
		size += entrySize + e.Size()
		damaged = damaged || e.Damaged()
		pending = append(pending[:len(pending)-1], e.Children()...)
	}
	return size, damaged
}

// Package extract writes the parts of a message into a folder, as files that
// open by themselves.
package extract

import (
	"cmp"
	"context"
	"io"
	"path/filepath"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/internal/itemfile"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Options adjust what is written.
type Options struct {
	// EML writes embedded messages as .eml files, and not as .msg files.
	EML bool
	// NoBody leaves out the bodies.
	NoBody bool
	// SMIME has the keys that open encrypted mail. Without one, that is written
	// as the attachment that holds it.
	SMIME *smime.Options
}

// To writes a message's attachments, pictures and bodies into a folder, which it
// makes if need be, and returns the paths of those that it has written.
//
// The bodies are body.txt, body.html, which finds its pictures in the folder,
// and for rich text body.rtf. An OLE object gives the file inside it, and a link
// a note of its target. An event, task or contact also gives its .ics or .vcf
// file. Signed mail and winmail.dat give what is inside them.
//
// Names are made safe for any system, and no existing file
// is replaced: a name that is taken gets a number.
func To(ctx context.Context, dir string, m *msg.Message, opts *Options) ([]string, error) {
	x := extraction{ctx: ctx, limits: m.Options().Limits.ForTask("extract").WithContext(ctx)}
	if opts != nil {
		x.Options = *opts
	}
	revealed, err := reveal.Open(ctx, m, x.SMIME)
	if err != nil {
		return nil, err
	}
	if revealed.Locked != nil {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: "the content stays encrypted: " + revealed.Locked.Error()})
	}
	err = x.message(dir, revealed.Message)
	revealed.Release()
	return x.written, cmp.Or(err, m.Err())
}

type extraction struct {
	Options
	ctx     context.Context
	limits  oxmsg.Limits
	folder  *safefile.Folder
	written []string
}

func (x *extraction) message(dir string, m *msg.Message) error {
	c, err := m.ContentContext(x.ctx)
	if err != nil {
		return err
	}
	own, err := itemfile.Of(x.ctx, m)
	if err != nil {
		return err
	} else if own != nil {
		c.Files = append(c.Files, *own)
	}
	if x.folder, err = safefile.OpenFolder(dir); err != nil {
		return err
	}
	for _, f := range c.Files {
		if err := x.file(f); err != nil {
			return err
		}
	}
	links := links{byID: make(map[string]string, len(c.Inline))}
	for _, f := range c.Inline {
		if err := x.file(f); err != nil {
			return err
		}
		links.add(f, filepath.Base(x.written[len(x.written)-1]))
	}
	if x.NoBody {
		return nil
	}
	page, err := links.apply(c.HTML, x.limits)
	if err != nil {
		return err
	}
	if page != "" && htmltext.Charset(page) == "" {
		page = "\uFEFF" + page // a file has no other way to say that it is UTF-8
	}
	var document []byte
	if c.Format == msg.FormatRTF {
		if document, err = m.RTF(); err != nil {
			return err
		}
	}
	for _, body := range [...]struct {
		name string
		data []byte
	}{{"body.txt", []byte(c.Text)}, {"body.html", []byte(page)}, {"body.rtf", document}} {
		if len(body.data) > 0 {
			if err := x.bytes(body.name, body.data); err != nil {
				return err
			}
		}
	}
	return nil
}

func (x *extraction) file(f msg.File) error {
	switch {
	case f.Data != nil:
		return x.write(f.Name, safefile.Copy(x.ctx, f.Data))
	case f.Message == nil:
		return x.bytes(f.Name+parts.LinkExtension, []byte(parts.LinkText(f.Name, f.Link)))
	case x.EML:
		return x.write(parts.Stem(f.Name)+".eml", func(w io.Writer) error {
			return eml.Write(x.ctx, w, f.Message, nil)
		})
	}
	return x.write(parts.Stem(f.Name)+".msg", func(w io.Writer) error { return f.Message.Write(x.ctx, w) })
}

func (x *extraction) bytes(name string, data []byte) error {
	return x.write(name, safefile.Copy(x.ctx, wire.Section(data)))
}

func (x *extraction) write(name string, fill func(io.Writer) error) error {
	// Making a file takes the system about as long as this much work.
	const costOfFile = 8 << 10
	if err := x.limits.Spend(oxmsg.LimitWork, costOfFile); err != nil {
		return err
	}
	path := x.folder.Reserve(name)
	if err := safefile.Write(path, fill, nil); err != nil {
		return err
	}
	x.written = append(x.written, path)
	return nil
}

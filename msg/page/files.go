package page

import (
	"fmt"
	"io"
	"slices"

	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/itemfile"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
)

func (p *writer) withholds(f msg.File) bool { return p.Withhold != nil && p.Withhold.Withholds(f) }

// hideInText takes the withheld files out of a plain body, and returns the names that have to
// leave a formatted one. A body in which such a file is encoded is shown as plain text.
func (p *writer) hideInText(c *msg.Content) parts.Mentions {
	if p.Withhold == nil {
		return nil
	}
	text := mime.ReplaceEncoded(c.Text, parts.Withheld, func(file []byte) bool {
		return p.withholds(msg.File{Data: wire.Section(file)})
	})
	if text != c.Text {
		c.HTML = ""
	}
	mentions := make(parts.Mentions)
	for _, f := range slices.Concat(c.Files, c.Inline) {
		if p.withholds(f) {
			mentions.Add(f.Name)
			mentions.Add(f.ContentID)
		}
	}
	c.Text = mentions.Hide(text)
	return mentions
}

func (p *writer) hasDownloads() bool { return !p.NoAttachments && !p.ForPrint }

// files lists the attachments.
func (p *writer) files(files []msg.File) error {
	if len(files) == 0 {
		return nil
	}
	p.printf("<ul class=\"oxmsg-files\">\n")
	for _, f := range files {
		var err error
		switch {
		case p.withholds(f):
			p.printf("<li>%s</li>\n", parts.Withheld)
		case f.Data != nil:
			err = p.file(f.Name, size(f.Data.Size()), safefile.Copy(p.ctx, f.Data))
		case f.Message != nil:
			remark := "shown below"
			if p.NoAttachments {
				remark = "a message"
			}
			err = p.file(parts.Stem(f.Name)+".msg", remark,
				func(w io.Writer) error { return f.Message.Write(p.ctx, w) })
		default:
			p.printf("<li><bdi>%s</bdi> <small>absent; it is a link to %s</small></li>\n", f.Name, f.Link)
		}
		if err != nil {
			return err
		}
	}
	p.printf("</ul>\n")
	return nil
}

// file has a second name for paper. A browser would copy a link that it prints into the
// PDF, and with it the whole file.
func (p *writer) file(name, remark string, fill func(io.Writer) error) (err error) {
	name = safefile.Clean(name)
	if p.hasDownloads() {
		p.printf("<li>")
		err = p.download(name, fill)
		p.printf(`<bdi class="oxmsg-printed">%s</bdi>`, name)
	} else {
		p.printf("<li><bdi>%s</bdi>", name)
	}
	p.printf(" <small>%s</small></li>\n", remark)
	return err
}

// itemFile offers an event, task or contact as a file, apart from what the sender attached.
func (p *writer) itemFile(m *msg.Message) error {
	if !p.hasDownloads() {
		return nil
	}
	f, err := itemfile.Of(p.ctx, m)
	if f == nil {
		return err
	}
	p.printf(`<p class="oxmsg-generated">Save this item as `)
	err = p.download(f.Name, safefile.Copy(p.ctx, f.Data))
	p.printf(". That file is made from the details above, and is not an attachment.</p>\n")
	return err
}

// download gives no true type, so that a browser never opens the file by itself.
func (p *writer) download(name string, fill func(io.Writer) error) error {
	p.printf(`<a download="%s" href="`, name)
	err := p.data(filetype.Binary, fill)
	p.printf(`"><bdi>%s</bdi></a>`, name)
	return err
}

func size(n int64) string {
	switch {
	case n < 1<<10:
		return fmt.Sprintf("%d bytes", n)
	case n < 1<<20:
		return fmt.Sprintf("%.0f KB", float64(n)/(1<<10))
	}
	return fmt.Sprintf("%.1f MB", float64(n)/(1<<20))
}

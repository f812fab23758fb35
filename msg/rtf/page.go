package rtf

import (
	"cmp"
	"encoding/base64"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/oleobj"
)

// A Page is a rendered document. It is safe for concurrent use.
type Page struct {
	// Pictures are the document's pictures, in order and each once.
	Pictures []Picture
	// Objects are the OLE objects in the document's text. The page shows the
	// picture or text that is stored for each, or else its name.
	Objects []*oleobj.Object
	// Placeholders is how many places the document marks for the attachments
	// of its message. They belong to the attachments that are not hidden and
	// have a rendering position, in the order of those positions.
	Placeholders int

	markup []byte
	gaps   []gap
}

// A gap is a position in the markup whose content the caller has a say in.
type gap struct {
	at int
	*inset
}

// A Picture is a picture of a [Page], as a file.
type Picture struct {
	// Name is a file name that is unique in the page, such as "image001.png".
	Name      string
	MediaType string
	// Data is the content of the file. Bitmaps are PNG, and so are metafiles
	// that only wrap a bitmap.
	Data []byte
	// Inline reports whether the page shows the picture. For one that browsers
	// cannot show, such as a metafile, it gives the name: attach the file.
	Inline bool
}

// Sources tell a [Page] where to find what it shows.
type Sources struct {
	// Picture returns the URL of Pictures[n], such as a cid: URL. It is asked
	// only about inline pictures. If it is nil, they become data: URLs.
	Picture func(n int) string
	// Placeholder returns what stands at the n-th place for an attachment,
	// counted from 0. If it is nil, the places stay empty.
	Placeholder func(n int) Placement
}

// A Placement is what stands for an attachment in the text. The zero value
// shows nothing.
type Placement struct {
	// Name is shown in brackets, or is the alternative text of the picture.
	Name string
	// URL, if set, is that of a picture to show.
	URL string
	// Width and Height are the picture's size in pixels, or 0 for its own.
	Width, Height int
}

// Render converts a document to a page of HTML, as a word processor would show
// it. It is meant for [Native] documents, but takes any.
//
// The page has no scripts or style sheets and fetches nothing of the document's
// choosing. Links are kept only if their scheme is safe. Hidden and deleted
// text, comments, page headers and page footers are left out. A picture that is
// over a limit is not converted, and gives a warning.
func Render(rtf []byte, opts *Options) (*Page, error) {
	r, err := newReader(rtf, opts)
	if err != nil {
		return nil, err
	}
	r.work = meter.Optional(r.opts.Limits) // the text is the plainer form
	p := parser{reader: r, page: new(Page), outer: make([]scope, 0, 8)}
	body := p.parse()
	if p.err != nil {
		return nil, p.err
	}
	w := writer{codePage: r.codePage, work: r.work, size: meter.New(r.opts.Limits, oxmsg.LimitExpansion)}
	w.document(body, p.notes, p.background)
	if w.full() {
		return nil, cmp.Or(w.size.Err(), w.work.Err())
	}
	p.page.markup, p.page.gaps = w.out, w.gaps
	return p.page, nil
}

// HTML returns the page as a complete document in UTF-8. With nil sources, it
// stands alone.
func (p *Page) HTML(sources *Sources) string {
	if sources == nil {
		sources = new(Sources)
	}
	var page strings.Builder
	page.Grow(len(p.markup) + 128*len(p.gaps))
	var w writer
	done := 0
	for _, g := range p.gaps {
		page.Write(p.markup[done:g.at])
		w.out, done = w.out[:0], g.at
		switch {
		case g.kind == insetPicture && g.index < len(p.Pictures):
			w.placement(p.placement(g.inset, sources.Picture), g.crop)
		case g.kind == insetPlaceholder && sources.Placeholder != nil:
			w.placement(sources.Placeholder(g.index), g.crop)
		}
		page.Write(w.out)
	}
	page.Write(p.markup[done:])
	return page.String()
}

func (p *Page) placement(in *inset, url func(int) string) Placement {
	pic := p.Pictures[in.index]
	shown := Placement{Name: in.description, Width: in.width, Height: in.height}
	switch {
	case !pic.Inline:
		shown.Name = pic.Name
	case url != nil:
		shown.URL = url(in.index)
	default:
		shown.URL = "data:" + pic.MediaType + ";base64," + base64.StdEncoding.EncodeToString(pic.Data)
	}
	return shown
}

func (w *writer) placement(p Placement, crop [sides]int) {
	if p.URL == "" {
		if p.Name != "" {
			w.escaped("[" + p.Name + "]")
		}
		return
	}
	px := func(n int) string { return strconv.Itoa(n) + "px" }
	width, height := p.Width-crop[left]-crop[right], p.Height-crop[top]-crop[bottom]
	cropped := crop != [sides]int{} && width > 0 && height > 0
	if cropped {
		w.write(`<span style="display:inline-block;overflow:hidden;text-indent:0;width:`, px(width), ";height:",
			px(height), `">`)
	}
	w.write(`<img src="`)
	w.escaped(p.URL)
	w.write(`" alt="`)
	w.escaped(p.Name)
	w.write(`"`)
	if p.Width > 0 && p.Height > 0 {
		w.attribute("width", p.Width)
		w.attribute("height", p.Height)
	}
	if cropped {
		w.write(` style="display:block;max-width:none;margin:`, px(-crop[top]), " 0 0 ", px(-crop[left]), `"></span`)
	}
	w.write(">")
}

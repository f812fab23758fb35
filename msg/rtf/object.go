package rtf

import (
	"cmp"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/picture"
	"github.com/oxmsg/oxmsg/oleobj"
)

// Objects returns the OLE objects of a document of any kind, in order. Unlike
// [Page.Objects], they include those in page headers, footers and comments.
// One that cannot be read gives a warning. Lesser faults are in each object's
// own warnings.
func Objects(rtf []byte, opts *Options) ([]*oleobj.Object, error) {
	r, err := newReader(rtf, opts)
	if err != nil {
		return nil, err
	}
	r.muted = true
	var objects []*oleobj.Object
	for t := r.next(); t != tokenEnd; t = r.next() {
		if t == tokenWord && string(r.word) == "objdata" {
			if object := r.objectData(); object != nil {
				objects = append(objects, object)
			}
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	return objects, nil
}

// objectData reads the content of \objdata. It returns nil if that fails.
func (r *reader) objectData() *oleobj.Object {
	data := r.readData(func() {})
	if len(data) == 0 || !r.spend(costOfObject) {
		return nil
	}
	limits, err := r.opts.Limits.Enter()
	if err != nil {
		r.fail(err)
		return nil
	}
	object, err := oleobj.ParseOLE1(data, &oleobj.Options{Limits: limits, CodePage: codepage.ANSI(r.codePage)})
	switch {
	case mustStop(err):
		r.fail(err)
	case err != nil:
		r.opts.warn(oxmsg.Lost, "OLE object in RTF is left out: %v", err)
	}
	return object
}

// An embedded is an \object that is being read.
type embedded struct {
	object *oleobj.Object
	name   string // of its file, if it has one
	shown  int64  // how many runs came before it
}

func (p *parser) startObject() {
	p.flushText()
	if p.depth() > 1 && p.object == p.outer[len(p.outer)-1].object {
		p.object = &embedded{shown: p.runCount}
	}
}

func (p *parser) readObject() {
	p.flushText()
	object := p.objectData()
	if object == nil {
		return
	}
	p.page.Objects = append(p.page.Objects, object)
	if p.object != nil {
		p.object.object, p.object.name = object, object.FileName()
	}
}

// endObject shows an object whose \result has shown nothing: by the picture
// that it stores, or else by name.
func (p *parser) endObject() {
	o := p.object
	p.flushText()
	if o.object == nil || p.runCount > o.shown {
		return
	}
	switch preview, err := o.object.Preview(); {
	case mustStop(err):
		p.fail(err)
	case err == nil && preview.Displayable:
		p.addPicture(&picture.Picture{Data: preview.Data, MediaType: preview.MediaType, Extension: preview.Extension},
			&inset{width: preview.Width, height: preview.Height})
	default:
		link, _ := o.object.Link()
		name := cmp.Or(o.name, link.Path, o.object.UserType(), o.object.ProgID(), "Object")
		p.addRun(run{text: "[" + strings.ToValidUTF8(name, "\uFFFD") + "]"})
	}
}

// replaces reports whether the object's file says all that a picture of it
// would, had that to be attached beside it.
func (o *embedded) replaces(pic *picture.Picture) bool {
	if o.object == nil || pic.Displayable() {
		return false
	}
	kind := o.object.Kind()
	return kind == oleobj.KindDocument || kind == oleobj.KindFile || kind == oleobj.KindPicture
}

package rtf

import (
	"errors"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/oleobj"
)

// Objects returns the OLE objects of a document of any kind, in order. Unlike
// [Page.Objects], they include those in page headers, footers and comments.
// One that cannot be read gives a warning.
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
	if len(data) == 0 {
		return nil
	}
	object, err := oleobj.ParseOLE1(data, &oleobj.Options{Limits: r.opts.Limits})
	switch {
	case errors.Is(err, oxmsg.ErrLimit):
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
	// What the story held before, to tell if the object has shown anything.
	story        *story
	runs, blocks int
}

func (p *parser) readObject() {}
func (p *parser) endObject()  {}

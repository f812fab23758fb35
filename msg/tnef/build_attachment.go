package tnef

import (
	"cmp"
	"errors"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/oleobj"
)

func (d *decoder) buildAttachment(a *msg.Attachment, r *record) {
	rendered := d.applyAttachmentAttributes(a, r)
	d.copyProperties(a, r)
	d.applyTitle(a, r)
	method := msg.Method(prop.AttachMethod.Or(a, 0))
	statedObject := method == msg.MethodMessage || method == msg.MethodStorage
	content := r.content
	if legacy := r.attribute(attData); content == nil || content.left() == 0 && legacy != nil {
		content = legacy
	}
	switch {
	case method.IsLink() && (content == nil || content.left() == 0):
		return
	case content == nil:
		content = &span{input: d.input}
		if r.attribute(attFileProperties) == nil || statedObject {
			d.warn(oxmsg.Lost, "the attachment %q has no content", a.Name())
		}
	}
	// The setters remove these, for they describe the content that is replaced.
	kept := propertiesOf(a, prop.AttachRendering.ID(), prop.AttachTag.ID(), prop.AttachSize.ID(),
		prop.AttachPathname.ID(), prop.AttachLongPathname.ID())
	isObject := r.isObject || statedObject || method == msg.MethodNone && rendered == renderedObject
	if !isObject || !d.setObject(a, *content) {
		a.SetContent(content.section())
	}
	for _, p := range kept {
		a.Props().Put(p)
	}
}

func propertiesOf(h prop.Holder, ids ...prop.ID) []prop.Property {
	var found []prop.Property
	for _, id := range ids {
		if p, ok := h.Props().Get(id); ok {
			found = append(found, p)
		}
	}
	return found
}

// setObject makes the attachment a message or a storage, if the content is one.
func (d *decoder) setObject(a *msg.Attachment, content span) bool {
	if !Is(content.peek(streamHeaderSize)) {
		storage := d.storage(content)
		if storage == nil {
			storage = d.convertOLE1(content)
		}
		if storage != nil {
			a.SetStorage(storage)
		}
		return storage != nil
	}
	opts := d.m.Options()
	var err error
	opts.Limits, err = opts.Limits.Enter()
	d.fail(err)
	if d.err == nil {
		// Attaching copies a message, so it is attached while it is empty.
		a.SetMessage(msg.Blank(&opts))
		inner := decoder{input: d.input, m: a.Message(), outerCodePages: d.codePages}
		inner.decode(content)
	}
	return true
}

// storage opens a compound file. If it is none, or is damaged, the result is nil
// and the caller keeps the bytes.
func (d *decoder) storage(content span) *cfb.Entry {
	if !filetype.IsCompound(content.peek(filetype.HeadSize)) {
		return nil
	}
	f, err := cfb.Read(content.section(), content.left(), &cfb.Options{Limits: d.ownLimits()})
	if err != nil {
		d.keepAsBytes(err)
		return nil
	}
	for _, w := range f.Warnings() {
		d.m.Warn(w)
		if w.Kind == oxmsg.Lost {
			return nil
		}
	}
	return f.Root()
}

// keepAsBytes makes a warning of an error about the content of an object.
func (d *decoder) keepAsBytes(err error) {
	if errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrFormat) || errors.Is(err, oxmsg.ErrUnsupported) {
		d.warn(oxmsg.Malformed, "an OLE object is kept as bytes: %v", err)
	} else {
		d.fail(err)
	}
}

// convertOLE1 returns an OLE 1.0 object as a storage, the only form that a .msg
// file has for an object. If that would lose anything, the result is nil.
func (d *decoder) convertOLE1(content span) *cfb.Entry {
	opts := &oleobj.Options{Limits: d.ownLimits(), CodePage: cmp.Or(d.codePages...)}
	o, err := oleobj.ParseOLE1(content.bytes(), opts)
	if err != nil && !errors.Is(err, oxmsg.ErrFormat) {
		d.keepAsBytes(err)
	}
	if err != nil || len(o.Warnings()) > 0 {
		return nil
	}
	return o.Storage()
}

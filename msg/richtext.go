package msg

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
	"github.com/oxmsg/oxmsg/oleobj"
)

// render makes the HTML of c from native RTF. It adds the document's pictures
// and objects to c.Files, and gives a content id to each file that the page
// shows.
func (m *Message) render(c *Content, document []byte, limits oxmsg.Limits) error {
	opts := m.rtfOptions(limits)
	page, err := rtf.Render(document, opts)
	if errors.Is(err, oxmsg.ErrLimit) {
		keepUnrendered(c, document, err, opts.Warn)
		return nil
	}
	if err != nil {
		return warnIfDamage(err, opts.Warn)
	}
	placements, err := place(c, page.Placeholders)
	if err != nil {
		return err
	}
	ids := make([]string, len(page.Pictures))
	for i, p := range page.Pictures {
		f := File{Name: p.Name, MediaType: p.MediaType, Data: wire.Section(p.Data)}
		if p.Inline {
			ids[i] = pictureID(p.Name, p.Data)
			f.ContentID = ids[i]
		}
		c.Files = append(c.Files, f)
	}
	// An object that is only a picture is among the page's pictures.
	objects := slices.DeleteFunc(slices.Clone(page.Objects), func(o *oleobj.Object) bool {
		return o.Kind() == oleobj.KindPicture && len(page.Pictures) > 0
	})
	if err := m.addObjects(c, objects, opts.Warn); err != nil {
		return err
	}
	c.HTML = page.HTML(&rtf.Sources{
		Picture: func(n int) string { return "cid:" + ids[n] },
		Placeholder: func(n int) rtf.Placement {
			if n < len(placements) {
				return placements[n]
			}
			return rtf.Placement{}
		},
	})
	return nil
}

// keepUnrendered leaves the plain text as the body of a document that is over a
// limit. If the document has pictures or objects, it is attached for their sake.
func keepUnrendered(c *Content, document []byte, reason error, warn func(oxmsg.Warning)) {
	text := "the rich body is given as plain text"
	if bytes.Contains(document, []byte(`\pict`)) || bytes.Contains(document, []byte(`\objdata`)) {
		c.Files = append(c.Files, File{Name: "body.rtf", MediaType: "application/rtf", Data: wire.Section(document)})
		text += ", and attached as body.rtf"
	}
	warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text + ": " + reason.Error()})
}

// addObjects adds the objects of an RTF body to c.Files.
func (m *Message) addObjects(c *Content, objects []*oleobj.Object, warn func(oxmsg.Warning)) error {
	for _, o := range objects {
		if link, _ := o.Link(); link.Path == "" && (o.Kind() == oleobj.KindLink || o.Kind() == oleobj.KindEmpty) {
			continue // all that there is of it is in the text
		}
		f := File{MediaType: "application/octet-stream"}
		if err := m.fillFromObject(&f, o, warn); err != nil {
			if err = warnIfDamage(err, warn); err != nil {
				return err
			}
			continue
		}
		f.Name = cmp.Or(f.Name, "Object")
		c.Files = append(c.Files, f)
	}
	return nil
}

// pictureID is the same for the same picture, and differs between messages
// that are shown together.
func pictureID(name string, data []byte) string {
	return fmt.Sprintf("%s@%08x.oxmsg.invalid", name, crc32.ChecksumIEEE(data))
}

// place says what stands at each \objattph (MS-OXRTFEX 2.2.3.4): the picture
// of an object, or else the name of the attachment.
func place(c *Content, places int) ([]rtf.Placement, error) {
	position := func(i int) uint32 { return uint32(prop.RenderingPosition.Or(c.Files[i].Attachment, notRendered)) }
	var placed []int
	for i, f := range c.Files {
		if !f.Attachment.IsHidden() && int32(position(i)) != notRendered {
			placed = append(placed, i)
		}
	}
	slices.SortStableFunc(placed, func(a, b int) int { return cmp.Compare(position(a), position(b)) })
	placements := make([]rtf.Placement, min(len(placed), places))
	for n := range placements {
		f := &c.Files[placed[n]]
		placements[n].Name = f.Name
		if f.Object == nil {
			continue
		}
		p, err := f.Object.Preview()
		if errors.Is(err, oleobj.ErrAbsent) || err == nil && (!p.Displayable || p.Icon) {
			continue
		} else if err != nil {
			return nil, err
		}
		name := fmt.Sprintf("object%03d%s", n+1, p.Extension)
		id := pictureID(name, p.Data)
		if f.Object.Kind() == oleobj.KindPicture && f.MediaType == p.MediaType {
			f.ContentID = id
		} else {
			c.Files = append(c.Files, File{
				Name: name, MediaType: p.MediaType, ContentID: id, Data: wire.Section(p.Data),
			})
		}
		placements[n].URL, placements[n].Width, placements[n].Height = "cid:"+id, p.Width, p.Height
	}
	return placements, nil
}

// addUnshownObjects serves a message that has both HTML and native RTF. The
// HTML is its body, but only the RTF has the objects.
func (m *Message) addUnshownObjects(c *Content, limits oxmsg.Limits) error {
	if head := m.rtfHead(); len(head) == 0 || rtf.Detect(head) != rtf.Native {
		return nil
	}
	document, err := m.rtf(limits)
	if err != nil || !bytes.Contains(document, []byte(`\objdata`)) {
		return err
	}
	opts := m.rtfOptions(limits)
	objects, err := rtf.Objects(document, opts)
	if err != nil {
		return warnIfDamage(err, opts.Warn)
	}
	return m.addObjects(c, objects, opts.Warn)
}

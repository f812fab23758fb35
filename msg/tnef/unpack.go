package tnef

import (
	"cmp"
	"context"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/envelope"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Unpack returns the message as its sender wrote it, with each winmail.dat
// replaced by what that holds. A message without one is
// returned itself. Any other stays unchanged, and closing the result closes it.
// Embedded messages are not unpacked.
//
// The message gains the attachments, the class, the formatted body and the
// properties that it lacks. Its subject, people and dates stand. Nothing is
// dropped: a body that differs from its own is attached as a file, a stream that
// belongs to other mail as a message, and one that is damaged stays attached
// beside what could be read of it.
func Unpack(ctx context.Context, m *msg.Message) (*msg.Message, error) {
	var u *unpacker
	for i, a := range m.Attachments() {
		data, err := packed(a)
		if err != nil {
			return nil, err
		}
		if data == nil {
			continue
		}
		if u == nil {
			u = &unpacker{outer: m.Clone()}
			u.originals = u.outer.Attachments()
		}
		if err := u.unpack(ctx, i, data); err != nil {
			return nil, err
		}
	}
	if u == nil {
		return m, nil
	}
	for _, a := range u.emptied {
		prop.RenderingPosition.Remove(a) // the places in the body are those of what it held
	}
	u.outer.RemoveAttachments(u.emptied...)
	if u.own != nil {
		envelope.Fill(u.outer, u.own)
	}
	if err := u.outer.Err(); err != nil {
		return nil, err
	}
	u.outer.Own(m)
	return u.outer, nil
}

// packed returns the content of an attachment that is TNEF, or nil. It reads
// only those whose name or type suggests it.
func packed(a *msg.Attachment) (*io.SectionReader, error) {
	if a.Size() < streamHeaderSize {
		return nil, nil
	}
	switch name := strings.ToLower(a.Name()); path.Ext(name) {
	case ".dat", ".tnef", ".tnf", ".bin", "":
	default:
		mediaType := strings.ToLower(prop.AttachMimeTag.Or(a, ""))
		if !strings.Contains(name, "winmail") && !strings.Contains(mediaType, "tnef") {
			return nil, nil
		}
	}
	data, err := a.Open()
	if err != nil {
		return nil, err
	}
	var head [len(signature)]byte
	if _, err := data.ReadAt(head[:], 0); err != nil || !Is(head[:]) {
		return nil, err
	}
	return data, nil
}

type unpacker struct {
	outer     *msg.Message
	originals []*msg.Attachment
	// emptied are the streams whose whole content the message has gained.
	emptied []*msg.Attachment
	// own is the stream that is the rest of the message itself, once found.
	own *msg.Message
	// compared is set once a stream was compared with the message's body.
	compared bool
}

// unpack unpacks the attachment at a position, whose content is data.
func (u *unpacker) unpack(ctx context.Context, position int, data *io.SectionReader) error {
	a := u.originals[position]
	opts := u.outer.Options()
	var err error
	if opts.Limits, err = opts.Limits.ForTask("TNEF " + strconv.Itoa(position)).Enter(); err != nil {
		return err
	}
	inner, err := read(&input{ctx: ctx, r: data, size: data.Size(), thorough: true}, opts)
	if err == nil {
		inner, err = Unpack(ctx, inner)
	}
	if err != nil {
		return err
	}
	b, err := bodyOf(ctx, inner)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(inner.Warnings(), func(w oxmsg.Warning) bool { return w.Kind != oxmsg.Malformed }) {
		u.emptied = append(u.emptied, a)
	}
	isOwn, merge, err := u.isRestOfMessage(ctx, inner, b)
	if err != nil {
		return err
	}
	if !isOwn {
		u.attachOtherMail(inner, b)
		return nil
	}
	u.own = inner
	if merge != nil {
		merge()
	} else {
		b.attachTo(u.outer)
	}
	u.move(inner, inner.Attachments(), merge != nil)
	u.adoptWarnings(inner, a.Name())
	return nil
}

// isRestOfMessage tells the message's own stream from one that a program that
// knows no TNEF forwarded with it. Where the bodies can be merged, it returns
// what does so.
func (u *unpacker) isRestOfMessage(
	ctx context.Context, inner *msg.Message, b body,
) (isOwn bool, merge func(), err error) {
	key := correlator(string(prop.TnefCorrelationKey.Or(inner, nil)))
	stated := correlator(u.outer.Header("X-MS-TNEF-Correlator"))
	confirmed := key != "" && key == cmp.Or(stated, correlator(u.outer.MessageID()))
	otherKey := key != "" && stated != "" && !confirmed
	otherClass := !isPlainMail(u.outer) && !strings.EqualFold(u.outer.Class(), inner.Class())
	if u.compared || otherKey || otherClass {
		return false, nil, nil
	}
	u.compared = true
	if merge, err = b.merger(ctx, u.outer, confirmed); err != nil {
		return false, nil, err
	}
	// A protected item is valid only with its one attachment, and nothing else.
	if strings.Contains(strings.ToUpper(inner.Class()), ".SMIME") && len(u.originals) > 1 {
		return false, nil, nil
	}
	return merge != nil || confirmed || key == "" || isPlainMail(inner), merge, nil
}

func correlator(s string) string { return strings.Trim(s, "\x00<> \t\r\n") }

func isPlainMail(m *msg.Message) bool { return strings.EqualFold(m.Class(), classNote) }

// attachOtherMail gives the message the files of other mail, and attaches what
// remains of that.
func (u *unpacker) attachOtherMail(inner *msg.Message, b body) {
	if isPlainMail(inner) {
		u.move(inner, slices.DeleteFunc(inner.Attachments(), func(a *msg.Attachment) bool {
			return a.IsHidden() || a.ContentID() != "" || a.Method() == msg.MethodStorage
		}), false)
	}
	isEmpty := b.isEmpty() && inner.Subject() == "" && len(inner.Attachments())+len(inner.Recipients()) == 0
	if isPlainMail(inner) && isEmpty {
		u.adoptWarnings(inner, "")
		return
	}
	u.outer.AttachMessage(inner)
}

// move takes attachments out of a stream. Those whose body does not come with
// them lose their place in it.
func (u *unpacker) move(inner *msg.Message, attachments []*msg.Attachment, withBody bool) {
	for _, a := range attachments {
		moved := u.outer.CopyAttachment(a)
		if position, placed := prop.RenderingPosition.Get(a); placed {
			prop.RenderingPosition.Put(moved, position)
		}
		if withBody {
			prop.RenderingPosition.Remove(a) // so that the body keeps the place
		} else if moved.Message() == nil {
			prop.RenderingPosition.Put(moved, notRendered)
			prop.AttachmentHidden.Remove(moved)
			prop.AttachFlags.Remove(moved)
		}
	}
	inner.RemoveAttachments(attachments...)
}

func (u *unpacker) adoptWarnings(inner *msg.Message, name string) {
	for _, w := range inner.Warnings() {
		w.Path = path.Join(name, w.Path)
		u.outer.Warn(w)
	}
}

package tnef

import (
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// messageAttributes are those that stand for properties of a message.
var messageAttributes = [...]uint32{
	attClass, attOriginalClass, attOlderOriginalClass, attSubject, attBody, attStatus, attPriority,
	attMessageID, attParentID, attConversationID, attDateSent, attDateReceived, attDateModified,
	attDateStart, attDateEnd, attAppointmentID, attRequestReply, attDelegate, attFrom, attOwner, attSentFor,
}

func isMessageAttribute(id uint32) bool { return slices.Contains(messageAttributes[:], id) }

// conversationKey is PR_CONVERSATION_KEY, which MS-OXPROPS does not list.
var conversationKey = prop.NewKey[[]byte](prop.Tagged(0x000B))

// applyMessageAttributes goes by the order of messageAttributes, so the class is
// known when attOwner needs it.
func (d *decoder) applyMessageAttributes() {
	for _, id := range messageAttributes {
		if s := d.message.attribute(id); s != nil && s.left() > 0 {
			d.applyMessageAttribute(id, s.bytes())
		}
	}
}

func (d *decoder) applyMessageAttribute(id uint32, data []byte) {
	m, c := d.m, wire.NewCursor(data)
	switch id {
	case attClass:
		m.SetClass(currentClass(d.text(data)))
	case attOriginalClass, attOlderOriginalClass:
		prop.OriginalMessageClass.Put(m, currentClass(d.text(data)))
	case attSubject:
		prop.Subject.Put(m, d.text(data))
	case attBody:
		prop.Body.Put(m, d.text(data))
	case attStatus:
		prop.MessageFlags.Put(m, messageFlags(c.U8()))
	case attPriority:
		if priority := int32(c.U8()); priority >= 1 && priority <= lowestPriority {
			prop.Importance.Put(m, lowestPriority-priority)
		}
	case attMessageID:
		putHex(m, prop.SearchKey, data)
	case attParentID:
		putHex(m, prop.ParentKey, data)
	case attConversationID:
		putHex(m, conversationKey, data)
	case attDateSent:
		putDate(m, prop.ClientSubmitTime, data)
	case attDateReceived:
		putDate(m, prop.MessageDeliveryTime, data)
	case attDateModified:
		putDate(m, prop.LastModificationTime, data)
	case attDateStart:
		putDate(m, prop.StartDate, data)
	case attDateEnd:
		putDate(m, prop.EndDate, data)
	case attAppointmentID:
		prop.OwnerAppointmentId.Put(m, c.I32())
	case attRequestReply:
		prop.ResponseRequested.Put(m, c.U8() != 0)
	case attDelegate:
		prop.ReceivedRepresentingEntryId.Put(m, data)
	case attFrom:
		c.Skip(4)
		nameSize, addressSize := int(c.U16()), int(c.U16())
		d.putPerson(sender, c.Bytes(nameSize), c.Bytes(min(addressSize, c.Len())))
	case attOwner, attSentFor:
		who := author
		if id == attOwner && m.IsClass("IPM.Schedule.Meeting.Resp") {
			who = represented
		}
		d.putPerson(who, c.Bytes(int(c.U16())), c.Bytes(int(c.U16())))
	}
}

// lowestPriority is the attPriority of importance 0.
const lowestPriority = 3

// messageFlags converts attStatus (MS-OXTNEF 2.1.3.3.8).
func messageFlags(status uint8) (flags int32) {
	const modified = 0x01
	for _, bit := range [...][2]uint8{{0x20, 0x01}, {modified, 0x02}, {0x04, 0x04}, {0x02, 0x08}} {
		if (status^modified)&bit[0] != 0 {
			flags |= int32(bit[1])
		}
	}
	return flags
}

func putHex(h prop.Holder, key prop.Key[[]byte], text []byte) {
	text = wire.CutAtZero(text, 1)
	if data, err := hex.DecodeString(string(text)); err == nil {
		text = data
	}
	key.Put(h, text)
}

// putDate takes a date for UTC. It is in its writer's zone, which the stream
// does not name.
func putDate(h prop.Holder, key prop.Key[time.Time], data []byte) {
	c := wire.NewCursor(data)
	field := func() int { return int(c.U16()) }
	t := time.Date(field(), time.Month(field()), field(), field(), field(), field(), 0, time.UTC)
	if c.Err() == nil && mapi.IsTime(t) {
		key.Put(h, t)
	}
}

// A person is the properties of a sender or a recipient (MS-OXTNEF 2.1.3.1.1).
type person struct {
	name, addressType, address *prop.Key[string]
	entryID                    *prop.Key[[]byte]
}

var (
	sender = person{
		&prop.SenderName, &prop.SenderAddressType,
		&prop.SenderEmailAddress, &prop.SenderEntryId,
	}
	author = person{
		&prop.SentRepresentingName, &prop.SentRepresentingAddressType,
		&prop.SentRepresentingEmailAddress, &prop.SentRepresentingEntryId,
	}
	represented = person{
		&prop.ReceivedRepresentingName, &prop.ReceivedRepresentingAddressType,
		&prop.ReceivedRepresentingEmailAddress, &prop.ReceivedRepresentingEntryId,
	}
)

// putPerson takes an address of the form "SMTP:ann@example.com".
func (d *decoder) putPerson(who person, name, address []byte) {
	if _, described := d.message.index[who.address.ID()]; described {
		return
	}
	a := msg.Address{Name: d.text(name)}
	var typed bool
	if a.Type, a.Native, typed = strings.Cut(d.text(address), ":"); !typed {
		a.Type, a.Native = "SMTP", a.Type
	}
	if a.Name != "" {
		who.name.Put(d.m, a.Name)
	}
	if a.Native != "" {
		who.addressType.Put(d.m, a.Type)
		who.address.Put(d.m, a.Native)
		who.entryID.Put(d.m, a.EntryID())
	}
}

// applyAttachmentAttributes returns whether the attachment is rendered as a
// file or as an object.
func (d *decoder) applyAttachmentAttributes(a *msg.Attachment, r *record) (rendered uint16) {
	prop.RenderingPosition.Put(a, notRendered)
	for _, attr := range r.attributes {
		switch attr.id {
		case attRendering:
			c := wire.NewCursor(attr.data.bytes())
			rendered = c.U16()
			prop.RenderingPosition.Put(a, c.I32())
			c.Skip(4) // width and height
			if c.U32()&renderedMacBinary != 0 {
				prop.AttachEncoding.Put(a, []byte(mapi.MacBinary))
			}
		case attMetafile:
			prop.AttachRendering.Put(a, attr.data.bytes())
		case attFileCreated:
			putDate(a, prop.CreationTime, attr.data.bytes())
		case attFileModified:
			putDate(a, prop.LastModificationTime, attr.data.bytes())
		case attTransportName:
			prop.AttachTransportName.Put(a, d.text(attr.data.bytes()))
		}
	}
	return rendered
}

// applyTitle uses attTitle where no property has a better name. It is often an
// 8.3 name, or has question marks for what its code page lacks.
func (d *decoder) applyTitle(a *msg.Attachment, r *record) {
	s := r.attribute(attTitle)
	if s == nil {
		return
	}
	title := d.text(s.bytes())
	if title == "" {
		return
	}
	display := prop.DisplayName.Or(a, "")
	if strings.Contains(title, "?") && display != "" {
		title = display
	}
	if !prop.AttachFilename.Has(a) {
		prop.AttachFilename.Put(a, title)
	}
	if prop.AttachLongFilename.Or(a, "") == "" && (display == "" || !strings.Contains(title, "~") && !r.isObject) {
		prop.AttachLongFilename.Put(a, title)
	}
}

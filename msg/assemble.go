package msg

import (
	"fmt"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Parts are what a decoder has found of one message, for [Assemble].
type Parts struct {
	Props       []prop.Property
	Recipients  [][]prop.Property
	Attachments []AttachmentParts
	// Warnings are the faults that the decoder met in this message.
	Warnings []oxmsg.Warning
}

// AttachmentParts are what a decoder has found of one attachment.
type AttachmentParts struct {
	// Props hold a file's content as PidTagAttachDataBinary, and an OLE object
	// as a [prop.Object] under the same ID.
	Props []prop.Property
	// Message is the embedded message, if there is one.
	Message *Parts
}

// Assemble makes a message of properties that were stored in some other format
// than .msg, such as a PST file. It takes over the slices and adds nothing to them.
//
// The result behaves as a message from [Read] does. The code page of its 8-bit
// strings is worked out from its properties and text, values from [prop.Stored]
// are read on demand, and [Message.Err] reports a failure to read one.
//
// Give the limits their budget first, with [oxmsg.Limits.ForInput]. Without that
// they get the budget of a small input.
func Assemble(parts *Parts, opts *Options) (*Message, error) {
	checked, err := optionsFor(opts, 0)
	if err != nil {
		return nil, err
	}
	m, err := assemble(parts, checked)
	if err != nil {
		return nil, err
	}
	m.settleText(0)
	// A .msg file has all its strings in one form, whatever the other format allows.
	m.walk(func(m *Message) { m.text.mixed = false })
	if err := m.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

func assemble(parts *Parts, opts Options) (*Message, error) {
	if parts == nil {
		return nil, fmt.Errorf("%w: there are no parts to assemble", oxmsg.ErrInvalid)
	}
	m := &Message{opts: opts, lazy: true}
	m.most.recipients, m.most.attachments = len(parts.Recipients), len(parts.Attachments)
	for _, w := range parts.Warnings {
		m.log.add(w)
	}
	if err := m.fill(&m.object, parts.Props); err != nil {
		return nil, err
	}
	m.recipients = slices.Grow(m.recipients, len(parts.Recipients))
	for _, props := range parts.Recipients {
		r := &Recipient{owner: m}
		if err := m.fill(&r.object, props); err != nil {
			return nil, err
		}
		m.recipients = append(m.recipients, r)
	}
	for _, found := range parts.Attachments {
		a, err := m.assembleAttachment(found)
		if err != nil {
			return nil, err
		}
		m.attachments = append(m.attachments, a)
	}
	return m, nil
}

func (m *Message) assembleAttachment(parts AttachmentParts) (*Attachment, error) {
	a := &Attachment{owner: m}
	if err := m.fill(&a.object, parts.Props); err != nil {
		return nil, err
	}
	if parts.Message == nil {
		return a, nil
	}
	opts := m.opts
	var err error
	if opts.Limits, err = opts.Limits.Enter(); err != nil {
		return nil, err
	}
	a.putData(prop.Object(nil))
	a.message, err = assemble(parts.Message, opts)
	return a, err
}

// fill gives the message, or one of its recipients or attachments, its properties.
func (m *Message) fill(o *object, props []prop.Property) error {
	if err := payForObject(m.opts.Limits, len(props)); err != nil {
		return err
	}
	if err := payForValues(m.opts.Limits, props); err != nil {
		return err
	}
	for i := range props {
		m.text.note(props[i].Value.Type())
	}
	o.bag = *prop.NewBag(props)
	return nil
}

// payForObject charges the budget for holding a message, a recipient or an
// attachment with a number of properties.
func payForObject(limits oxmsg.Limits, properties int) error {
	const objectCost, propertyCost = 256, 128
	return limits.Spend(oxmsg.LimitWork, objectCost+propertyCost*int64(properties))
}

// payForValues charges the budget for values of unusual length.
func payForValues(limits oxmsg.Limits, props []prop.Property) error {
	var cost int64
	for i := range props {
		cost += mapi.ValueCost(&props[i])
	}
	return limits.Spend(oxmsg.LimitWork, cost)
}

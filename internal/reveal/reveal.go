// Package reveal takes a message out of its signature, encryption and winmail.dat,
// and describes it for a reader.
package reveal

import (
	"context"
	"errors"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// Message is a message with the content of its signature, encryption and
// winmail.dat in their place.
type Message struct {
	*msg.Message
	// Locked says why encrypted content stays as it is.
	Locked error
	// Opened is nil unless a signature or an encryption was removed.
	Opened *smime.Result

	stored *msg.Message
}

// Open leaves embedded messages as they are. Content that cannot be opened
// stays an attachment.
func Open(ctx context.Context, stored *msg.Message, keys *smime.Options) (*Message, error) {
	r := &Message{Message: stored, stored: stored}
	if kind := smime.Detect(stored); kind != smime.None {
		// The result owns what it is made from, which must not be the caller's.
		switch opened, err := smime.Open(ctx, stored.Clone(), keys); {
		case err == nil:
			r.Message, r.Opened = opened.Message, opened
		case errors.Is(err, smime.ErrNoKey), kind == smime.Encrypted && errors.Is(err, oxmsg.ErrUnsupported):
			r.Locked = err
		case errors.Is(err, oxmsg.ErrCorrupt), errors.Is(err, oxmsg.ErrUnsupported), errors.Is(err, oxmsg.ErrFormat):
			text := "the protected content cannot be opened: " + err.Error()
			stored.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: text})
		default:
			return nil, err
		}
	}
	unpacked, err := tnef.Unpack(ctx, r.Message)
	if err != nil {
		r.Release()
		return nil, err
	}
	r.Message = unpacked
	return r, nil
}

// Detach returns the revealed message, which then closes the stored one too. It is
// called in place of [Message.Release].
func (r *Message) Detach() *msg.Message {
	if r.Locked != nil {
		r.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: "the content stays encrypted: " + r.Locked.Error()})
	}
	// Unpacking has made the result own what it started from, which may be a clone.
	if r.Opened != nil {
		r.Own(r.stored)
	}
	return r.Message
}

// Release gives the stored message all warnings, and frees what was opened.
func (r *Message) Release() {
	if r.Message != r.stored {
		for _, w := range r.Warnings() {
			r.stored.Warn(w)
		}
	}
	if r.Opened != nil {
		_ = r.Opened.Message.Close()
	}
}

package main

import (
	"context"
	"io"

	"github.com/oxmsg/oxmsg/internal/mailstate"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/vcard"
	"github.com/oxmsg/oxmsg/source"
)

// A loader reads the inputs.
type loader struct {
	*source.Options
	maildirs *maildirs
}

// mail reads Internet mail, and nothing else.
func (l loader) mail(ctx context.Context, item source.Item, f *source.File) (*msg.Message, error) {
	if item.Format == source.EMLX {
		return f.Message(ctx)
	}
	flags, inMaildir, err := l.maildirs.flagsOf(item)
	if err != nil {
		return nil, err
	}
	r, err := f.Bytes(ctx)
	if err != nil {
		return nil, err
	}
	opts := &eml.Options{
		Limits: f.Limits(), Strict: l.Read.Strict, CodePage: l.Read.CodePage, Draft: l.Draft || flags.Draft,
		KeepTNEF: l.KeepTNEF,
	}
	m, err := eml.Read(ctx, r, r.Size(), opts)
	if err != nil || l.Draft {
		return m, err
	}
	header := mime.ParseHeader(prop.TransportMessageHeaders.Or(m, ""))
	if noted, _ := mailstate.FromHeader(header); noted.Draft && !inMaildir {
		// It is read again, since a message that is turned into a draft loses its id.
		_ = m.Close()
		opts.Draft, opts.Limits = true, opts.Limits.ForTask("read draft")
		if m, err = eml.Read(ctx, r, r.Size(), opts); err != nil {
			return nil, err
		}
		mailstate.Apply(m, noted)
	}
	if inMaildir {
		mailstate.Apply(m, flags)
	}
	// The last Received field tells the time of arrival too, and survives any copy.
	if arrival := arrivalOf(item, m, inMaildir); !arrival.IsZero() && !header.Has("Received") {
		m.SetDeliveryTime(arrival)
	}
	return m, nil
}

// cards reads the events, tasks or contacts in an iCalendar or vCard file.
func (l loader) cards(ctx context.Context, item source.Item, f *source.File) ([]*msg.Message, error) {
	r, err := f.Bytes(ctx)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	if item.Format == source.ICalendar {
		return ical.Read(data, &ical.Options{Limits: f.Limits(), Strict: l.Read.Strict, CodePage: l.Read.CodePage})
	}
	return vcard.Read(data, &vcard.Options{Limits: f.Limits(), Strict: l.Read.Strict, CodePage: l.Read.CodePage})
}

package main

import (
	"context"
	"io"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/vcard"
	"github.com/oxmsg/oxmsg/source"
)

// A loader reads the inputs.
type loader struct{ *source.Options }

// mail reads Internet mail, and nothing else.
func (l loader) mail(ctx context.Context, item source.Item, f *source.File) (*msg.Message, error) {
	if item.Format == source.EMLX {
		return f.Message(ctx)
	}
	r, err := f.Bytes(ctx)
	if err != nil {
		return nil, err
	}
	return eml.Read(ctx, r, r.Size(), &eml.Options{
		Limits: f.Limits(), Strict: l.Read.Strict, CodePage: l.Read.CodePage, Draft: l.Draft, KeepTNEF: l.KeepTNEF,
	})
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

// Package itemfile gives an event, task or contact as the file that other
// programs read.
package itemfile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/vcard"
)

// The media types of the files.
const (
	Calendar = "text/calendar"
	Card     = "text/vcard"
)

// Of returns the message's .ics or .vcf file, or nil for any other item. One
// whose properties make no such file gives a warning.
func Of(ctx context.Context, m *msg.Message) (*msg.File, error) {
	if !ical.Supports(m) && !vcard.Supports(m) {
		return nil, nil
	}
	var out bytes.Buffer
	var err error
	f := &msg.File{}
	if ical.Supports(m) {
		f.Name, f.MediaType, err = ".ics", Calendar, ical.Write(&out, m, nil)
	} else {
		f.Name, f.MediaType, err = ".vcf", Card, vcard.Write(&out, m, nil)
	}
	if err != nil && !errors.Is(err, oxmsg.ErrLimit) && m.Err() == nil && ctx.Err() == nil {
		text := "the item cannot be written as an " + f.Name + " file: " + err.Error()
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: text})
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	f.Name = safefile.Clean(cmp.Or(strings.TrimSpace(m.Subject()), "item") + f.Name)
	f.Data = wire.Section(out.Bytes())
	return f, nil
}

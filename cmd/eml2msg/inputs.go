package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"path/filepath"
	"strings"

	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/vcard"
)

// inputs finds the messages in the files that the user names.
type inputs struct {
	ctx  context.Context
	env  *cli.Env
	opts eml.Options
}

func (s *inputs) decode(f *batch.File) (*msg.Message, error) {
	return eml.Read(s.ctx, f, f.Size(), &s.opts)
}

// item makes an item of a file that has just been opened.
func (s *inputs) item(number int, f *batch.File, err error) cli.Item {
	item := cli.Item{Number: number, Load: func() (*msg.Message, error) { return cli.Decoder(s.decode).Load(f, err) }}
	if err == nil {
		item.Discard = func() { _ = f.Close() }
	}
	return item
}

func (s *inputs) items(in batch.Input) iter.Seq[cli.Item] {
	return func(yield func(cli.Item) bool) {
		f, err := in.Open(s.env.Stdin)
		if err != nil {
			yield(s.item(0, nil, err))
			return
		}
		switch kind, _ := filetype.Sniff(filetype.Head(f)); {
		case kind.Extension == ".ics" || kind.Extension == ".vcf":
			s.cards(f, kind.Extension, yield)
		case isMailbox(f, in.Path):
			s.mailbox(f, yield)
		default:
			yield(s.item(0, f, nil))
		}
	}
}

func (s *inputs) mailbox(f *batch.File, yield func(cli.Item) bool) {
	defer f.Close()
	box := mbox.NewReader(f)
	for number := 1; ; number++ {
		var entry *batch.File
		err := box.Next()
		if errors.Is(err, io.EOF) {
			return
		} else if err == nil {
			entry, err = batch.Take(box)
		}
		if !yield(s.item(number, entry, err)) || err != nil {
			return
		}
	}
}

// cards lists the events, tasks or contacts in an iCalendar or vCard file.
func (s *inputs) cards(f *batch.File, extension string, yield func(cli.Item) bool) {
	var items []*msg.Message
	data, err := io.ReadAll(f)
	if err = cmp.Or(err, f.Close()); err == nil && extension == ".ics" {
		items, err = ical.Read(data, &ical.Options{Limits: s.opts.Limits, Strict: s.opts.Strict, CodePage: s.opts.CodePage})
	} else if err == nil {
		items, err = vcard.Read(data, &vcard.Options{Limits: s.opts.Limits, Strict: s.opts.Strict, CodePage: s.opts.CodePage})
	}
	if err != nil {
		yield(s.item(0, nil, err))
		return
	}
	for i, m := range items {
		item := cli.Item{Load: func() (*msg.Message, error) { return m, nil }}
		if len(items) > 1 {
			item.Number = i + 1
		}
		if !yield(item) {
			return
		}
	}
}

// isMailbox tells a mailbox from one message that was saved with its From line.
func isMailbox(f *batch.File, path string) bool {
	head, extension := filetype.Head(f), strings.ToLower(filepath.Ext(path))
	return (extension == ".mbox" || extension == ".mbx") && mbox.Is(head) || mbox.HasSeveral(head, f.SectionReader)
}

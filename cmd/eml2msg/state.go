package main

import (
	"path/filepath"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg/internal/maildir"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

// arrivalOf returns the time of arrival that a message's mailbox states, or the zero time.
func arrivalOf(item source.Item, m *msg.Message, inMaildir bool) time.Time {
	switch steps := item.Ref.Steps; {
	case inMaildir:
		return maildir.ArrivalOf(item.Ref.Name(), item.Modified)
	case len(steps) == 0 || steps[len(steps)-1].Container != source.Mbox:
	case item.Modified.After(m.Date()): // an earlier one is in some local time, or made up
		return item.Modified
	}
	return time.Time{}
}

// maildirs reads the flags of messages in Maildirs. It is safe for concurrent use.
type maildirs struct {
	mu       sync.Mutex
	keywords map[string]*maildir.Keywords // by the path of their folder
}

// flagsOf reports whether an item is from a Maildir. One without flags is unread.
func (d *maildirs) flagsOf(item source.Item) (flags maildir.Flags, ok bool, err error) {
	keywords := &maildir.Keywords{}
	if _, hasFlags := maildir.FlagsOf(item.Ref.Name(), keywords); !hasFlags {
		return maildir.Flags{}, item.Maildir, nil
	}
	if len(item.Ref.Steps) == 0 {
		if keywords, err = d.keywordsOf(filepath.Join(filepath.Dir(item.Ref.Root), "..")); err != nil {
			return maildir.Flags{}, false, err
		}
	}
	flags, ok = maildir.FlagsOf(item.Ref.Name(), keywords)
	return flags, ok, nil
}

func (d *maildirs) keywordsOf(folder string) (*maildir.Keywords, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if known := d.keywords[folder]; known != nil {
		return known, nil
	}
	keywords, err := maildir.ReadKeywords(folder)
	if err != nil {
		return nil, err
	}
	if d.keywords == nil {
		d.keywords = make(map[string]*maildir.Keywords)
	}
	d.keywords[folder] = &keywords
	return &keywords, nil
}

package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/maildir"
	"github.com/oxmsg/oxmsg/internal/mailstate"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

const inbox = "Inbox"

// folderOf returns the mail folder that an item moves to. What was named on the
// command line is the mailbox itself, and what lies directly in it goes to the inbox.
func folderOf(item source.Item) []string {
	levels, steps := item.Folder(), item.Ref.Steps
	if item.InInbox {
		levels[len(levels)-len(steps[len(steps)-1].Folder)] = inbox
	}
	if item.Named && len(steps) > 0 && len(levels) > 0 {
		levels = levels[1:]
	}
	levels = slices.DeleteFunc(levels, func(level string) bool { return level == "." })
	if len(levels) == 0 {
		return []string{inbox}
	}
	if strings.EqualFold(levels[0], inbox) {
		levels[0] = inbox
	}
	return levels
}

// arrivalOf falls back on the time of the item's file.
func arrivalOf(item source.Item, m *msg.Message) time.Time {
	if item.Modified.IsZero() {
		return mailstate.Arrival(m, item.Changed)
	}
	return mailstate.Arrival(m, item.Modified)
}

func checkFolder(flag, path string) error {
	info, err := os.Stat(path)
	if path == cli.Std || err == nil && !info.IsDir() {
		return cli.Usagef("%s: %s is not a folder", flag, path)
	}
	return nil
}

// serveMaildir makes a conversion fill a Maildir.
func serveMaildir(c *cli.Conversion, root string) error {
	if err := checkFolder("--maildir", root); err != nil {
		return err
	}
	box, err := maildir.Open(root)
	if err != nil {
		return err
	}
	c.Deliver = func(item source.Item, m *msg.Message, w io.Writer) (cli.Delivery, error) {
		folder, state, arrival := folderOf(item), mailstate.Of(m), arrivalOf(item, m)
		mailstate.RemoveFields(m)
		return func(mail *io.SectionReader) (bool, error) {
			added, err := box.Add(folder, mail, state, arrival)
			return !added, err
		}, c.Write(w, m)
	}
	return nil
}

// A mailboxTree keeps one mailbox for each folder, and has one of them open.
type mailboxTree struct {
	root  string
	boxes map[string]*mailboxFile
	last  *mailboxFile
	// inboxDir is the directory with the subfolders of the inbox.
	inboxDir string
}

// serve makes a conversion append to the mailboxes.
func (t *mailboxTree) serve(c *cli.Conversion) error {
	t.boxes = make(map[string]*mailboxFile)
	t.inboxDir = inbox
	// Dovecot finds those subfolders only under this name, so its users rename the directory.
	if info, err := os.Stat(filepath.Join(t.root, "INBOX")); err == nil && info.IsDir() {
		t.inboxDir = "INBOX"
	}
	c.Deliver = func(item source.Item, m *msg.Message, w io.Writer) (cli.Delivery, error) {
		path := t.pathOf(folderOf(item))
		deliver := func(entry *io.SectionReader) (bool, error) { return t.deliver(path, entry) }
		return deliver, writeEntry(c, item, m, w)
	}
	return checkFolder("--mbox-dir", t.root)
}

func (t *mailboxTree) pathOf(levels []string) string {
	const extension = ".mbox"
	if len(levels) > 1 && levels[0] == inbox {
		levels[0] = t.inboxDir
	}
	for i, level := range levels[:len(levels)-1] {
		// The subfolders of "a.mbox" must not take the place of the mailbox of "a".
		if strings.HasSuffix(strings.ToLower(strings.TrimRight(level, ". ")), extension) {
			levels[i] += "_"
		}
	}
	return filepath.Join(t.root, cli.SafeFolder(levels)+extension)
}

func (t *mailboxTree) deliver(path string, entry *io.SectionReader) (skipped bool, err error) {
	box := t.boxes[path]
	if box == nil {
		box = &mailboxFile{path: path, declaresKeyword: true}
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return false, err
		}
		if err := box.readHeld(); err != nil {
			return false, err
		}
		t.boxes[path] = box
	}
	if box != t.last {
		if err := t.close(); err != nil {
			return false, err
		}
		t.last = box
	}
	return box.deliver(entry)
}

func (t *mailboxTree) close() error {
	if t.last == nil {
		return nil
	}
	return t.last.close()
}

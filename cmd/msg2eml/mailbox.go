package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/maildir"
	"github.com/oxmsg/oxmsg/internal/mailstate"
	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

// A mailboxFile takes whole messages at its end. It is opened for the first.
type mailboxFile struct {
	env  *cli.Env
	path string
	file *os.File
	// held counts the entries that are not to be added again, by their sums. Two inputs
	// may give the same entry.
	held map[mbox.Sum]int
	// declaresKeyword starts a new file with the field that Dovecot needs to accept $Forwarded.
	declaresKeyword bool
}

// serve makes a conversion append to the mailbox.
func (b *mailboxFile) serve(c *cli.Conversion, inputs []string) error {
	if slices.ContainsFunc(inputs, func(path string) bool { return cli.SameFile(path, b.path) }) {
		return cli.Usagef("--mbox: %s is also an input", b.path)
	}
	c.Deliver = func(item source.Item, m *msg.Message, w io.Writer) (cli.Delivery, error) {
		return b.deliver, writeEntry(c, item, m, w)
	}
	if c.SkipExisting && b.path != cli.Std {
		return b.readHeld()
	}
	return nil
}

// writeEntry writes a message as a mailbox holds it, with its state and its time of arrival.
func writeEntry(c *cli.Conversion, item source.Item, m *msg.Message, w io.Writer) error {
	entry := mbox.NewWriter(w, m.Sender().Email, arrivalOf(item, m))
	if _, err := io.WriteString(entry, mailstate.Fields(mailstate.Of(m))); err != nil {
		return err
	}
	mailstate.RemoveFields(m)
	if err := c.Write(entry, m); err != nil {
		return err
	}
	return entry.Close()
}

// readHeld notes the entries that the mailbox has from an earlier run.
func (b *mailboxFile) readHeld() error {
	info, err := os.Stat(b.path)
	if err != nil || !info.Mode().IsRegular() {
		return nil // opening it for writing gives the better error
	}
	f, err := os.Open(b.path)
	if err != nil {
		return err
	}
	defer f.Close()
	b.held = make(map[mbox.Sum]int)
	for span, err := range mbox.Spans(f) {
		if err != nil {
			return cli.About(b.path, err)
		}
		sum, err := mbox.SumOf(io.NewSectionReader(f, span.Offset, span.Length))
		if err != nil {
			return err
		}
		b.held[sum]++
	}
	return nil
}

func (b *mailboxFile) deliver(entry *io.SectionReader) (skipped bool, err error) {
	if len(b.held) > 0 {
		sum, err := mbox.SumOf(io.NewSectionReader(entry, 0, entry.Size()))
		if err != nil {
			return false, err
		}
		if b.held[sum] > 0 {
			b.held[sum]--
			return true, nil
		}
	}
	return false, b.append(entry)
}

// append adds an entry, or on failure leaves the mailbox as it was.
func (b *mailboxFile) append(entry io.Reader) error {
	if b.path == cli.Std {
		return b.env.Write(cli.Std, func(w io.Writer) error {
			_, err := io.Copy(w, entry)
			return err
		}, nil)
	}
	if b.file == nil {
		if err := b.open(); err != nil {
			return err
		}
	}
	before, err := b.file.Stat()
	if err != nil {
		return err
	}
	if b.declaresKeyword && before.Size() == 0 {
		if entry, err = withKeywordList(entry); err != nil {
			return err
		}
	}
	if _, err = io.Copy(b.file, entry); err != nil && before.Mode().IsRegular() {
		err = errors.Join(err, os.Truncate(b.path, before.Size()))
	}
	return err
}

// withKeywordList adds X-IMAPbase to an entry: a UIDVALIDITY, the last UID and the keywords.
func withKeywordList(entry io.Reader) (io.Reader, error) {
	rest := bufio.NewReader(entry)
	separator, err := rest.ReadString('\n')
	field := "X-IMAPbase: 1 0000000000 " + maildir.Forwarded + "\n"
	return io.MultiReader(strings.NewReader(separator+field), rest), err
}

func (b *mailboxFile) open() error {
	separator, err := b.separator()
	if err != nil {
		return err
	}
	if b.file, err = os.OpenFile(b.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666); err != nil {
		return err
	}
	_, err = b.file.WriteString(separator)
	return err
}

// separator returns what an existing mailbox lacks of its closing blank line.
func (b *mailboxFile) separator() (string, error) {
	info, err := os.Stat(b.path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return "", nil // opening it for writing gives the better error
	}
	f, err := os.Open(b.path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	head, err := filetype.ReadHead(f)
	if err != nil {
		return "", err
	}
	if !mbox.Is(head) {
		return "", fmt.Errorf("%s is not a mailbox: it is %s", b.path, filetype.Describe(head))
	}
	var end [2]byte
	switch _, err := f.ReadAt(end[:], info.Size()-int64(len(end))); {
	case err != nil || string(end[:]) == "\n\n":
		return "", err
	case end[1] == '\n':
		return "\n", nil
	}
	return "\n\n", nil
}

func (b *mailboxFile) close() error {
	if b.file == nil {
		return nil
	}
	f := b.file
	b.file = nil
	return f.Close()
}

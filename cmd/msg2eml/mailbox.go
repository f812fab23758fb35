package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/filetype"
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
	held map[[sha256.Size]byte]int
}

// serve makes a conversion append to the mailbox.
func (b *mailboxFile) serve(c *cli.Conversion, inputs []string) error {
	if slices.ContainsFunc(inputs, func(path string) bool { return cli.SameFile(path, b.path) }) {
		return cli.Usagef("--mbox: %s is also an input", b.path)
	}
	write := c.Write
	c.Write = func(w io.Writer, m *msg.Message) error {
		entry := mbox.NewWriter(w, m.Sender().Email, m.Date())
		if err := write(entry, m); err != nil {
			return err
		}
		return entry.Close()
	}
	c.Deliver = func(source.Item, *msg.Message) cli.Delivery { return b.deliver }
	if c.SkipExisting && b.path != cli.Std {
		return b.readHeld()
	}
	return nil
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
	b.held = make(map[[sha256.Size]byte]int)
	for span, err := range mbox.Spans(f) {
		if err != nil {
			return cli.About(b.path, err)
		}
		sum, err := sumOf(io.NewSectionReader(f, span.Offset, span.Length))
		if err != nil {
			return err
		}
		b.held[sum]++
	}
	return nil
}

func sumOf(r io.Reader) ([sha256.Size]byte, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, r)
	return [sha256.Size]byte(hash.Sum(nil)), err
}

func (b *mailboxFile) deliver(entry *io.SectionReader) (skipped bool, err error) {
	if len(b.held) > 0 {
		sum, err := sumOf(io.NewSectionReader(entry, 0, entry.Size()))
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
	if _, err = io.Copy(b.file, entry); err != nil && before.Mode().IsRegular() {
		err = errors.Join(err, os.Truncate(b.path, before.Size()))
	}
	return err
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
	return b.file.Close()
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/msg"
)

// A mailboxFile takes whole messages at its end. It is opened for the first.
type mailboxFile struct {
	env  *cli.Env
	path string
	file *os.File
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
	c.Append = b.append
	return nil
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
	if head := filetype.Head(f); !mbox.Is(head) {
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

// Package anymail reads a message in whichever format it is, and takes it out of
// whatever it is wrapped in.
package anymail

import (
	"context"
	"fmt"
	"path"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// Outlook reads a .msg, .oft or TNEF file. The error for any other file says what
// it is.
func Outlook(ctx context.Context, f *batch.File, opts *msg.Options) (*msg.Message, error) {
	head := f.Data
	if head == nil {
		head = filetype.Head(f)
	}
	switch {
	case tnef.Is(head):
		return tnef.Read(ctx, f, f.Size(), opts)
	case f.Data != nil:
		return msg.Parse(f.Data, opts)
	}
	return msg.Read(f, f.Size(), opts)
}

// Read is [Outlook] that also takes Internet mail. The content decides, and only
// then the file's name.
func Read(ctx context.Context, f *batch.File, name string, opts *msg.Options) (*msg.Message, error) {
	head := filetype.Head(f)
	if mbox.HasSeveral(head, f.SectionReader) {
		return nil, fmt.Errorf("%w: this is a mailbox with several messages, which eml2msg splits", oxmsg.ErrFormat)
	}
	if !IsOutlook(head) && (IsInternetMail(head) || strings.EqualFold(path.Ext(name), ".eml")) {
		return eml.Read(ctx, f, f.Size(), &eml.Options{Limits: opts.Limits, Strict: opts.Strict, CodePage: opts.CodePage})
	}
	return Outlook(ctx, f, opts)
}

// IsOutlook reports whether a file starts as TNEF or a compound file does.
func IsOutlook(head []byte) bool { return filetype.IsCompound(head) || tnef.Is(head) }

// IsInternetMail reports whether a file starts with a mail header.
func IsInternetMail(head []byte) bool {
	kind, _ := filetype.Sniff(head)
	return kind.Extension == ".eml" || kind.Extension == ".mbox"
}

// MediaType returns the type of a file that [Read] has read.
func MediaType(head []byte) string {
	switch {
	case tnef.Is(head):
		return filetype.ByExtension(".tnef")
	case filetype.IsCompound(head):
		return filetype.ByExtension(".msg")
	}
	return mime.MessageRFC822
}

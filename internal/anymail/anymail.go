// Package anymail reads a message from a file in whichever format it is.
package anymail

import (
	"context"
	"io"

	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
)

// Outlook reads a .msg or .oft file. The error for any other file says what it is.
func Outlook(_ context.Context, f *batch.File, opts *msg.Options) (*msg.Message, error) {
	if f.Data != nil {
		return msg.Parse(f.Data, opts)
	}
	return msg.Read(f, f.Size(), opts)
}

// Read is [Outlook] that also takes Internet mail.
func Read(ctx context.Context, f *batch.File, opts *msg.Options) (*msg.Message, error) {
	if IsInternetMail(f) {
		return eml.Read(ctx, f, f.Size(), &eml.Options{Limits: opts.Limits, Strict: opts.Strict, CodePage: opts.CodePage})
	}
	return Outlook(ctx, f, opts)
}

// IsInternetMail reports whether a file starts with a mail header.
func IsInternetMail(r io.ReaderAt) bool {
	kind, _ := filetype.Sniff(filetype.Head(r))
	return kind.MediaType == mime.MessageRFC822
}

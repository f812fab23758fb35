// Msg2eml converts Outlook .msg files to Internet mail.
//
// Run "msg2eml --help" for its flags.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/source"
)

var page = help.Page{
	Name:    "msg2eml",
	Summary: "Convert Outlook messages and stores to Internet mail",
	Usage:   "[flags] FILE|FOLDER...",
	Text: `Convert Outlook .msg and .oft files to .eml, and the items in .pst and .ost files
and archives (ZIP, 7z, RAR, tar and gzip).

The exit status is 0 if all was converted, 1 if an input failed or was only
partly recovered, and 2 for wrong usage.`,
	Examples: `  msg2eml mail.msg                 write mail.eml in the current folder
  msg2eml -o out archive           write archive/a/b.msg to out/a/b.eml
  msg2eml -o out a.pst             write out/a/Inbox/2097188.eml and so on
  msg2eml --mbox all.mbox *.msg    append to a mailbox
  msg2eml --maildir Maildir a.pst  move a store, with its folders and flags
  msg2eml --mbox-dir out a.pst     write out/Inbox.mbox and so on
  msg2eml - < mail.msg             from standard input to standard output`,
}

func main() { cli.Main("msg2eml", run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	var (
		write eml.WriteOptions
		keys  cli.Keys
	)
	c := &cli.Conversion{To: ".eml", Remarks: sealed}
	c.From, c.Containers = []string{".msg", ".oft"}, []source.Format{source.ZIP, source.PST}
	flags := cli.NewFlags(env)
	c.AddFlags(env, flags)
	outfile := flags.String("outfile", "", "write the one input to this `file`, as msgconvert does")
	mailbox := flags.String("mbox", "", "append every message to this mailbox `file`")
	mailboxes := flags.String("mbox-dir", "", "write one mailbox for each mail folder into this `folder`")
	maildir := flags.String("maildir", "", "add the messages and their folders to the Maildir++ in this `folder`")
	flags.BoolVar(&write.AttachRTF, "attach-rtf", false, "also attach the stored RTF body, as body.rtf")
	flags.BoolVar(&write.NativeMessages, "keep-msg", false, "attach embedded messages as .msg files")
	flags.BoolVar(&write.KeepTNEF, "keep-tnef", false, "leave a winmail.dat attached, and do not unpack it")
	help.Group(flags, "Mailboxes", "mbox", "mbox-dir", "maildir")
	help.Fold(flags, "Content", "attach-rtf", "keep-msg", "keep-tnef")
	help.Fold(flags, "msgconvert", "outfile")
	keys.AddFlags(flags)
	cli.AddReadFlags(flags, &c.Source.Read)
	if done, err := cli.Parse(env, flags, args, page); done {
		return err
	}
	outputs := []string{c.Output, *outfile, *mailbox, *mailboxes, *maildir}
	if len(slices.DeleteFunc(outputs, func(path string) bool { return path == "" })) > 1 {
		return cli.Usagef("give only one of --output, --outfile, --mbox, --mbox-dir and --maildir")
	}
	if *outfile != "" {
		c.Output, c.OutputIsFile = *outfile, true
	}
	opening, err := keys.Load()
	if err != nil {
		return err
	}
	c.Load = func(ctx context.Context, _ source.Item, f *source.File) (*msg.Message, error) {
		m, err := readOutlook(ctx, f)
		if err != nil {
			return nil, err
		}
		return decrypt(ctx, m, opening)
	}
	c.Write = func(w io.Writer, m *msg.Message) error { return eml.Write(ctx, w, m, &write) }
	box, tree := &mailboxFile{env: env, path: *mailbox}, &mailboxTree{root: *mailboxes}
	switch {
	case *mailbox != "":
		err = box.serve(c, flags.Args())
	case *mailboxes != "":
		err = tree.serve(c)
	case *maildir != "":
		err = serveMaildir(c, *maildir)
	}
	if err != nil {
		return err
	}
	return errors.Join(c.Run(ctx, env, flags.Args()), box.close(), tree.close())
}

// readOutlook reads an Outlook item or TNEF. The error for any other file says what it is.
func readOutlook(ctx context.Context, f *source.File) (*msg.Message, error) {
	t, err := f.Type()
	if err != nil {
		return nil, err
	}
	if t.Format == source.EML || t.Format == source.EMLX || t.Format == source.Mbox {
		return nil, fmt.Errorf("%w: this is not an Outlook message; it is %s", oxmsg.ErrFormat, t.Description)
	}
	return f.Message(ctx)
}

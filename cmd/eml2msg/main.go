// Eml2msg converts Internet mail to Outlook .msg files.
//
// Run "eml2msg --help" for its flags.
package main

import (
	"context"
	"io"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

var page = help.Page{
	Name:    "eml2msg",
	Summary: "Convert Internet mail to Outlook messages",
	Usage:   "[flags] FILE|FOLDER...",
	Text: `Convert .eml, .emlx, .ics and .vcf files to Outlook .msg files, and those in
mailboxes, Maildirs and archives (ZIP, 7z, RAR, tar and gzip).

The exit status is 0 if all was converted, 1 if an input failed or was only
partly recovered, and 2 for wrong usage.`,
	Examples: `  eml2msg mail.eml            write mail.msg in the current folder
  eml2msg -o out archive      write archive/a/b.eml to out/a/b.msg
  eml2msg -o out inbox.mbox   write out/inbox/000001.msg and so on
  eml2msg -o out in.zip       write a/b.eml of in.zip to out/in/a/b.msg
  eml2msg ann.vcf             write the contact ann.msg
  eml2msg --draft offer.eml   write a message that Outlook opens for sending`,
}

func main() { cli.Main("eml2msg", run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	c := &cli.Conversion{To: ".msg", Replacing: cli.ReplacingCompound()}
	c.From = []string{".eml", ".emlx", ".mbox", ".mbx", ".ics", ".vcf"}
	c.Containers = []source.Format{source.ZIP, source.Mbox}
	load := loader{&c.Source, &maildirs{}}
	c.Load, c.Split = load.mail, load.cards
	c.Write = func(w io.Writer, m *msg.Message) error { return m.Write(ctx, w) }
	flags := cli.NewFlags(env)
	c.AddFlags(env, flags)
	flags.BoolVar(&c.Source.Draft, "draft", false, "write drafts, which Outlook opens for editing and sending")
	flags.BoolVar(&c.Source.KeepTNEF, "keep-tnef", false, "leave a winmail.dat attached, and do not unpack it")
	cli.AddReadFlags(flags, &c.Source.Read)
	if done, err := cli.Parse(env, flags, args, page); done {
		return err
	}
	return c.Run(ctx, env, flags.Args())
}

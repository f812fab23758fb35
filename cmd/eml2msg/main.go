// Eml2msg converts Internet mail to Outlook .msg files.
//
// Run "eml2msg --help" for its flags.
package main

import (
	"context"
	"io"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
)

const help = `Convert .eml, mailbox, .ics and .vcf files to Outlook .msg files.

Usage:
  eml2msg [flags] FILE|FOLDER...

Examples:
  eml2msg mail.eml            write mail.msg in the current folder
  eml2msg -o out archive      write archive/a/b.eml to out/a/b.msg
  eml2msg -o out inbox.mbox   write out/inbox/000001.msg and so on
  eml2msg ann.vcf             write the contact ann.msg
  eml2msg --draft offer.eml   write a message that Outlook opens for sending

The exit status is 0 if all was converted, 1 if an input failed or was only
partly recovered, and 2 for wrong usage.
`

func main() { cli.Main("eml2msg", run) }

func run(ctx context.Context, env *cli.Env, args []string) error {
	var read msg.Options
	in := &inputs{ctx: ctx, env: env}
	c := &cli.Conversion{
		From: []string{".eml", ".mbox", ".mbx", ".ics", ".vcf"}, To: ".msg", Items: in.items, Replacing: cli.ReplacingCompound(),
		Write: func(w io.Writer, m *msg.Message) error { return m.Write(ctx, w) },
	}
	flags := cli.NewFlags(env)
	c.AddFlags(env, flags)
	draft := flags.Bool("draft", false, "write drafts, which Outlook opens for editing and sending")
	keepTNEF := flags.Bool("keep-tnef", false, "leave a winmail.dat attached, and do not unpack it")
	cli.AddReadFlags(flags, &read)
	if done, err := cli.Parse(env, flags, args, help); done {
		return err
	}
	in.opts = eml.Options{Limits: read.Limits, Strict: read.Strict, CodePage: read.CodePage, Draft: *draft, KeepTNEF: *keepTNEF}
	return c.Run(ctx, env, flags.Args())
}

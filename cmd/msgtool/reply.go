package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/compose"
)

// A composer makes a draft from an original.
type composer func(context.Context, *msg.Message, *compose.Options) (*msg.Message, error)

func (t *tool) replyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reply [--all] --from ME -o OUT FILE",
		Short: "Make a draft that replies to a message",
		Long: `Make a draft that replies to a message, and quotes it with its pictures.

The flags are those of create. The words of --text or --html stand above the
quote. The address of --from is not among the recipients, and nor is any Bcc.`,
		Example: `  msgtool reply --from bob@example.com --text "Agreed." -o reply.msg mail.msg
  msgtool reply --all --from bob@example.com --html answer.html --attach plan.pdf -o reply.msg mail.msg`,
	}
	all := cmd.Flags().Bool("all", false, "reply to the To and Cc recipients too")
	aliases := cmd.Flags().StringArray("alias", nil, "leave out these other `addresses` of yours too")
	t.addComposing(cmd, func(ctx context.Context, m *msg.Message, opts *compose.Options) (*msg.Message, error) {
		var err error
		if opts.Aliases, err = parseAddresses("alias", *aliases...); err != nil {
			return nil, err
		}
		if *all {
			return compose.ReplyAll(ctx, m, opts)
		}
		return compose.Reply(ctx, m, opts)
	})
	return cmd
}

func (t *tool) forwardCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "forward [--as-attachment] -o OUT FILE",
		Short: "Make a draft that forwards a message",
		Long: `Make a draft that forwards a message: quoted, with its pictures and files, or
whole as an attachment.

The flags are those of create. The words of --text or --html stand above the quote.`,
		Example: `  msgtool forward --to cy@example.com --text "See below." -o forward.msg mail.msg
  msgtool forward --as-attachment --to abuse@example.com -o report.msg mail.msg`,
	}
	attached := cmd.Flags().Bool("as-attachment", false, "attach the whole message instead of quoting it")
	t.addComposing(cmd, func(ctx context.Context, m *msg.Message, opts *compose.Options) (*msg.Message, error) {
		if *attached {
			return compose.ForwardAttached(ctx, m, opts)
		}
		return compose.Forward(ctx, m, opts)
	})
	return cmd
}

// addComposing gives a command the flags of create, and the work of making a draft from its one file.
func (t *tool) addComposing(cmd *cobra.Command, makeDraft composer) {
	c := t.addChangeFlags(cmd)
	var zone cli.TimeZone
	zone.AddFlag(cmd.Flags())
	cmd.MarkFlagsOneRequired("output")
	cmd.Args = cobra.ExactArgs(1)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cli.SameFile(args[0], c.output) {
			return cli.Usagef("the output would replace %s", args[0])
		}
		opts, pictures, err := c.takeWords()
		if err != nil {
			return err
		}
		opts.Location = zone.Location
		return t.withMessage(cmd.Context(), args[0], func(original *msg.Message) error {
			draft, err := makeDraft(cmd.Context(), original, opts)
			if err != nil {
				return err
			}
			defer draft.Close()
			for _, f := range pictures {
				draft.Attach(f.Name, f.Data).SetInline(f.ContentID)
			}
			if err := c.apply(cmd.Context(), draft); err != nil {
				return err
			}
			return c.save(cmd.Context(), draft)
		})
	}
}

// takeWords uses up the flags that a draft is made with, and leaves the others to apply.
// It also returns the pictures inside an RTF file.
func (c *changes) takeWords() (*compose.Options, []msg.File, error) {
	words := msg.New()
	for _, step := range []func(*msg.Message) error{c.applyEnvelope, c.applyPeople, c.applyBody} {
		if err := step(words); err != nil {
			return nil, nil, err
		}
	}
	for _, path := range []string{c.textFile, c.htmlFile, c.rtfFile} {
		if cli.SameFile(path, c.output) {
			return nil, nil, cli.Usagef("the output would replace %s", path)
		}
	}
	content, err := words.Content()
	if err != nil {
		return nil, nil, err
	}
	c.to, c.cc, c.textFile, c.html, c.htmlFile = nil, nil, "", "", ""
	for _, flag := range []string{"text", "html", "rtf-file"} {
		c.cmd.Flags().Lookup(flag).Changed = false
	}
	return &compose.Options{
		From: words.From(), To: words.Addresses(msg.To), Cc: words.Addresses(msg.Cc),
		Text: content.Text, HTML: content.HTML, Time: words.Date(), SMIME: c.smime,
	}, content.Inline, nil
}

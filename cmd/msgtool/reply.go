package main

import (
	"context"
	"time"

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
	zone := cmd.Flags().String("tz", "UTC", "show the date of the quoted message in this time `zone`")
	cmd.MarkFlagsOneRequired("output")
	cmd.Args = cobra.ExactArgs(1)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cli.SameFile(args[0], c.output) {
			return cli.Usagef("the output would replace %s", args[0])
		}
		opts, err := c.composeOptions(*zone)
		if err != nil {
			return err
		}
		return t.withMessage(cmd.Context(), args[0], func(original *msg.Message) error {
			draft, err := makeDraft(cmd.Context(), original, opts)
			if err != nil {
				return err
			}
			defer draft.Close()
			if err := c.apply(cmd.Context(), draft); err != nil {
				return err
			}
			return c.save(cmd.Context(), draft)
		})
	}
}

// composeOptions takes over the flags that the draft is made with, which leaves the others to apply.
func (c *changes) composeOptions(zone string) (*compose.Options, error) {
	location, err := time.LoadLocation(zone)
	if err != nil {
		return nil, cli.Usagef("--tz: %v", err)
	}
	words := msg.New()
	for _, step := range []func(*msg.Message) error{c.applyEnvelope, c.applyPeople, c.applyBody} {
		if err := step(words); err != nil {
			return nil, err
		}
	}
	content, err := words.Content()
	if err != nil {
		return nil, err
	}
	// A picture inside RTF is not an attachment yet.
	c.pictures, c.to, c.cc, c.keepBody = content.Inline, nil, nil, true
	return &compose.Options{
		From: words.From(), To: words.Addresses(msg.To), Cc: words.Addresses(msg.Cc),
		Text: content.Text, HTML: content.HTML, Time: words.Date(), Location: location, SMIME: c.smime,
	}, nil
}

package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// changes are the flags that create and edit share.
type changes struct {
	*tool
	cmd    *cobra.Command
	output string

	subject, class, from, date, messageID, state string
	to, cc, bcc, replyTo, categories             []string
	text, textFile, html, htmlFile, rtfFile      string
	files, inline, messages, objects, links      []string
	set, headers                                 []string
	modified                                     string
	force, template, unicode                     bool
	codePage                                     cli.CodePage
}

func (t *tool) addChangeFlags(cmd *cobra.Command) *changes {
	c := &changes{tool: t, cmd: cmd}
	f := cmd.Flags()
	f.StringVarP(&c.output, "output", "o", "", "write to this `file`; one that ends in .oft is a template")
	f.StringVar(&c.subject, "subject", "", "set the subject")
	f.StringVar(&c.from, "from", "", "set the author's `address`, as in \"Ann <ann@example.com>\"")
	f.StringArrayVar(&c.to, "to", nil, "add these To `addresses`")
	f.StringArrayVar(&c.cc, "cc", nil, "add these Cc `addresses`")
	f.StringArrayVar(&c.bcc, "bcc", nil, "add these Bcc `addresses`")
	f.StringArrayVar(&c.replyTo, "reply-to", nil, "set the `addresses` for replies")
	f.StringVar(&c.date, "date", "", "set the `time` of sending, as in 2026-03-01T09:30:00Z, or \"now\"")
	f.StringVar(&c.modified, "modified", "", "set the `time` of the last change, and of creation if there is none")
	f.StringArrayVar(&c.headers, "header", nil, "set a header `field`, as \"X-Ticket: 7\"; without a value, remove it")
	f.StringVar(&c.messageID, "message-id", "", "set the Internet message `id`")
	f.StringArrayVar(&c.categories, "category", nil, "add a category with this `name`")
	f.StringVar(&c.text, "text", "", "replace the body with this plain text")
	f.StringVar(&c.textFile, "text-file", "", "replace the body with the plain text in this `file`")
	f.StringVar(&c.html, "html", "", "replace the body with this HTML, or with the .html file of this name")
	f.StringVar(&c.htmlFile, "html-file", "", "replace the body with the HTML in this `file`")
	f.StringVar(&c.rtfFile, "rtf-file", "", "replace the body with the RTF in this `file`")
	f.StringArrayVar(&c.files, "attach", nil, "attach a `file`")
	f.StringArrayVar(&c.inline, "inline", nil, "attach a picture `file` that the HTML cites as cid: and its base name")
	f.StringArrayVar(&c.messages, "attach-message", nil, "embed the message in a .msg or .eml `file`")
	f.StringArrayVar(&c.objects, "attach-object", nil, "embed a `file` as an OLE object")
	f.StringArrayVar(&c.links, "attach-link", nil, "attach a link to a `URL` or path")
	f.StringArrayVar(&c.set, "set", nil, "set a property, as `NAME=VALUE` or NAME/TYPE=VALUE; repeat it for a list")
	f.BoolVar(&c.force, "force", false, "change read-only properties and signed content, and replace a damaged file")
	f.StringVar(&c.class, "class", "", "set the message class, such as IPM.Post")
	f.StringVar(&c.state, "state", "", "give the message this `state`: draft, sent or received")
	f.BoolVar(&c.template, "template", false, "save as a template, whatever the file's name")
	f.Var(&c.codePage, "8bit", "save strings as 8-bit text in this code `page`")
	f.BoolVar(&c.unicode, "unicode", false, "save strings as Unicode")
	cmd.MarkFlagsMutuallyExclusive("text", "text-file", "rtf-file")
	cmd.MarkFlagsMutuallyExclusive("html", "html-file", "rtf-file")
	cmd.MarkFlagsMutuallyExclusive("8bit", "unicode")
	help.Group(cmd.Flags(), "People", "from", "to", "cc", "bcc", "reply-to")
	help.Group(cmd.Flags(), "Body and files", "text", "html", "attach", "inline", "attach-message")
	help.Fold(cmd.Flags(), "Content", "text-file", "html-file", "rtf-file", "attach-object", "attach-link")
	help.Fold(cmd.Flags(), "Properties", "modified", "message-id", "category", "class", "set")
	help.Fold(cmd.Flags(), "Saving", "template", "8bit", "unicode", "force")
	return c
}

func (c *changes) given(flag string) bool { return c.cmd.Flags().Changed(flag) }

// apply makes the changes that the flags ask for.
func (c *changes) apply(ctx context.Context, m *msg.Message) error {
	bodies := []string{c.textFile, c.htmlFile, c.html, c.rtfFile}
	for _, path := range slices.Concat(c.files, c.inline, c.objects, bodies) {
		if cli.SameFile(path, c.output) && !cli.SameFile(path, c.cmd.Flags().Arg(0)) {
			return cli.Usagef("the output would replace %s", path)
		}
	}
	applyFiles := func(m *msg.Message) error { return c.applyFiles(ctx, m) }
	for _, step := range []func(*msg.Message) error{
		c.applyEnvelope, c.applyPeople, c.applyBody, applyFiles, c.applyProperties, c.applyForm,
	} {
		if err := step(m); err != nil {
			return err
		}
	}
	for _, path := range c.messages {
		inner, err := c.openMessage(ctx, path)
		if err != nil {
			return err
		}
		m.Own(inner)
		m.AttachMessage(inner)
	}
	return nil
}

// save writes the message where -o says.
func (c *changes) save(ctx context.Context, m *msg.Message) error {
	return c.writeCompound(c.output, func(w io.Writer) error {
		if err := m.Write(ctx, w); err != nil {
			return err
		}
		// Windows does not replace a file that is still open.
		return m.Close()
	})
}

func (c *changes) applyEnvelope(m *msg.Message) error {
	// A new draft loses its id and date, so the state comes before those that are given.
	if c.given("state") {
		var state msg.State
		if err := state.UnmarshalText([]byte(c.state)); err != nil {
			return cli.Usagef("--state: %v", err)
		}
		m.SetState(state)
	}
	if c.given("subject") {
		m.SetSubject(c.subject)
	}
	if c.given("class") {
		m.SetClass(c.class)
	}
	if c.given("message-id") {
		m.SetMessageID(c.messageID)
	}
	if len(c.categories) > 0 {
		prop.Keywords.Put(m, append(m.Categories(), c.categories...))
	}
	for _, f := range [...]struct {
		flag, text string
		set        func(time.Time)
	}{{"date", c.date, m.SetDate}, {"modified", c.modified, m.SetModificationTime}} {
		if !c.given(f.flag) {
			continue
		}
		t, ok := mime.ParseUserDate(f.text)
		if f.text == "now" {
			t, ok = time.Now(), true
		}
		if !ok {
			return cli.Usagef("--%s: %q is not a time such as 2026-03-01T09:30:00Z", f.flag, f.text)
		}
		f.set(t)
	}
	return c.applyHeaders(m)
}

func (c *changes) applyHeaders(m *msg.Message) error {
	for _, field := range c.headers {
		name, value, found := strings.Cut(field, ":")
		if !found {
			return cli.Usagef("--header: %q is not NAME: VALUE", field)
		}
		if value = strings.TrimSpace(value); value == "" {
			m.RemoveHeader(name)
		} else if err := m.SetHeader(name, value); err != nil {
			return cli.Usagef("--header: %v", err)
		}
	}
	return nil
}

func parseAddresses(flag string, lists ...string) ([]msg.Address, error) {
	var all []msg.Address
	for _, list := range lists {
		addresses, err := msg.ParseAddresses(list)
		if err != nil {
			return nil, cli.Usagef("--%s: %v", flag, err)
		}
		all = append(all, addresses...)
	}
	return all, nil
}

func (c *changes) applyPeople(m *msg.Message) error {
	for i, lists := range [...][]string{c.to, c.cc, c.bcc} {
		kind := msg.To + msg.RecipientKind(i)
		addresses, err := parseAddresses(strings.ToLower(kind.String()), lists...)
		if err != nil {
			return err
		}
		if len(addresses) > 0 {
			m.AddRecipients(kind, addresses...)
		}
	}
	replyTo, err := parseAddresses("reply-to", c.replyTo...)
	if err != nil {
		return err
	}
	if c.given("reply-to") {
		m.SetReplyTo(replyTo...)
	}
	switch from, err := parseAddresses("from", c.from); {
	case err != nil:
		return err
	case len(from) > 1:
		return cli.Usagef("--from takes one address; put a name that has a comma in quotes")
	case c.given("from"):
		m.SetFrom(append(from, msg.Address{})[0])
	}
	return nil
}

func (c *changes) applyBody(m *msg.Message) error {
	if c.given("rtf-file") {
		document, err := c.readFile(c.rtfFile)
		if err != nil {
			return err
		}
		return cli.About(c.rtfFile, m.SetRTF(document))
	}
	ext := strings.ToLower(filepath.Ext(c.html))
	if (ext == ".html" || ext == ".htm") && !strings.Contains(c.html, "<") {
		c.htmlFile = c.html
	}
	for _, body := range [...]struct {
		path string
		text *string
	}{{c.textFile, &c.text}, {c.htmlFile, &c.html}} {
		if body.path != "" {
			data, err := c.readFile(body.path)
			if err != nil {
				return err
			}
			*body.text = decodeFile(data, body.text == &c.html, c.read.CodePage)
		}
	}
	switch hasText := c.given("text") || c.textFile != ""; {
	case hasText:
		m.SetBody(c.text, c.html)
	case c.given("html") || c.htmlFile != "":
		m.SetHTML(c.html)
	}
	return nil
}

// decodeFile reads a text file in whatever encoding an editor saved it.
func decodeFile(data []byte, isHTML bool, fallback int) string {
	charset := ""
	if isHTML && !codepage.Valid(codepage.UTF8, data) {
		charset = htmltext.Charset(string(data))
	}
	return mime.DecodeFile(data, charset, fallback)
}

func (c *changes) applyFiles(ctx context.Context, m *msg.Message) error {
	for _, path := range c.files {
		if _, err := c.attach(m, path); err != nil {
			return err
		}
	}
	for _, path := range c.inline {
		a, err := c.attach(m, path)
		if err != nil {
			return err
		}
		a.SetInline(a.Name())
	}
	for _, path := range c.objects {
		f, err := c.open(ctx, path)
		if err != nil {
			return err
		}
		m.Own(f)
		if _, err := m.AttachObject(filepath.Base(path), f); err != nil {
			return cli.About(path, err)
		}
	}
	for _, target := range c.links {
		m.AttachLink("", target)
	}
	return nil
}

func (c *changes) attach(m *msg.Message, path string) (*msg.Attachment, error) {
	if path == cli.Std {
		return m.AttachReader("stdin", c.Stdin)
	}
	return m.AttachFile(path)
}

func (c *changes) applyForm(m *msg.Message) error {
	switch extension := strings.ToLower(filepath.Ext(c.output)); {
	case c.given("template"):
		m.SetTemplate(c.template)
	case extension == ".oft" && !cli.SameFile(c.output, c.cmd.Flags().Arg(0)):
		m.SetTemplate(true)
	}
	if c.given("8bit") || c.unicode {
		if err := m.SetCodePage(int(c.codePage)); err != nil {
			return cli.Usagef("--8bit: %v", err)
		}
	}
	return nil
}

func (t *tool) readFile(path string) ([]byte, error) {
	if path != cli.Std {
		return os.ReadFile(path)
	}
	data, err := io.ReadAll(t.Stdin)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	return data, nil
}

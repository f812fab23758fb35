package compose_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/compose"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

var (
	ann = msg.Address{Name: "Ann", Email: "ann@example.com"}
	bob = msg.Address{Name: "Bob", Email: "bob@example.com"}
	cy  = msg.Address{Name: "Cy", Email: "cy@example.com"}
	di  = msg.Address{Name: "Di", Email: "di@example.com"}

	sent = time.Date(2026, time.March, 5, 10, 20, 0, 0, time.UTC)
)

// received returns mail from Ann to Bob, with a copy to Cy and a blind one to Di.
func received() *msg.Message {
	m := msg.New()
	m.SetSubject("AW: Plan")
	m.SetFrom(ann)
	m.AddRecipients(msg.To, bob)
	m.AddRecipients(msg.Cc, cy)
	m.AddRecipients(msg.Bcc, di)
	m.SetState(msg.Received)
	m.SetDate(sent)
	m.SetMessageID("2@example.com")
	m.SetReferences("1@example.com")
	m.SetText("Old words")
	return m
}

func recipients(m *msg.Message) string {
	return prop.DisplayTo.Or(m, "") + " / " + prop.DisplayCc.Or(m, "") + " / " + prop.DisplayBcc.Or(m, "")
}

func content(t *testing.T, m *msg.Message) *msg.Content {
	t.Helper()
	return fixture.Must(fixture.Reopen(t, m).Content())(t)
}

func TestRecipientsOfReplies(t *testing.T) {
	exchange := msg.Address{Name: "Robert", Type: "EX", Native: "/O=EXAMPLE/CN=BOB"}
	for name, c := range map[string]struct {
		change       func(*msg.Message)
		opts         compose.Options
		reply, toAll string
	}{
		"ordinary":    {opts: compose.Options{From: bob}, reply: "Ann /  / ", toAll: "Ann / Cy / "},
		"from Bcc":    {opts: compose.Options{From: di}, reply: "Ann /  / ", toAll: "Ann; Bob / Cy / "},
		"own message": {opts: compose.Options{From: ann}, reply: "Bob /  / ", toAll: "Bob / Cy / "},
		"alias": {
			opts:  compose.Options{From: msg.Address{Email: "BOB@example.com"}, Aliases: []msg.Address{cy}},
			reply: "Ann /  / ", toAll: "Ann /  / ",
		},
		"more people": {
			opts:  compose.Options{From: bob, To: []msg.Address{ann, cy}},
			reply: "Ann; Cy /  / ", toAll: "Ann; Cy /  / ",
		},
		"Reply-To": {
			change: func(m *msg.Message) { m.SetReplyTo(cy) },
			opts:   compose.Options{From: bob}, reply: "Cy /  / ", toAll: "Cy /  / ",
		},
		"mailbox in Exchange": {
			change: func(m *msg.Message) {
				m.Recipients()[0].Set(msg.To, exchange)
				prop.ReceivedByAddressType.Put(m, "EX")
				prop.ReceivedByEmailAddress.Put(m, exchange.Native)
			},
			reply: "Ann /  / ", toAll: "Ann / Cy / ",
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := received()
			if c.change != nil {
				c.change(m)
			}
			fixture.Equal(t, recipients(fixture.Must(compose.Reply(t.Context(), m, &c.opts))(t)), c.reply)
			fixture.Equal(t, recipients(fixture.Must(compose.ReplyAll(t.Context(), m, &c.opts))(t)), c.toAll)
		})
	}
}

func TestSubjectHasOnePrefix(t *testing.T) {
	for subject, want := range map[string]string{
		"Plan": "RE: Plan", "Re[2]: Fwd: Plan": "RE: Plan", "回复：Plan": "RE: Plan", "RE : Plan": "RE: Plan",
		"HR: Leave": "RE: HR: Leave", "": "RE: ",
	} {
		m := received()
		m.SetSubject(subject)
		fixture.Equal(t, fixture.Must(compose.Reply(t.Context(), m, nil))(t).Subject(), want)
	}
}

func TestReplyContinuesTheThread(t *testing.T) {
	first := fixture.Must(compose.Reply(t.Context(), received(), &compose.Options{Time: sent.Add(time.Hour)}))(t)
	fixture.Equal(t, first.InReplyTo(), "<2@example.com>")
	fixture.Equal(t, first.References(), []string{"<1@example.com>", "<2@example.com>"})
	index := prop.ConversationIndex.Or(first, nil)
	fixture.Equal(t, index[22:26], []byte{0, 2, 0x18, 0x71}) // an hour, in units of 2^18 * 100 ns

	second := fixture.Must(compose.Forward(t.Context(), first, nil))(t)
	next := prop.ConversationIndex.Or(second, nil)
	fixture.Equal(t, next[:len(next)-5], index)
}

func TestPlainReply(t *testing.T) {
	opts := &compose.Options{Text: "New\nwords", Location: time.FixedZone("CET", 3600)}
	c := content(t, fixture.Must(compose.Reply(t.Context(), received(), opts))(t))
	fixture.Equal(t, c.HTML, "")
	fixture.Equal(t, strings.Split(c.Text, "\r\n"), []string{
		"New", "words", "", "-----Original Message-----", "From: Ann <ann@example.com>",
		"Sent: Thursday, 5 March 2026 11:20 CET", "To: Bob <bob@example.com>", "Cc: Cy <cy@example.com>",
		"Subject: AW: Plan", "", "Old words",
	})
}

// ancestors returns the classes and names of the elements around a text.
func ancestors(t *testing.T, page, text string) string {
	t.Helper()
	for n := range fixture.Must(html.Parse(strings.NewReader(page)))(t).Descendants() {
		if n.Type != html.TextNode || !strings.Contains(n.Data, text) {
			continue
		}
		var names []string
		for a := range n.Ancestors() {
			names = append(names, a.Data)
		}
		return strings.Join(names, " ")
	}
	return "absent"
}

func TestQuoteCannotReachTheNewWords(t *testing.T) {
	m := received()
	m.SetSubject("<i>")
	m.SetHTML(`<style>body, div {display:none}</style><body style="color:red"></div></div></body><script>x()</script>` +
		`<p style="position:fixed">Old<table><tr><td><!--`)
	page := content(t, fixture.Must(compose.Reply(t.Context(), m, &compose.Options{Text: "a <b> & c"}))(t)).HTML
	fixture.Equal(t, ancestors(t, page, "a <b> & c"), "div body html ")
	fixture.Equal(t, ancestors(t, page, "Old"), "p div div body html ")
	fixture.Contains(t, page, "<body>", "&lt;i&gt;", "<style>.quote-", ",.quote-")
	fixture.Lacks(t, page, "script", "fixed", "<!--")
}

func TestNewHTMLCannotSwallowTheQuote(t *testing.T) {
	draft := fixture.Must(compose.Reply(t.Context(), received(), &compose.Options{HTML: "<h1>New<!-- open"}))(t)
	fixture.Equal(t, ancestors(t, content(t, draft).HTML, "Old words"), "div div body html ")
}

func withFiles() *msg.Message {
	m := received()
	m.SetHTML(`<p>Old <img src="cid:logo@x"><img src="https://example.com/a.png?b=1&amp;c=2">`)
	m.AttachBytes("logo.png", fixture.PNG(2, 2)).SetInline("logo@x")
	m.AttachBytes("a.txt", []byte("A"))
	m.AttachMessage(received())
	m.AttachLink("b.doc", "https://example.com/b.doc")
	return m
}

func TestReplyHasPicturesButNoFiles(t *testing.T) {
	c := content(t, fixture.Must(compose.Reply(t.Context(), withFiles(), nil))(t))
	fixture.Equal(t, fixture.Names(slices.Concat(c.Inline, c.Files)), []string{"logo.png"})
	fixture.Contains(t, c.HTML, `src="cid:logo@x"`, `src="https://example.com/a.png?b=1&amp;c=2"`)
}

func TestForwardHasAllFiles(t *testing.T) {
	m := withFiles()
	c := content(t, fixture.Must(compose.Forward(t.Context(), m, nil))(t))
	fixture.Equal(t, fixture.Names(c.Inline), []string{"logo.png"})
	fixture.Equal(t, fixture.Names(c.Files), fixture.Names(content(t, m).Files))
	fixture.Equal(t, fixture.Text(t, c.Files[0]), "A")
}

func TestForwardedContactIsAttached(t *testing.T) {
	m := msg.New()
	fixture.Check(t, (&item.Contact{DisplayName: "Ann Lee"}).Apply(m))
	c := content(t, fixture.Must(compose.Forward(t.Context(), m, nil))(t))
	fixture.Equal(t, fixture.Names(c.Files), []string{"Ann Lee.vcf"})
}

func TestAttachedOriginalHasNoBcc(t *testing.T) {
	draft := fixture.Must(compose.ForwardAttached(t.Context(), received(), &compose.Options{Text: "See"}))(t)
	c := content(t, draft)
	fixture.Equal(t, []string{draft.Subject(), c.Text, recipients(c.Files[0].Message)},
		[]string{"FW: Plan", "See", "Bob / Cy / "})
}

func TestOriginalStaysAsItIs(t *testing.T) {
	m := withFiles()
	before := fixture.Save(t, m)
	fixture.Check(t, fixture.Must(compose.ForwardAttached(t.Context(), m, nil))(t).Close())
	fixture.Check(t, fixture.Must(compose.Forward(t.Context(), m, nil))(t).Close())
	fixture.Equal(t, bytes.Equal(fixture.Save(t, m), before), true)
}

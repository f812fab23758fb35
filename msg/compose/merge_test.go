package compose_test

import (
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/compose"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

var values = map[string]string{
	"Name": "A <&> {{Id}}", "First name": "Zoë", "Größe": "L", "Id": "a b&c", "Link": "https://example.com/?a&b",
	"Script": "javascript:x()", "Lines": "1\n2",
}

var folder = &compose.MergeOptions{Files: fstest.MapFS{"a.txt": {Data: []byte("A")}, "sub/b.txt": {Data: []byte("B")}}}

func letter() *msg.Message {
	m := msg.New()
	m.SetSubject("For {{Name}}")
	m.SetText("Dear {{ name }}")
	m.SetTemplate(true)
	return m
}

func merge(t *testing.T, template *msg.Message, csv string) []*msg.Message {
	t.Helper()
	var drafts []*msg.Message
	for draft, err := range fixture.Must(compose.Merge(t.Context(), template, []byte(csv), folder))(t) {
		fixture.Check(t, err)
		drafts = append(drafts, fixture.Reopen(t, draft))
		fixture.Check(t, draft.Close())
	}
	return drafts
}

func TestFillHTML(t *testing.T) {
	for page, want := range map[string]string{
		"{{Name}}":                            "A &lt;&amp;&gt; {{Id}}",
		"x{<i>{Fir</i>st\r\nname}&#125;y":     "xZoë<i></i>y",
		"{{Gr&ouml;&szlig;e}}{{GRÖßE}}":       "LL",
		"{{First&nbsp;name}} &lt;":            "Zoë &lt;",
		"{{Lines}}":                           "1<br>\r\n2",
		`<a href='{{Link}}'>a</a>`:            `<a href="https://example.com/?a&amp;b">a</a>`,
		`<a href="{{Script}}">a</a>`:          `<a href="javascript%3Ax%28%29">a</a>`,
		`<a href="/%7b%7bId%7d%7d">a</a>`:     `<a href="/a%20b%26c">a</a>`,
		`<img alt={{Name}}>a`:                 `<img alt="A &lt;&amp;&gt; {{Id}}">a`,
		"<style>a{{b}}</style>{{Größe}}":      "<style>a{{b}}</style>L",
		"<!--[if mso]>{{Größe}}<![endif]-->a": "<!--[if mso]>L<![endif]-->a",
	} {
		m := msg.New()
		m.SetHTML(page)
		fixture.Equal(t, content(t, fixture.Must(compose.Fill(t.Context(), m, values, nil))(t)).HTML, want)
	}
}

func TestFillKeepsAnOwnPlainText(t *testing.T) {
	m := msg.New()
	m.SetBody("Plain {{Name}}", "<b>Rich {{Größe}}</b>")
	c := content(t, fixture.Must(compose.Fill(t.Context(), m, values, nil))(t))
	fixture.Equal(t, []string{c.Text, c.HTML}, []string{"Plain A <&> {{Id}}", "<b>Rich L</b>"})
}

func TestFillRTF(t *testing.T) {
	m := msg.New()
	const document = `{\rtf1\ansi\ansicpg1252 Dear \b\{\{Na{\i me}\}\}\b0 , \{\{Gr\'f6\u223?e\}\} \{\{First name\}\}}`
	fixture.Check(t, m.SetRTF([]byte(document)))
	c := content(t, fixture.Must(compose.Fill(t.Context(), m, values, nil))(t))
	fixture.Equal(t, c.Format, msg.FormatRTF)
	fixture.Contains(t, c.Text, "Dear A <&> {{Id}}, L Zoë")
}

func TestSubjectStaysOnOneLine(t *testing.T) {
	draft := fixture.Must(compose.Fill(t.Context(), letter(), map[string]string{"name": "a\r\nBcc: b"}, nil))(t)
	fixture.Equal(t, draft.Subject(), "For a, Bcc: b")
}

func TestColumnsAddRecipientsAndFiles(t *testing.T) {
	template := letter()
	template.AddRecipients(msg.Cc, msg.Address{Name: "{{Boss}}"})
	draft := merge(t, template, "Name,to,Bcc,Boss,Attach\n"+
		`Ann,Ann <ann@example.com>; Bob <bob@example.com>,Di <di@example.com>,Cy <cy@example.com>,a.txt; sub\b.txt`)[0]
	fixture.Equal(t, recipients(draft), "Ann; Bob / Cy / Di")
	fixture.Equal(t, fixture.Names(content(t, draft).Files), []string{"a.txt", "b.txt"})
}

func TestEachDraftHasItsOwnIdentity(t *testing.T) {
	drafts := merge(t, fixture.Reopen(t, received()), "Name\nSame\nSame\n")
	identities := map[string]bool{}
	for _, draft := range drafts {
		fixture.Equal(t, []any{draft.State(), draft.MessageID(), draft.Date().IsZero()}, []any{msg.Draft, "", true})
		identities[string(prop.SearchKey.Or(draft, nil))] = true
		identities[string(prop.ConversationIndex.Or(draft, nil))] = true
	}
	fixture.Equal(t, len(identities), 4)
}

func TestEachMergedMeetingHasItsOwnUID(t *testing.T) {
	drafts := merge(t, invitation(t, func(a *item.Appointment) { a.Location = "{{Room}}" }), "Room\nA\nB\n")
	a, b := appointment(t, drafts[0]), appointment(t, drafts[1])
	fixture.Equal(t, []any{a.Location, b.Location, a.UID == b.UID}, []any{"A", "B", false})
}

func TestMistakesStopAMergeBeforeItStarts(t *testing.T) {
	const good = "To,Name,Attach\nann@example.com,Ann,a.txt\n"
	for csv, cause := range map[string]string{
		"To,Nmae\nann@example.com,Ann\n":      "no column fills {{Name}}, {{name}}; the columns are To, Nmae",
		"To,Name\n":                           "no rows",
		good + "Total,2,":                     "line 3: To",
		good + ",Bob,":                        "line 3: invalid",
		good + "bob@example.com,Bob,../a.txt": "inside the folder",
		good + `bob@example.com,Bob,C:\a.txt`: "inside the folder",
		good + "bob@example.com,Bob,sub":      "not a file",
	} {
		_, err := compose.Merge(t.Context(), letter(), []byte(csv), folder)
		fixture.Fails(t, err, oxmsg.ErrInvalid, cause)
	}
	_, err := compose.Merge(t.Context(), letter(), []byte(good+"bob@example.com,Bob,c.txt"), folder)
	fixture.Fails(t, err, fs.ErrNotExist, "line 3", "c.txt")
}

func TestRowWithTooManyRecipientsStopsAMergeBeforeItStarts(t *testing.T) {
	csv := "Name,To\nAnn,ann@example.com\nAll," + strings.Repeat("a@example.com;", 2049)
	_, err := compose.Merge(t.Context(), letter(), []byte(csv), folder)
	fixture.Fails(t, err, oxmsg.ErrInvalid, "line 3", "2049 recipients")
}

func TestRepeatedValueIsBounded(t *testing.T) {
	m := msg.New()
	m.SetText(strings.Repeat("{{A}}", 10_000))
	_, err := compose.Fill(t.Context(), m, map[string]string{"A": strings.Repeat("x", 100_000)}, nil)
	fixture.Fails(t, err, oxmsg.ErrLimit)
}

func TestGuessedCodePageIsNamed(t *testing.T) {
	template := letter()
	fixture.Equal(t, merge(t, template, "Name\nZo\xEB\n")[0].Subject(), "For Zoë")
	fixture.Contains(t, template.Warnings()[0].Text, "windows-1252")
}

func FuzzFill(f *testing.F) {
	f.Add(`<a href="{{Id}}">{{<b>Na</b>me}}<!--[if a]>{{Id}}<![endif]-->`, false)
	f.Add(`{\rtf1\uc2 \{\{\u73??\'64\}\}\bin1 x}`, true)
	f.Fuzz(func(t *testing.T, body string, isRTF bool) {
		testenv.BoundCost(t, len(body))
		m := msg.New()
		if !isRTF || m.SetRTF([]byte(body)) != nil {
			m.SetHTML(body)
		}
		if draft, err := compose.Fill(t.Context(), m, values, nil); err == nil {
			fixture.Reopen(t, draft)
		}
	})
}

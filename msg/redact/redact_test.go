package redact_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/redact"
	"github.com/oxmsg/oxmsg/msg/tnef"
	"github.com/oxmsg/oxmsg/namedprops"
)

const secret = "zebra price"

var encodedSecret = base64.StdEncoding.EncodeToString([]byte("the Zebra Price holds"))

func redacted(t *testing.T, m *msg.Message, opts redact.Options) *msg.Message {
	t.Helper()
	return fixture.Reopen(t, fixture.Must(redact.Message(t.Context(), fixture.Reopen(t, m), &opts))(t).Message)
}

// everything returns the saved bytes without zeros, the RTF and the mail, in lower case.
func everything(t *testing.T, m *msg.Message) string {
	t.Helper()
	all := bytes.NewBuffer(bytes.ReplaceAll(fixture.Save(t, m), []byte{0}, nil))
	all.Write(fixture.Must(m.RTF())(t))
	fixture.Check(t, eml.Write(t.Context(), all, m, nil))
	return strings.ToLower(all.String())
}

func fromMail(t *testing.T, mail string) *msg.Message {
	t.Helper()
	return fixture.Must(eml.Read(t.Context(), strings.NewReader(mail), int64(len(mail)), nil))(t)
}

func TestPlainText(t *testing.T) {
	for _, c := range []struct{ phrase, text, want string }{
		{secret, "a ZEBRA\u00A0 Price b", "a # b"},
		{secret, "> a zebra\r\n> price b", "> a # b"},
		{secret, "ze\u00ADbra ｐrice", "#"},
		{secret, "https://x/?q=zebra%2520price&a", "https://x/?q=#&a"},
		{secret, "a " + encodedSecret + " b", "a # b"},
		{secret, "a =?utf-8?q?ze?= =?utf-8?q?bra_price?= b", "a # b"},
		{secret, "a z_ebra price b", "a z_ebra price b"},
		{secret, "a zebra, price b", "a zebra, price b"},
		{"Müller's Straße", "é MU\u0308LLER’S STRASSE é", "é # é"},
		{secret, "| a zebra\r\n| pri-\r\nce b", "| a # b"},
		{secret, "a *zebra* <https://x/1> price b", "a *# b"},
		{secret, "a https://urldefense.proofpoint.com/v2/url?u=x_zebra-2520price&d b", "a https://# b"},
		{secret, "a https://urldefense.com/v3/__https://x/zebra*20price__;JQ b", "a https://# b"},
		{"Mu\u0308ller", "x/M%FCller xn--mller-kva.example", "x/# #"},
		{"Lodz O'Soren", "ŁÓDŹ O´Søren", "#"},
		{"İstanbul ışık οδός", "istanbul IŞIK ΟΔΟΣ", "#"},
		{"محمد", "مُحَمَّد محـمد", "# #"},
		{"秘密", "これは秘\r\n密です", "これは#です"},
	} {
		m := msg.New()
		m.SetText(c.text)
		m = redacted(t, m, redact.Options{Text: []string{c.phrase}, Replacement: "#"})
		fixture.Equal(t, fixture.Must(m.Text())(t), c.want)
	}
}

func TestHTML(t *testing.T) {
	for page, want := range map[string]string{
		`<p>a <b>ze</b>&#98;ra&nbsp;<!-- x -->price b</p>`:          `<p>a <b>#</b><!-- x --> b</p>`,
		`<p>zebra<br>price</p>`:                                     `<p>#<br></p>`,
		`<p>ze<i style="display: none">x</i>bra price</p>`:          `<p>#<i style="display: none">x</i></p>`,
		`<a href="https://x/zebra%20price" id=a>a</a>`:              `<a id="a">a</a>`,
		`<p>a<img alt="Zebra price"><!-- zebra price --></p>`:       `<p>a<img alt="#"></p>`,
		`<title>zebra price</title>a`:                               `<title>#</title>a`,
		`a<img src="data:text/plain;base64,` + encodedSecret + `">`: `a<img>`,
	} {
		m := msg.New()
		m.SetHTML(page)
		m = redacted(t, m, redact.Options{Text: []string{secret}, Replacement: "#"})
		fixture.Equal(t, fixture.Must(m.HTML())(t), want)
		fixture.Lacks(t, everything(t, m), "zebra")
	}
}

func TestRTFKeepsItsFormatting(t *testing.T) {
	for body, phrase := range map[string]string{
		`a {\b ze}\'62\u114?a\~pr{\*\bkmkstart x}ice b`:                 secret,
		`a {\b zeb}{\v x}ra price {\v\fs2 }b`:                           secret,
		`{\fonttbl{\f1\fcharset204 A;}}a {\b\f1\'e7\'e5\'e1\'f0\'e0} b`: "Зебра",
		`{\fonttbl{\f1\fcharset128 A;}}a {\b\f1\'94\'e9\'96\'a7} b`:     "秘密",
	} {
		m := msg.New()
		fixture.Check(t, m.SetRTF([]byte(`{\rtf1\ansi `+body+`}`)))
		m = redacted(t, m, redact.Options{Text: []string{phrase}})
		prop.Body.Remove(m)
		fixture.Equal(t, strings.TrimSpace(fixture.Must(m.Text())(t)), "a [redacted] b")
		fixture.Contains(t, string(fixture.Must(m.RTF())(t)), `{\b`)
	}
}

func TestEveryPlaceIsEdited(t *testing.T) {
	named := func(name string) prop.ID { return prop.Named(namedprops.Named(prop.SetPublicStrings, name)) }
	inner := msg.New()
	inner.SetSubject(secret)
	inner.SetText(secret)
	var winmail bytes.Buffer
	fixture.Check(t, tnef.Write(t.Context(), &winmail, inner))
	for name, hide := range map[string]func(*msg.Message){
		"subject":       func(m *msg.Message) { m.SetSubject("RE: " + secret) },
		"list":          func(m *msg.Message) { prop.Keywords.Put(m, []string{"a", secret}) },
		"property name": func(m *msg.Message) { prop.NewKey[int32](named(secret)).Put(m, 1) },
		"binary":        func(m *msg.Message) { prop.ReportTag.Put(m, codepage.AppendUTF16([]byte{7}, secret)) },
		"recurrence":    func(m *msg.Message) { prop.AppointmentRecur.Put(m, []byte("\x0B\x00"+secret)) },
		"display name":  func(m *msg.Message) { m.AddRecipients(msg.To, msg.Address{Name: secret, Email: "a@x"}) },
		"file name":     func(m *msg.Message) { m.AttachBytes("Zebra_price list.txt", nil) },
		"link":          func(m *msg.Message) { m.AttachLink("a", "https://example.com/zebra%20price") },
		"embedded":      func(m *msg.Message) { m.AttachMessage(inner) },
		"winmail.dat":   func(m *msg.Message) { m.AttachBytes("winmail.dat", winmail.Bytes()) },
		"header": func(m *msg.Message) {
			prop.TransportMessageHeaders.Put(m, "X-A: =?utf-8?q?zebra?=\r\n =?utf-8?q?_price?=\r\n\r\n")
		},
		"field of RTF": func(m *msg.Message) {
			fixture.Check(t, m.SetRTF([]byte(`{\rtf1{\field{\*\fldinst HYPERLINK "x:zebra%20price"}{\fldrslt a}}}`)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := msg.New()
			hide(m)
			fixture.Contains(t, everything(t, m), "zebra")
			fixture.Lacks(t, everything(t, redacted(t, m, redact.Options{Text: []string{secret}})), "zebra")
		})
	}
}

func TestPersonGoesByEveryName(t *testing.T) {
	for _, who := range []string{"CY@example.com", "Cy Lee"} {
		m := fromMail(t, "Return-Path: <list-cy=example.com@x>\r\n"+
			"To: \"Lee, Cy\" <cy@example.com>, lucy@example.com\r\n\r\nCy Lee and Lucy Leeds")
		cy := msg.Address{Name: "Lee, Cy", Email: "cy@example.com", Type: "EX", Native: "/o=x/cn=clee"}
		m.Recipients()[0].Set(msg.To, cy)
		prop.CreatorEntryId.Put(m, msg.Address{Type: "EX", Native: "/O=X/CN=CLEE"}.EntryID())
		m = redacted(t, m, redact.Options{People: []string{who}})
		fixture.Lacks(t, everything(t, m), "<cy@", "cy=", "lee, cy", "clee")
		fixture.Equal(t, m.Addresses(msg.To), []msg.Address{{Name: "lucy@example.com", Email: "lucy@example.com"}})
		fixture.Equal(t, fixture.Must(m.Text())(t), "[redacted] and Lucy Leeds")
	}
}

func TestPictureStaysCited(t *testing.T) {
	m := msg.New()
	m.SetHTML(`<img src="cid:zebra@x">`)
	m.AttachBytes("a.png", fixture.PNG(1, 1)).SetInline("zebra@x")
	result := fixture.Must(redact.Message(t.Context(), m, &redact.Options{Text: []string{"zebra"}}))(t)
	fixture.Equal(t, fixture.Names(fixture.Must(result.Message.Content())(t).Inline), []string{"a.png"})
	fixture.Equal(t, result.Pictures, []string{`attachment "a.png"`})
}

func TestFileWithAMatchIsRefusedOrRemoved(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	fixture.Must(w.Write([]byte(strings.Repeat(secret, 20))))(t)
	fixture.Check(t, w.Close())
	rich := msg.New()
	fixture.Check(t, rich.SetRTF([]byte(`{\rtf1 ze{\b bra} price}`)))
	prop.Body.Remove(rich)
	for name, content := range map[string]string{
		"a.txt":  string(codepage.AppendUTF16(nil, "\uFEFF"+secret)),
		"a.gz":   zipped.String(),
		"a.zip":  fixture.ZIP(t, "b.zip", fixture.ZIP(t, "c.xml", "<a><t>ze</t><t>bra price</t></a>")),
		"a.eml":  "From: a@example.com\r\nContent-Transfer-Encoding: base64\r\n\r\n" + encodedSecret,
		"a.msg":  string(fixture.Save(t, rich)),
		"a.ics":  "BEGIN:VCALENDAR\r\nSUMMARY:ze\r\n bra price\r\n",
		"a.tar":  tarOf(t, zipped.Bytes()),
		"a.7z":   "7z\xBC\xAF\x27\x1C",
		"a.pdf":  "%PDF-1.7",
		"object": secret,
	} {
		t.Run(name, func(t *testing.T) {
			m := msg.New()
			if name == "object" {
				fixture.Must(m.AttachObject(name, strings.NewReader(content)))(t)
			} else {
				m.AttachBytes(name, []byte(content))
			}
			m.AttachBytes("other.txt", []byte("zebra"))
			_, err := redact.Message(t.Context(), m, &redact.Options{Text: []string{secret}})
			fixture.Fails(t, err, oxmsg.ErrUnsupported, name)
			m = redacted(t, m, redact.Options{Text: []string{secret}, RemoveParts: true})
			fixture.Equal(t, fixture.Names(fixture.Must(m.Content())(t).Files), []string{"other.txt"})
		})
	}
}

func TestUnsearchedFileMayBeKept(t *testing.T) {
	m := msg.New()
	m.AttachBytes("a.7z", []byte("7z\xBC\xAF\x27\x1C"))
	opts := &redact.Options{Text: []string{secret}, KeepUnsearched: true}
	want := []redact.Finding{{Place: `attachment "a.7z"`, Unsearched: "it is a 7-Zip archive"}}
	fixture.Equal(t, fixture.Must(redact.Message(t.Context(), m, opts))(t).Unsearched, want)
}

func TestSignedContent(t *testing.T) {
	m := fromMail(t, "Subject: Plan\r\nContent-Type: multipart/signed; boundary=b\r\n\r\n--b\r\n"+
		"Content-Transfer-Encoding: base64\r\n\r\n"+encodedSecret+"\r\n--b\r\n"+
		"Content-Type: application/pkcs7-signature\r\n\r\nx\r\n--b--\r\n")
	_, err := redact.Message(t.Context(), m, &redact.Options{Text: []string{secret}})
	fixture.Fails(t, err, oxmsg.ErrUnsupported, "signed content")
	fixture.Equal(t, redacted(t, m, redact.Options{Text: []string{"plan"}}).Class(), m.Class())
	opened := redacted(t, m, redact.Options{Text: []string{secret}, RemoveParts: true})
	fixture.Equal(t, opened.Class(), "IPM.Note")
	fixture.Equal(t, fixture.Must(opened.Text())(t), "the [redacted] holds")
}

func TestNamedAttachment(t *testing.T) {
	m := msg.New()
	m.SetText("See pay.xlsx")
	m.AttachBytes("Pay.xlsx", []byte("salaries"))
	m.AttachMessage(m)
	without := redacted(t, m, redact.Options{Attachments: []string{"pay.xlsx"}})
	fixture.Lacks(t, everything(t, without), "pay.xlsx", "salaries")
	_, err := redact.Message(t.Context(), m, &redact.Options{Attachments: []string{"absent.txt"}})
	fixture.Fails(t, err, oxmsg.ErrInvalid, "absent.txt")
}

func FuzzMessage(f *testing.F) {
	f.Add(`<p title="zebra price">ze<b>bra&nbsp;price`, `ze\'62\u114?a price{\pict 7a65}`, []byte(encodedSecret))
	f.Fuzz(func(t *testing.T, page, document string, file []byte) {
		testenv.BoundCost(t, len(page)+len(document)+len(file))
		m := msg.New()
		if m.SetRTF([]byte(`{\rtf1 `+document+`}`)) != nil {
			return
		}
		prop.Html.Put(m, []byte(page))
		prop.TransportMessageHeaders.Put(m, page)
		m.AttachBytes("a", file)
		result, err := redact.Message(t.Context(), m, &redact.Options{Text: []string{secret}, RemoveParts: true})
		if errors.Is(err, oxmsg.ErrLimit) || errors.Is(err, oxmsg.ErrUnsupported) {
			return
		}
		fixture.Check(t, err)
		fixture.Lacks(t, strings.ToLower(string(fixture.Save(t, result.Message))), secret)
	})
}

func TestAddressInsideALongerOne(t *testing.T) {
	m := fromMail(t, "Message-ID: <A1B2.cy@example.com>\r\nTo: cy@example.com, mary.cy@example.com\r\n\r\nText")
	m = redacted(t, m, redact.Options{People: []string{"cy@example.com"}})
	fixture.Equal(t, m.MessageID(), "")
	fixture.Equal(t, m.Addresses(msg.To)[0].Email, "mary.cy@example.com")
}

func tarOf(t *testing.T, file []byte) string {
	t.Helper()
	var out strings.Builder
	w := tar.NewWriter(&out)
	fixture.Check(t, w.WriteHeader(&tar.Header{Name: "a", Size: int64(len(file))}))
	fixture.Must(w.Write(file))(t)
	fixture.Check(t, w.Close())
	return out.String()
}

func TestArchiveWithoutAMatchStays(t *testing.T) {
	m := msg.New()
	m.AttachBytes("a.tar", []byte(tarOf(t, []byte("zebra"))))
	fixture.Equal(t, len(redacted(t, m, redact.Options{Text: []string{secret}}).Attachments()), 1)
}

func TestShortFileInARareCodePage(t *testing.T) {
	for _, cp := range []int{866, 20866, 28595} {
		m := msg.New()
		content, _ := codepage.Encode(cp, "Зебра")
		m.AttachBytes("a.txt", content)
		_, err := redact.Message(t.Context(), m, &redact.Options{Text: []string{"зебра"}})
		fixture.Fails(t, err, oxmsg.ErrUnsupported, "a.txt")
	}
}

func TestWordThatIsAlsoMarkup(t *testing.T) {
	m := msg.New()
	m.SetHTML(`<table width=1 title="a"><tr><td>The table, its width and title</td></tr></table>`)
	m = redacted(t, m, redact.Options{Text: []string{"table", "width", "title"}, Replacement: "#"})
	fixture.Equal(t, fixture.Must(m.HTML())(t),
		`<table width="1" title="a"><tr><td>The #, its # and #</td></tr></table>`)
}

func TestWordThatIsAlsoAFieldOfRTF(t *testing.T) {
	m := msg.New()
	m.SetHTML(`<a href="https://example.com/">A link</a>`)
	m = redacted(t, m, redact.Options{Text: []string{"link", "Arial"}, Replacement: "#"})
	fixture.Equal(t, fixture.Must(m.HTML())(t), `<a href="https://example.com/">A #</a>`)
}

func TestPersonWhoIsOnlyQuoted(t *testing.T) {
	for heading, want := range map[string]string{
		"From: Cy Lee [mailto:cy@example.com]":                              "From: # [mailto:#] Hi #",
		"To: Di Ng <di@example.com>; Lee, Cy <cy@example.com>":              "To: Di Ng <di@example.com>; # <#> Hi #",
		"On Monday, 2 May, Cy Lee <cy@example.com<mailto:cy@example.com>>:": "On Monday, 2 May, # <#<mailto:#>>: Hi #",
		"On 2 May at 9:30 AM Cy Lee <cy@example.com> wrote:":                "On 2 May at 9:30 AM # <#> wrote: Hi #",
		"Ask <cy@example.com>":                                              "Ask <#> Hi Cy Lee",
	} {
		m := msg.New()
		m.SetText(heading + " Hi Cy Lee")
		m = redacted(t, m, redact.Options{People: []string{"cy@example.com"}, Replacement: "#"})
		fixture.Equal(t, fixture.Must(m.Text())(t), want)
	}
}

func TestUnmatchedAreListed(t *testing.T) {
	m := fromMail(t, "To: Cy Lee <cy@example.com>\r\n\r\nThe zebra price, says Di Ng")
	result := fixture.Must(redact.Message(t.Context(), m, &redact.Options{
		Text: []string{secret, "zebra prize", "red"}, People: []string{"cy@example.com", "Ng, Di", "cy@example.org"},
	}))(t)
	fixture.Equal(t, result.Unmatched, []string{"zebra prize", "red", "cy@example.org"})
}

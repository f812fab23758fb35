package eml_test

import (
	"context"
	"fmt"
	"io"
	"net/mail"
	"strconv"
	"strings"
	"testing"

	"github.com/emersion/go-message"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

func convert(tb testing.TB, m *msg.Message, opts *eml.WriteOptions) string {
	tb.Helper()
	var out strings.Builder
	fx.Check(tb, eml.Write(context.Background(), &out, m, opts))
	for line := range strings.Lines(out.String()) {
		if len(line) > 1000 || !strings.HasSuffix(line, "\r\n") {
			tb.Errorf("not a valid line: %.80q", line)
		}
	}
	return out.String()
}

// outline lists the parts as a parser that is not ours finds them.
func outline(t *testing.T, mail string) (types []string, contents []string) {
	t.Helper()
	fx.Check(t, fx.Must(message.Read(strings.NewReader(mail)))(t).Walk(func(path []int, e *message.Entity,
		err error) error {
		kind, _, _ := e.Header.ContentType()
		var content []byte
		if e.MultipartReader() == nil {
			content = fx.Must(io.ReadAll(e.Body))(t)
		}
		types, contents = append(types, strings.Repeat(">", len(path))+kind), append(contents, string(content))
		return err
	}))
	return types, contents
}

func TestStructure(t *testing.T) {
	mail := convert(t, fx.Reopen(t, fx.Mail()), nil)
	types, contents := outline(t, mail)
	fx.Equal(t, types, []string{
		"multipart/mixed", ">multipart/related", ">>multipart/alternative", ">>>text/plain", ">>>text/html",
		">>image/png",
		">application/pdf", ">text/plain", ">message/rfc822",
	})
	fx.Contains(t, strings.Join(contents, ""), "Grüße", "cid:dot@example.com", "%PDF-1.4 plan", "absent",
		"https://example.com/budget", "Subject: Earlier")
	fx.Contains(t, mail, "Content-ID: <dot@example.com>", "budget.xlsx.txt", "Earlier.eml")
}

func TestStoredHeadersKeepTheirOrder(t *testing.T) {
	const received = "Received: from a.example.com\r\n\tby b.example.com; Sun, 1 Mar 2026 09:30:02 +0000\r\n" +
		"X-Between: 1\r\n" +
		"Received: from c.example.com\r\n by a.example.com; Sun, 1 Mar 2026 09:30:01 +0000\r\n"
	mail := convert(t, fx.Message{Props: fx.Props{0x1000001F: "text", 0x00390040: fx.Date,
		0x007D001F: "Microsoft Mail Internet Headers Version 2.0\r\n" +
			received + "Content-Type: application/ms-tnef\r\nContent-Transfer-Encoding: binary\r\nDate: Sun, 1 Mar " +
			"2026 " +
			"18:30:00 +0900\r\n\r\n"}}.Open(t), nil)
	fx.Equal(t, strings.HasPrefix(mail, received+"Date: Sun, 1 Mar 2026 18:30:00 +0900\r\n"), true)
	fx.Lacks(t, mail, "ms-tnef", "binary", "Microsoft Mail")
	fx.Contains(t, convert(t, parse(t, mail, nil), nil), received)
}

func TestHeadersFromProperties(t *testing.T) {
	m := fx.Mail()
	prop.InReplyToId.Put(m, "<before@example.com>")
	prop.Importance.Put(m, 2)
	prop.Sensitivity.Put(m, 2)
	prop.Keywords.Put(m, []string{"Red", "Q1, Q2"})
	prop.ConversationIndex.Put(m, []byte{1, 2, 3})
	m.SetReadReceiptTo(fx.Bob)
	header := fx.Must(mail.ReadMessage(strings.NewReader(convert(t, m, nil))))(t).Header
	for name, want := range map[string]string{
		"In-Reply-To": "<before@example.com>", "Importance": "High", "Sensitivity": "Private",
		"Keywords": `Red, "Q1, Q2"`, "Thread-Index": "AQID",
		"Disposition-Notification-To": `"Bob, Jr." <bob@example.com>`, "Message-ID": "<plan@example.com>",
	} {
		fx.Equal(t, header.Get(name), want)
	}
	fx.Equal(t, fx.Must(header.Date())(t).UTC(), fx.Date)
	fx.Equal(t, fx.Must(header.AddressList("Cc"))(t), []*mail.Address{{Name: "陈", Address: "chen@example.com"}})
}

func TestExchangeAddressStillParses(t *testing.T) {
	const dn = "/O=EXAMPLE/OU=FIRST GROUP/CN=RECIPIENTS/CN=ANN"
	out := convert(t, fx.Message{Props: fx.Props{0x0C1A001F: "Ann", 0x0C1E001F: "EX", 0x0C1F001F: dn}}.Open(t), nil)
	fx.Must(fx.Must(mail.ReadMessage(strings.NewReader(out)))(t).Header.AddressList("From"))(t)
	fx.Equal(t, parse(t, out, nil).From(), msg.Address{Name: "Ann", Type: "EX", Native: dn})
}

func TestTextStaysText(t *testing.T) {
	for _, text := range []string{
		"a\r\nBcc: eve@example.com\r\n\r\nb", `..\a/b:*?" `, "=?utf-8?q?x?=", strings.Repeat("長", 400),
		strings.Repeat("x", 2000),
	} {
		m := msg.New()
		m.SetSubject(text)
		m.SetFrom(msg.Address{Name: text, Email: "ann@example.com"})
		m.AttachBytes(text, []byte("content"))
		out := convert(t, m, nil)
		fx.Lacks(t, out, "\nBcc:")
		_, contents := outline(t, out)
		fx.Equal(t, contents[len(contents)-1], "content")
		back := parse(t, out, nil)
		if !strings.Contains(text, "\n") {
			fx.Equal(t, []string{back.Subject(), back.Attachments()[0].Name()}, []string{text, text})
		}
	}
}

func TestFilesThatLookLikeMessages(t *testing.T) {
	const content = "Subject: bare line ends\n\nstay\n"
	mail := convert(t, fx.Message{Props: fx.Props{0x1000001F: "text"}, Attachments: []fx.Props{
		fx.File("a.eml", content),
		{0x37050003: 1, 0x370E001F: "message/delivery-status", 0x37010102: "Action: failed\r\n"},
		{0x37050003: 5, 0x3001001F: "sample.eml", 0x3701000D: fx.Message{Props: fx.Props{0x0037001F: "inner"}}},
	}}.Open(t), nil)
	types, contents := outline(t, mail)
	fx.Equal(t, types[2:], []string{">application/octet-stream", ">message/delivery-status", ">message/rfc822"})
	fx.Equal(t, contents[2], content)
	fx.Equal(t, strings.Count(mail, "base64"), 1)
	fx.Lacks(t, mail, ".eml.eml")
}

func TestCharsetLabelIsTrue(t *testing.T) {
	_, contents := outline(t,
		convert(t, fx.Message{Props: fx.Props{0x1000001E: "\xcf\xf0\xe8\xe2\xe5\xf2", 0x3FF10003: 1049}}.Open(t), nil))
	fx.Equal(t, strings.TrimSpace(contents[0]), "Привет")
}

func TestUnknownClassWithoutBody(t *testing.T) {
	_, contents := outline(t, convert(t,
		fx.Message{Props: fx.Props{0x001A001F: "X.Odd"}, Attachments: []fx.Props{fx.File("a", "kept")}}.Open(t), nil))
	fx.Equal(t, contents[len(contents)-1], "kept")
}

const signedBody = "--b\r\nContent-Type: text/plain\r\n\r\nodd  spaces \r\n--b\r\n" +
	"Content-Type: application/pkcs7-signature\r\n\r\nAAAA\r\n--b--\r\n"

func TestProtectedMailKeepsItsBytes(t *testing.T) {
	const contentType = "Content-Type: multipart/signed; protocol=\"application/pkcs7-signature\"; boundary=b\r\n\r\n"
	signed := convert(t, fx.Message{
		Props:       fx.Props{0x001A001F: "IPM.Note.SMIME.MultipartSigned", 0x007D001F: "Content-Type: text/plain\r\n"},
		Attachments: []fx.Props{fx.File("smime.p7m", contentType+signedBody)},
	}.Open(t), nil)
	fx.Equal(t, strings.HasSuffix(signed, contentType+signedBody), true)
	back := fx.Reopen(t, parse(t, signed, nil))
	fx.Equal(t, back.Class(), "IPM.Note.SMIME.MultipartSigned")
	fx.Equal(t, strings.HasSuffix(convert(t, back, nil), contentType+signedBody), true)

	for kind, last := range map[string]string{"signed-data": "\x02", "enveloped-data": "\x03"} {
		blob := "\x30\x80\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07" + last + "rest"
		mail := convert(t, fx.Message{
			Props: fx.Props{0x001A001F: "IPM.Note.SMIME"}, Attachments: []fx.Props{fx.File("x", blob)},
		}.Open(t), nil)
		types, contents := outline(t, convert(t, fx.Reopen(t, parse(t, mail, nil)), nil))
		fx.Equal(t, append(types, contents...), []string{"application/pkcs7-mime", blob})
		fx.Contains(t, mail, "smime-type="+kind)
	}
}

func TestWriteOptions(t *testing.T) {
	types, contents := outline(t, convert(t, fx.Mail(), &eml.WriteOptions{AttachRTF: true, NativeMessages: true}))
	n := len(types)
	fx.Equal(t, types[n-2:], []string{">application/vnd.ms-outlook", ">application/rtf"})
	fx.Equal(t, fx.Must(msg.Parse([]byte(contents[n-2]), nil))(t).Subject(), "Earlier")
	fx.Contains(t, contents[n-1], `{\rtf1`)
}

func TestLossIsStated(t *testing.T) {
	root := fx.Message{Props: fx.Props{0x0037001F: "s", 0x1000001F: "gone"}}.Root()
	root.Remove("__substg1.0_1000001F")
	fx.Contains(t, convert(t, fx.Must(msg.Parse(fx.Compound(t, root), nil))(t), nil), "X-Oxmsg-Lost:", "PidTagBody")
}

func TestEveryWriteCanFail(t *testing.T) {
	m := fx.Mail()
	m.AttachBytes("large.bin", make([]byte, 3<<20))
	fx.FailEachWrite(t, func(w io.Writer) error { return eml.Write(t.Context(), w, m, nil) })
}

func TestMacBinaryGivesItsDataFork(t *testing.T) {
	const content, encoding = "%PDF-1.4 plan", "\x2A\x86\x48\x86\xF7\x14\x03\x0B\x01"
	file := make([]byte, 3*128)
	copy(file, "\x00\x08plan.pdf")
	file[86], file[90] = byte(len(content)), 4
	copy(file[128:], content)
	copy(file[256:], "icon")
	m := fx.Message{Attachments: []fx.Props{
		fx.File("plan.pdf", string(file)).With(fx.Props{0x37020102: encoding, 0x370E001F: "multipart/appledouble"}),
		fx.File("bare.pdf", content).With(fx.Props{0x37020102: encoding}),
		fx.File("plan.bin", string(file)),
	}}.Open(t)
	types, contents := outline(t, convert(t, m, nil))
	fx.Contains(t, fmt.Sprint(m.Warnings()), "resource fork of 4 bytes")
	fx.Equal(t, types[2], ">application/pdf")
	fx.Equal(t, contents[2:], []string{content, content, string(file)})
}

func TestAliasThatExchangeResolvedIsOnePerson(t *testing.T) {
	const to = "To: Ann <a.nn@alias.example>, Bob <bob@example.com>\r\n"
	row := func(name, email string) fx.Props {
		return fx.Props{
			0x0C150003: 1, 0x3001001F: name, 0x3002001F: "EX", 0x3003001F: "/o=Example/cn=" + email[:3],
			0x39FE001F: email,
		}
	}
	m := fx.Message{
		Props:      fx.Props{0x007D001F: to},
		Recipients: []fx.Props{row("Ann", "ann@example.com"), row("Bob", "bob@example.com")},
	}
	fx.Contains(t, convert(t, m.Open(t), nil), to)

	m.Recipients = append([]fx.Props{row("Bob", "namesake@example.com")}, m.Recipients...)
	fx.Contains(t, convert(t, m.Open(t), nil), "<bob@example.com>", "<namesake@example.com>")
}

func TestPictureIsCitedInTheCaseOfItsID(t *testing.T) {
	out := convert(t, fx.Message{
		Props: fx.Props{0x10130102: `<img src="cid:LOGO.png"><img src="cid:Chart@Example">`},
		Attachments: []fx.Props{
			fx.File("logo.png", "x"), fx.File("chart.png", "x").With(fx.Props{0x3712001F: "chart@example"}),
		},
	}.Open(t), nil)
	fx.Contains(t, out, `"cid:logo.png"`, `"cid:chart@example"`, "Content-ID: <logo.png>",
		"Content-ID: <chart@example>")
}

func TestNamedFieldsNeverRepeatStoredOnes(t *testing.T) {
	m := fx.Mail()
	var stored strings.Builder
	for i := range 100 {
		name := "X-Step-" + strconv.Itoa(i)
		prop.NewKey[string](prop.Named(namedprops.Named(prop.SetInternetHeaders, name))).Put(m, "named")
		if i%10 != 0 {
			stored.WriteString(name + ": stored\r\n")
		}
	}
	prop.TransportMessageHeaders.Put(m, stored.String())
	var out strings.Builder
	fx.Check(t, eml.Write(t.Context(), &out, m, nil))
	fx.Equal(t, strings.Count(out.String(), ": stored\r\n"), 90)
	fx.Equal(t, strings.Count(out.String(), ": named\r\n"), 10)
}

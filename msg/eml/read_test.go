package eml_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
)

func parse(tb testing.TB, mail string, opts *eml.Options) *msg.Message {
	tb.Helper()
	return fx.Must(eml.Read(context.Background(), strings.NewReader(mail), int64(len(mail)), opts))(tb)
}

// summary is all that a reader sees of a message.
func summary(tb testing.TB, m *msg.Message) string {
	tb.Helper()
	c := fx.Must(m.Content())(tb)
	var s strings.Builder
	fmt.Fprintf(&s, "%q %v %v %v %v %q %q inline:%v", m.Subject(), m.From(), m.Addresses(msg.To), m.Addresses(msg.Cc),
		m.Date(),
		strings.TrimSpace(c.Text), strings.TrimSpace(c.HTML), fx.Names(c.Inline))
	for _, f := range slices.Concat(c.Inline, c.Files) {
		fmt.Fprintf(&s, "\n%s %s %s", f.Name, f.ContentID, f.Link)
		if f.Data != nil {
			s.WriteString(fx.Text(tb, f))
		} else if f.Message != nil {
			s.WriteString(summary(tb, f.Message))
		}
	}
	return s.String()
}

func TestThereAndBackHoweverItIsSaved(t *testing.T) {
	clean, want := convert(t, fx.Mail(), nil), summary(t, fx.Mail())
	names := regexp.MustCompile(`(?m)^[A-Z][A-Za-z-]+:`)
	for name, mail := range map[string]string{
		"clean": clean, "LF": strings.ReplaceAll(clean, "\r\n", "\n"), "CR": strings.ReplaceAll(clean, "\r\n", "\r"),
		"BOM": "\uFEFF" + clean, "UTF-16": "\xFF\xFE" + string(codepage.AppendUTF16(nil, clean)),
		"From line": "From ann@example.com Sun Mar  1 09:30:00 2026\r\n" + clean,
		"banner":    "Microsoft Mail Internet Headers Version 2.0\r\n" + clean,
		"upper case": names.ReplaceAllStringFunc(clean, func(name string) string {
			if name == "Name:" || name == "Link:" { // lines of a text
				return name
			}
			return strings.ToUpper(name)
		}),
	} {
		t.Run(name, func(t *testing.T) { fx.Equal(t, summary(t, fx.Reopen(t, parse(t, mail, nil))), want) })
	}
}

func TestCarelessMail(t *testing.T) {
	m := parse(t, "Subject: Gr\xfc\xdfe\nContent-Type: multipart/mixed; boundary=b\n\n"+
		"--b\nContent-Type: text/plain; charset=iso-8859-1\nContent-Transfer-Encoding: 8-bit\n\ncaf\xe9\n"+
		"--b\nContent-Type: image/png\nContent-Disposition: inline\nContent-Transfer-Encoding: base64\n\nYW!Jj\nZA\n"+
		"--b\nContent-Type: text/csv\nContent-Disposition: attachment; filename=my table.csv\n\na,b\n"+
		"--b\nContent-Disposition: attachment; filename*=iso-8859-1''%E4.txt\n\nlast\n", nil)
	c := fx.Must(fx.Reopen(t, m).Content())(t)
	fx.Equal(t, []string{m.Subject(), c.Text, fx.Text(t, c.Files[0])}, []string{"Grüße", "café", "abcd"})
	fx.Equal(t, fx.Names(c.Files), []string{"attachment1.png", "my table.csv", "ä.txt"})
}

func TestDraft(t *testing.T) {
	const mail = "To: ann@example.com\r\n\r\nHello"
	fx.Equal(t, fmt.Sprint(parse(t, mail, nil).State(), parse(t, mail, &eml.Options{Draft: true}).State(),
		parse(t, "X-Unsent: 1\r\n"+mail, nil).State()), "received draft draft")
}

func TestRefusals(t *testing.T) {
	read := func(mail string) error {
		_, err := eml.Read(t.Context(), strings.NewReader(mail), int64(len(mail)), nil)
		return err
	}
	fx.Fails(t, read(string(fx.Save(t, msg.New()))), oxmsg.ErrFormat, "compound file")
	fx.Fails(t, read("Dear Ann,\nhello"), oxmsg.ErrFormat, "mail header")
	fx.Fails(t, read(strings.Repeat("Content-Type: message/rfc822\r\n\r\n", 3000)+"Subject: x\r\n"), oxmsg.ErrLimit,
		"--max-depth")
}

func TestMoreFilesThanAMessageHolds(t *testing.T) {
	m := fx.Reopen(t, parse(t,
		"Content-Type: multipart/mixed; boundary=b\n\n"+strings.Repeat("--b\nContent-Type: image/png\n\nx\n",
			2100)+"--b--\n", nil))
	all := m.Attachments()
	fx.Equal(t, len(all)-1+len(all[len(all)-1].Message().Attachments()), 2100)
}

// Whatever is read can be saved, and keeps its subject on the way back.
func FuzzRead(f *testing.F) {
	f.Add(convert(f, fx.Mail(), nil))
	f.Add("Subject: =?utf-8?b?w6Q=?=\nTo: g: a@b, \"c\" <d@e>;\nContent-Type: multipart/signed; boundary=b\n\n" +
		signedBody)
	f.Add("To: a@b\n\ntext\nbegin 644 a.txt\n#86)C\n`\nend\n")
	f.Fuzz(func(t *testing.T, mail string) {
		testenv.BoundCost(t, len(mail))
		m, err := eml.Read(t.Context(), strings.NewReader(mail), int64(len(mail)), nil)
		if err != nil {
			return
		}
		m = fx.Reopen(t, m)
		var out strings.Builder
		if err := eml.Write(t.Context(), &out, m, nil); errors.Is(err, oxmsg.ErrLimit) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		if subject := m.Subject(); !strings.ContainsFunc(subject, unicode.IsControl) {
			fx.Equal(t, strings.TrimSpace(parse(t, out.String(), nil).Subject()), strings.TrimSpace(subject))
		}
	})
}

func TestEditsReachTheHeaders(t *testing.T) {
	m := parse(t, "Received: x\nTo: Ann <ann@example.com>,\n Bob <BOB@example.com>\nCc: eve@example.com\nDate: 1 "+
		"Mar 2026 08:00:00 +0000\n\ntext", nil)
	m.RemoveRecipients(m.Recipients()[1:]...)
	m.SetDate(fx.Date)
	mail := convert(t, fx.Reopen(t, m), nil)
	fx.Contains(t, mail, "Received: x\r\nTo: Ann <ann@example.com>\r\nDate:", "09:30:00")
	fx.Lacks(t, mail, "BOB", "eve", "Cc")
}

func TestTextInOddPlaces(t *testing.T) {
	const head, file = "Content-Type: multipart/mixed; boundary=b\n\n", "\n--b\nContent-Type: image/png\n\nx\n--b--\n"
	c := fx.Must(parse(t, head+"From a script."+file+"A disclaimer.\n", nil).Content())(t)
	fx.Equal(t, []string{c.Text, fx.Text(t, c.Files[1])}, []string{"From a script.", "A disclaimer.\n"})
	c = fx.Must(parse(t, head+"This is a message in MIME format."+file+"\n.\n", nil).Content())(t)
	fx.Equal(t, fmt.Sprint(c.Text, len(c.Files)), "1")
	fx.Equal(t, fx.Must(parse(t, "To: a@b\nContent-Transfer-Encoding: base64\n\naGVsbG8h\n\n-- \nA list\n",
		nil).Text())(t), "hello!\r\n-- \r\nA list\r\n")
}

func TestOpenPGPKeepsItsStructure(t *testing.T) {
	types, contents := outline(t,
		convert(t, fx.Reopen(t,
			parse(t, "Content-Type: multipart/encrypted; protocol=\"application/pgp-encrypted\"; boundary=b\n\n"+
				"--b\nContent-Type: application/pgp-encrypted\n\nVersion: 1\n--b\nContent-Type: "+
				"application/octet-stream\n\n"+
				"secret\n--b--\n", nil)), nil))
	fx.Equal(t, append(types, contents[1:]...),
		[]string{
			"multipart/encrypted", ">application/pgp-encrypted", ">application/octet-stream", "Version: 1", "secret",
		})
}

func TestDeepMailComesBack(t *testing.T) {
	m := msg.New()
	for inner, depth := m, 0; depth < 95; depth++ {
		inner = inner.AttachMessage(msg.New()).Message()
	}
	fx.Reopen(t, parse(t, convert(t, m, nil), nil))
}

func TestOnlyPicturesThatShowAreHidden(t *testing.T) {
	const page = `<img src="cid:a"><img src="cid:b"><object data="cid:c"></object><a href="cid:d">d</a>` +
		`<img src="cid:e"><img src="cid:f">`
	part := func(mediaType, name, id, content string) string {
		return "\n--b\nContent-Type: " + mediaType + "; name=" + name + "\nContent-ID: <" + id + ">\n\n" + content
	}
	m := parse(t, "Content-Type: multipart/related; boundary=b\n\n--b\nContent-Type: text/html\n\n"+page+
		part("image/png", "logo.png", "a", "x")+part("image/png", "same-id.png", "a", "y")+
		part("application/pdf", "scan.pdf", "b", "x")+part("application/zip", "all.zip", "c",
		"x")+part("application/msword", "plan.doc", "d", "x")+
		part("image/heic", "photo.heic", "e", "x")+part("application/octet-stream", "chart", "f", "GIF89a")+"\n--b--\n",
		nil)
	var listed []string
	for _, a := range fx.Reopen(t, m).Attachments() {
		if !a.IsHidden() {
			listed = append(listed, a.Name()+" "+a.ContentID())
		}
	}
	fx.Equal(t, listed, []string{"same-id.png a", "scan.pdf b", "all.zip c", "plan.doc d", "photo.heic e"})
}

func TestUuencodedFilesInMailWithoutMIME(t *testing.T) {
	const file = "begin 644 /tmp/my cat.txt\n#0V%T\n`\nend\n"
	for _, lineEnd := range []string{"\n", "\r\n"} {
		mail := strings.ReplaceAll("Subject: s\n\nBefore\n"+file+"\nbegin 0600 b.bin\n#0V%T\n\nend\nAfter\n", "\n",
			lineEnd)
		c := fx.Must(fx.Reopen(t, parse(t, mail, nil)).Content())(t)
		fx.Equal(t, fx.Names(c.Files), []string{"my cat.txt", "b.bin"})
		fx.Equal(t, []string{c.Text, fx.Text(t, c.Files[0]), fx.Text(t, c.Files[1])},
			[]string{"Before\r\nAfter\r\n", "Cat", "Cat"})
	}
	for _, mail := range []string{
		"Content-Type: text/plain\n\n" + file,
		"Subject: s\n\nbegin 644 a\nWe meet at noon.\nend\n",
		"Subject: s\n\nbegin 644 a\n#0V%T\n",
	} {
		_, text, _ := strings.Cut(mail, "\n\n")
		c := fx.Must(parse(t, mail, nil).Content())(t)
		fx.Equal(t, append(fx.Names(c.Files), c.Text), []string{strings.ReplaceAll(text, "\n", "\r\n")})
	}
}

func TestReturnedStartOfAMessageIsNoLoss(t *testing.T) {
	const cut = "Subject: returned\nContent-Type: multipart/mixed; boundary=inner\n\n--inner\n\nThe first line"
	kinds := func(mail string) (all []oxmsg.WarningKind) {
		for _, w := range parse(t, mail, nil).Warnings() {
			all = append(all, w.Kind)
		}
		return all
	}
	fx.Equal(t, kinds(cut), []oxmsg.WarningKind{oxmsg.Lost})
	fx.Equal(t, kinds("Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: message/rfc822\n\n"+cut+
		"\n--b--\n"), []oxmsg.WarningKind{oxmsg.Malformed})
}

func TestAppleDoubleListsOnlyTheFile(t *testing.T) {
	all := parse(t, "Content-Type: multipart/appledouble; boundary=b\n\n"+
		"--b\nContent-Type: application/applefile; name=plan.pdf\nContent-Transfer-Encoding: base64\n\nAAUWBwACAAA=\n"+
		"--b\nContent-Type: application/pdf; name=plan.pdf\n\n%PDF-\n--b--\n", nil).Attachments()
	fx.Equal(t, fmt.Sprintln(all[0].Name(), all[0].IsHidden(), all[1].Name(), all[1].IsHidden()),
		"._plan.pdf true plan.pdf false\n")
}

func TestGB18030UnderAnOlderLabel(t *testing.T) {
	m := parse(t, "Subject: =?gb2312?Q?=D6=D0=94=39=FC=36?=\nContent-Type: text/plain; charset=gbk\n\n"+
		"\xd6\xd0\x94\x39\xfc\x36", nil)
	fx.Equal(t, []string{m.Subject(), fx.Must(m.Text())(t)}, []string{"中😀", "中😀"})
}

func TestStoredHeadersDoNotUndoEdits(t *testing.T) {
	const mail = "From: old-author@example.com\nSender: old-sender@example.com\nReply-To: old-reply@example.com\n" +
		"To: old-to@example.com\n" +
		"Message-ID: <old-id@example.com>\n\ntext"
	for gone, edit := range map[string]func(*msg.Message){
		"old-reply":  func(m *msg.Message) { m.SetReplyTo(fx.Ann) },
		"Reply-To":   func(m *msg.Message) { m.SetReplyTo() },
		"old-to":     func(m *msg.Message) { m.Recipients()[0].Set(msg.To, fx.Ann) },
		"\nTo:":      func(m *msg.Message) { m.Recipients()[0].Set(msg.Cc, m.Recipients()[0].Address()) },
		"old-id":     func(m *msg.Message) { m.SetMessageID("") },
		"old-sender": func(m *msg.Message) { m.SetFrom(fx.Ann) },
		"old-author": func(m *msg.Message) { m.SetFrom(msg.Address{}) },
		"Sender":     func(m *msg.Message) { m.SetSender(msg.Address{}) },
	} {
		m := parse(t, mail, nil)
		fx.Contains(t, convert(t, m, nil), gone)
		edit(m)
		fx.Lacks(t, convert(t, fx.Reopen(t, m), nil), gone)
	}
}

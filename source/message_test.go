package source_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/tnef"
	"github.com/oxmsg/oxmsg/source"
)

func emlx(mail string) string { return fmt.Sprintf("%-10d\n%s<?xml?><plist/>\n", len(mail), mail) }

func winmail(t *testing.T, subject string) string {
	m := msg.New()
	m.SetSubject(subject)
	m.AttachBytes("plan.txt", []byte("plan"))
	var out bytes.Buffer
	fx.Check(t, tnef.Write(t.Context(), &out, m))
	return out.String()
}

func read(t *testing.T, name, content string, opts *source.Options) (*msg.Message, error) {
	return source.Read(t.Context(), name, strings.NewReader(content), int64(len(content)), opts)
}

func TestOpenGoesByTheContent(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"msg.eml": outlook(t, "Plan"), "eml.msg": note("Plan"), "emlx": emlx(note("Plan")),
		"tnef.txt": winmail(t, "Plan"), "one.mbox": mailbox("Plan"),
	} {
		m := fx.Must(source.Open(t.Context(), fx.Write(t, name, content), nil))(t)
		same(t, "the subject of "+name, "Plan", m.Subject())
		fx.Check(t, m.Close())
	}
}

func TestErrorSaysWhatTheFileIs(t *testing.T) {
	for content, want := range map[string]string{"%PDF-1.7": "a PDF document", mailbox("a", "b"): "several messages"} {
		_, err := read(t, "a.msg", content, nil)
		fx.Fails(t, err, oxmsg.ErrFormat, want)
	}
}

func TestEMLXEndsBeforeItsPropertyList(t *testing.T) {
	m := fx.Must(read(t, "1.emlx", emlx(note("a")), nil))(t)
	same(t, "the text", "text\r\n", fx.Must(m.Text())(t))
}

func TestIncompleteEMLXIsALoss(t *testing.T) {
	whole := emlx(note("a"))
	for name, content := range map[string]string{"1.partial.emlx": whole, "cut.emlx": whole[:len(whole)-20]} {
		warnings := fx.Must(read(t, name, content, nil))(t).Warnings()
		if len(warnings) != 1 || warnings[0].Kind != oxmsg.Lost {
			t.Errorf("%s gives %v", name, warnings)
		}
	}
}

func TestUnwrapOpensWinmail(t *testing.T) {
	outer := msg.New()
	outer.AttachBytes("winmail.dat", []byte(winmail(t, "")))
	for unwrap, want := range map[bool]string{false: "winmail.dat", true: "plan.txt"} {
		m := fx.Must(read(t, "", string(fx.Save(t, outer)), &source.Options{Unwrap: unwrap}))(t)
		same(t, fmt.Sprint("Unwrap: ", unwrap), []string{want}, fx.Names(fx.Must(m.Content())(t).Files))
		fx.Check(t, m.Close())
	}
}

func TestUnwrapOpensSignedMail(t *testing.T) {
	const signed = "Content-Type: multipart/signed; protocol=\"application/pkcs7-signature\"; boundary=b\n\n" +
		"--b\nContent-Type: text/plain\n\ninside\n--b\nContent-Type: application/pkcs7-signature\n\nAA==\n--b--\n"
	m := fx.Must(read(t, "", signed, &source.Options{Unwrap: true}))(t)
	defer m.Close()
	same(t, "the text", "inside", strings.TrimSpace(fx.Must(m.Text())(t)))
	same(t, "the class", "IPM.Note", m.Class())
}

func TestMessagesPassesOverWhatIsNotMail(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/._a.msg", "\x00\x05\x16\x07")
	fx.Write(t, "in/a.msg", "junk")
	fx.Write(t, "in/b.doc", fx.Compound(t, cfb.NewStorage("")))
	fx.Write(t, "in/c.txt", "text")
	fx.Write(t, "in/d", outlook(t, "d"))
	same(t, "a folder and a named file",
		[]string{"in/a.msg: error", "in/d: d", "in/c.txt: error"}, subjects(t, nil, "in", "in/c.txt"))
}

func TestDetect(t *testing.T) {
	document := fx.ZIP(t, "[Content_Types].xml", "")
	for _, test := range []struct {
		name, content string
		want          source.Format
	}{
		{"a.zip", document, source.ZIP},
		{"a.docx", document, source.Other},
		{"document", document, source.Other},
		{"archive", fx.ZIP(t, "a.msg", ""), source.ZIP},
		{"a.eml", mailbox("one"), source.EML},
		{"a.eml", mailbox("one", "two"), source.Mbox},
		{"a.mbx", mailbox("one"), source.Mbox},
		{"a.txt", "12\nmonkeys", source.Other},
		{"a.bak", "!BDN", source.PST},
		{"a.msg", "", source.Other},
	} {
		got := fx.Must(source.Detect(test.name, strings.NewReader(test.content), int64(len(test.content))))(t)
		same(t, fmt.Sprintf("%s that starts with %.12q", test.name, test.content), test.want, got.Format)
	}
}

// lineFormat is an archive format that has a message's subject on each line.
type lineFormat struct{}

type lines []string

func (lineFormat) Format() source.Format { return "lines" }

func (lineFormat) Is(_ string, head []byte) bool { return bytes.HasPrefix(head, []byte("LINES\n")) }

func (lineFormat) Open(_ context.Context, _ string, r *io.SectionReader, _ oxmsg.Limits) (source.Archive, error) {
	data, err := io.ReadAll(r)
	return lines(strings.Fields(string(data))[1:]), err
}

func (l lines) Entries() (entries []source.Entry, err error) {
	for _, subject := range l {
		if subject == "cut" {
			return entries, io.ErrUnexpectedEOF
		}
		entries = append(entries, source.Entry{Path: "x/" + subject + ".eml", Size: int64(len(note(subject)))})
	}
	return entries, nil
}

func (l lines) Open(_ context.Context, index int) (io.ReadCloser, error) {
	return io.NopCloser(strings.NewReader(note(l[index]))), nil
}

func (lines) Close() error { return nil }

func TestArchiveFormatIsPluggedIn(t *testing.T) {
	opts := &source.Options{Archives: []source.ArchiveFormat{lineFormat{}}}
	opts.Store = single("a.zip", fx.ZIP(t, "list", "LINES\none\ntwo\ncut\n"))
	same(t, "a cut archive of a new format in a ZIP archive",
		[]string{"a.zip/list/x/one.eml: one", "a.zip/list/x/two.eml: two", "a.zip/list: error"}, subjects(t, opts,
			"a.zip"))
}

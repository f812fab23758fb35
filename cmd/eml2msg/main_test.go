package main

import (
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
)

func open(t *testing.T, path string) *msg.Message {
	t.Helper()
	return fx.Must(msg.Parse(testenv.ReadFile(t, path), &msg.Options{Strict: true}))(t)
}

func TestMailAndMailboxes(t *testing.T) {
	t.Chdir(t.TempDir())
	const from = "From ann@example.com Sun Mar  1 09:30:00 2026\n"
	fx.Write(t, "in/a.EML", from+"Subject: single\n\ntext\n")
	fx.Write(t, "in/box.mbox", from+"Subject: one\n\n>From here\n\n"+from+"Subject: two\n\ntext\n")
	fx.Write(t, "in/bad.eml", "%PDF-1.7")
	_, said := fx.Run(t, run, "", 1, "-o", "out", "in")
	fx.Contains(t, said, "bad.eml", "PDF", "3 converted, 1 failed")
	first := open(t, "out/box/000001.msg")
	fx.Equal(t, []string{open(t, "out/a.msg").Subject(), first.Subject(), open(t, "out/box/000002.msg").Subject()},
		[]string{"single", "one", "two"})
	fx.Equal(t, fx.Must(first.Text())(t), "From here\r\n")

	fx.Run(t, run, "", 0, "-o", "new", "in/box.mbox")
	fx.Equal(t, open(t, "new/box/000002.msg").Subject(), "two")
	fx.Run(t, run, "", 0, fx.Write(t, "ann.vcf", "BEGIN:VCARD\nVERSION:3.0\nFN:Ann\nEND:VCARD\n"),
		fx.Write(t, "day.ics",
			"BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\nDTSTART:20260301T093000Z\nEND:VEVENT\nEND:VCALENDAR\n"))
	fx.Equal(t, []string{open(t, "ann.msg").Class(), open(t, "day.msg").Class()},
		[]string{"IPM.Contact", "IPM.Appointment"})

	fx.Run(t, run, "", 0, "--draft", "-o", "out", "in/a.EML")
	fx.Equal(t, open(t, "out/a.msg").State(), msg.Draft)
}

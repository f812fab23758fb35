package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/mailstate"
	"github.com/oxmsg/oxmsg/msg"
)

const dated = "Date: Sun, 1 Mar 2026 09:30:00 +0000\nMessage-ID: <1@example.com>\n" + note

// converted returns the one message that an input gives.
func converted(t *testing.T, input string) *msg.Message {
	t.Helper()
	out := t.TempDir()
	fx.Run(t, run, "", 0, "-o", out, input)
	files := fx.Tree(t, out)
	fx.Equal(t, len(files), 1)
	for _, content := range files {
		return fx.Must(msg.Parse([]byte(content), nil))(t)
	}
	return nil
}

func TestStatusFieldsGiveTheState(t *testing.T) {
	all := mailstate.State{Read: true, Answered: true, Forwarded: true, Flagged: true}
	for fields, want := range map[string]mailstate.State{
		"":                                     {Read: true},
		"Status: active\nX-Status: Clean\n":    {Read: true},
		"Status: O\n":                          {},
		"Status: RO\nX-Status: T\n":            {Read: true, Draft: true},
		"X-Mozilla-Status: 1007\n":             all,
		"X-Mozilla-Status: 0000\nStatus: RO\n": {},
		"X-Mozilla-Status: 0000\nStatus: RO\nX-UID: 3\n":                 {Read: true},
		"X-Mozilla-Status: 0000\nX-Mozilla-Draft-Info: internal/draft\n": {Draft: true},
		"Status: RO\nX-Status: AF\nX-Keywords: Junk $Forwarded\n":        all,
		mailstate.Fields(all):                          all,
		mailstate.Fields(mailstate.State{Draft: true}): {Draft: true},
	} {
		t.Run(strings.TrimSpace(fields), func(t *testing.T) {
			t.Chdir(t.TempDir())
			m := converted(t, fx.Write(t, "in.mbox", "From - Sun Mar  1 09:30:00 2026\n"+fields+dated))
			fx.Equal(t, mailstate.Of(m), want)
			fx.Contains(t, m.MessageID(), "1@example.com")
		})
	}
}

func TestMaildirNameGivesTheState(t *testing.T) {
	for name, want := range map[string]mailstate.State{
		"new/1772357400.M1.host":       {},
		"cur/1772357400.M1.host;2,":    {},
		"cur/1772357400.M1.host;2,FPS": {Read: true, Flagged: true, Forwarded: true},
		"cur/1772357400.M1.host!2,Ra":  {Answered: true},
		"cur/1772357400.M1.host;2,Db":  {Draft: true, Forwarded: true},
	} {
		t.Chdir(t.TempDir())
		fx.Write(t, "in/dovecot-keywords", "0 Junk\n1 $Forwarded\n")
		fx.Write(t, "in/"+name, "Status: RO\n"+dated)
		fx.Equal(t, mailstate.Of(converted(t, "in")), want)
	}
}

func TestMailboxGivesTheArrival(t *testing.T) {
	t.Chdir(t.TempDir())
	arrival := fx.Date.Add(5 * time.Minute)
	fx.Check(t, os.Chtimes(fx.Write(t, "dir/cur/1872357400.M1.host;2,", dated), arrival, arrival))
	fx.Write(t, "copied/cur/1772357700.M1.host;2,", dated)
	fx.Write(t, "in.mbox", "From ann@example.com Sun Mar  1 09:35:00 2026\n"+dated)
	for _, input := range []string{"dir", "copied", "in.mbox"} {
		fx.Equal(t, converted(t, input).DeliveryTime().Unix(), arrival.Unix())
	}
}

func TestMaildirFolderNamesAreDecoded(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/.Entw&APw-rfe.example&ICQ-com/cur/1772357400.M1;2,", note)
	fx.Run(t, run, "", 0, "-o", "moved", "in")
	wantFiles(t, "moved", "Entwürfe/example.com/1772357400.M1.msg")
}

// appleMail returns an .emlx file with the entries of its property list.
func appleMail(entries string) string {
	return fmt.Sprintf("%-10d\n%s", len(dated), dated) + `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0"><dict>` + entries + "</dict></plist>\n"
}

func TestAppleMailsFlagsGiveTheState(t *testing.T) {
	for flags, want := range map[string]mailstate.State{
		"8590195712": {},
		"8590195713": {Read: true},
		"277":        {Read: true, Answered: true, Forwarded: true, Flagged: true},
		"65":         {Read: true, Draft: true},
		"none":       {Read: true},
		"<":          {Read: true},
	} {
		t.Run(flags, func(t *testing.T) {
			t.Chdir(t.TempDir())
			file := appleMail("<key>flags</key>\n\t<integer>" + flags + "</integer>")
			fx.Equal(t, mailstate.Of(converted(t, fx.Write(t, "1.emlx", file))), want)
		})
	}
}

func TestAppleMailGivesTheTimeOfArrival(t *testing.T) {
	t.Chdir(t.TempDir())
	m := converted(t, fx.Write(t, "1.emlx", appleMail("<key>date-received</key><real>1772400000.5</real>")))
	fx.Equal(t, m.DeliveryTime().Unix(), 1772400000)
}

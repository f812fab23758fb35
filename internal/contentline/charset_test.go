package contentline

import (
	"testing"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

func TestShortTextIsReadByWhatTheFileNames(t *testing.T) {
	for _, c := range []struct {
		hint, text string
		codePage   int
	}{
		{"LOCATION;LANGUAGE=tr:Oda 1", "Toplantı", 1254},
		{`LOCATION;LANGUAGE="lt-LT":1`, "Ačiū", 1257},
		{"LANG:th", "ประชุม", 874},
		{"LANG:zh-TW", "會議", 950},
		{"LANG:pl", "Paweł", 1250},
		{"TZID:Turkey Standard Time", "Satış toplantısı", 1254},
		{"TZID:Turkey Standard Time", "Toplantı", 1254},
		{"DTSTART;TZID=Europe/Riga:20240710T110000", "Sanāksme rīt", 1257},
		{"TZID:FLE Standard Time", "Ačiū už dėmesį", 1257},
		{"TZID:FLE Standard Time", "Нарада", 1251},
		{"X-WR-TIMEZONE:Asia/Bangkok", "ประชุม", 874},
		{"TZID:Central Europe Standard Time", "Schůzka", 1250},

		// A hint does not garble text in another language.
		{"TZID:Europe/Prague", "Réunion à Genève", 1252},
		{"TZID:Europe/Prague", "Møde på tirsdag", 1252},
		{"TZID:Europe/Prague", "Совещание отдела", 1251},
		{"TZID:Europe/Moscow", "Grüße aus Köln", 1252},
		{"TZID:Asia/Tokyo", "Café", 1252},
		{"LANG:ru", "Réunion à Genève", 1252},
	} {
		text, _ := codepage.Encode(c.codePage, c.text)
		roots, err := Parse([]byte("BEGIN:VEVENT\r\nSUMMARY:"+string(text)+"\r\n"+c.hint+"\r\nEND:VEVENT\r\n"), nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := roots[0].Properties[0].Value; got != c.text {
			t.Errorf("beside %s: got %q, want %q", c.hint, got, c.text)
		}
	}
}

package msg_test

import (
	"mime"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
)

func encodedWord(text string) string { return mime.BEncoding.Encode("utf-8", text) }

func TestSubjectAgainstTheHeaders(t *testing.T) {
	for name, c := range map[string]struct{ stored, sent, want string }{
		"question marks":        {"Per?odo ??", "Período 会議", "Período 会議"},
		"look-alikes":           {"Zam\xf3wienie z L\xf3dz", "Zamówienie z Łódź", "Zamówienie z Łódź"},
		"emoji":                 {"Hi ??!", "Hi 😀!", "Hi 😀!"},
		"new prefix":            {"AW: ?????", "Re: Отчёт", "AW: Отчёт"},
		"other white space":     {"a  ?", "a я", "a  я"},
		"edited":                {"Done: ?????", "Отчёт", "Done: ?????"},
		"translated":            {"Hello", "Отчёт", "Hello"},
		"accent taken off":      {"Periodo", "Período", "Periodo"},
		"question mark added":   {"Caf\xe9?", "Café", "Café?"},
		"question mark for dot": {"Caf\xe9?", "Café.", "Café?"},
	} {
		t.Run(name, func(t *testing.T) {
			headers := "Subject: " + encodedWord(c.sent) + "\r\n\r\n"
			m := fx.Message{Props: fx.Props{0x3FFD0003: 1252, 0x0037001E: c.stored, 0x007D001E: headers}}.Open(t)
			fx.Equal(t, m.Subject(), c.want)
		})
	}
}

func TestUnicodeSubjectIsRestoredOnlyFromQuestionMarks(t *testing.T) {
	for stored, c := range map[string]struct{ sent, want string }{
		"Lodz": {"Łodz", "Lodz"}, "Lodz?": {"Łodz?", "Lodz?"}, "?????": {"Отчёт", "Отчёт"}, "Why?": {"Отчёт", "Why?"},
	} {
		m := fx.Message{Props: fx.Props{0x0037001F: stored, 0x007D001F: "Subject: " + encodedWord(c.sent)}}.Open(t)
		fx.Equal(t, m.Subject(), c.want)
	}
}

func TestEncodedWordInAStoredSubject(t *testing.T) {
	word := encodedWord("Zoë")
	m := fx.Message{Props: fx.Props{0x0037001F: word}}.Open(t)
	fx.Equal(t, m.Subject(), "Zoë")
	m.SetSubject(word)
	fx.Equal(t, fx.Reopen(t, m).Subject(), word)
}

func TestRawBytesInEightBitHeaders(t *testing.T) {
	headers := "X-A: =?koi8-r?Q?\xf1\xce?=\r\nX-B: Grüße\r\n\r\n"
	m := fx.Message{Props: fx.Props{0x3FFD0003: 1252, 0x007D001E: headers}}.Open(t)
	fx.Equal(t, []string{m.Header("X-A"), m.Header("X-B")}, []string{"Ян", "Grüße"})
}

func TestNamesAgainstTheHeaders(t *testing.T) {
	headers := "From: " + encodedWord("Иван") + " <ivan@example.com>\r\n" +
		"To: " + encodedWord("Paweł") + " <pawel@example.com>, " + encodedWord("Юлия") + " <julia@example.com>, " +
		encodedWord("Łucja") + " <lucja@example.com>\r\n\r\n"
	to := func(name, email string) fx.Props { return fx.Props{0x0C150003: 1, 0x3001001E: name, 0x3003001E: email} }
	m := fx.Message{
		Props: fx.Props{0x3FFD0003: 1252, 0x007D001E: headers, 0x0C1A001E: "????"},
		Recipients: []fx.Props{
			to("Pawel", "pawel@example.com"),
			to("Julia", "julia@example.com"), // from an address book
			to("????", "other@example.com"),
			to("????", "/O=X/CN=OTHER"),
			to("Lucja", "/O=X/CN=LUCJA"),
			to(encodedWord("Zoë"), "zoe@example.com"),
		},
	}.Open(t)
	got := []string{m.From().Name}
	for _, a := range m.Addresses(msg.To) {
		got = append(got, a.Name)
	}
	fx.Equal(t, got, []string{"Иван", "Paweł", "Julia", "????", "????", "Łucja", "Zoë"})
}

func TestSubjectIsRestoredAfterTheTagOfAServer(t *testing.T) {
	m := fx.Message{Props: fx.Props{
		0x3FFD0003: 1252, 0x0037001E: "[External] ??", 0x007D001E: "Subject: =?utf-8?B?5Lya6K2w?=\r\n",
	}}.Open(t)
	fx.Equal(t, m.Subject(), "[External] 会議")
}

func TestISO2022JPThatWasStoredAsUnicodeIsDecoded(t *testing.T) {
	const shifted = "\x1b$B2q5D\x1b(B"
	m := fx.Message{Props: fx.Props{0x0037001F: shifted, 0x0C1A001F: shifted}}.Open(t)
	fx.Equal(t, []string{m.Subject(), m.From().Name}, []string{"会議", "会議"})
}

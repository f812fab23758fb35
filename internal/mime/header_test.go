package mime

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestParseHeader(t *testing.T) {
	const block = "Received: from a\r\n\tby b\r\nsubject : one\r\ntwo\r\nReceived: from c\r\n\r\nBody: no\r\n"
	for name, input := range map[string]string{
		"plain":      block,
		"LF":         strings.ReplaceAll(block, "\r\n", "\n"),
		"CR":         strings.ReplaceAll(block, "\r\n", "\r"),
		"CR CR LF":   strings.ReplaceAll(block, "\r\n", "\r\r\n"),
		"BOM":        byteOrderMark + block,
		"mbox":       "From a@example.com Mon Jan  2 15:04:05 2006\n" + block,
		"banner":     "Microsoft Mail Internet Headers Version 2.0\r\n" + block,
		"empty line": "\r\n" + block,
		"terminator": strings.TrimSuffix(block, "\r\n\r\nBody: no\r\n") + "\x00",
	} {
		h := ParseHeader(input)
		if len(h) != 3 || h.Get("SUBJECT") != "one two" || h[1].Name != "subject" || h.Has("Body") ||
			!slices.Equal(h.Values("received"), []string{"from a\tby b", "from c"}) ||
			!strings.Contains(input, h[0].Raw) {
			t.Errorf("%s: %q", name, h)
		}
	}
	if h := ParseHeader("Subject: a\rBcc: b\r\nTo: c\r\n"); h.Has("Bcc") || h.Get("Subject") != "a Bcc: b" {
		t.Errorf("a stray CR starts a field: %q", h)
	}
}

func TestDecodeWords(t *testing.T) {
	for _, c := range []struct {
		in   string
		cp   int
		want string
	}{
		{"plain =? text ?=", 0, "plain =? text ?="},
		{"=?utf-8?q?a_b?= \t=?ISO-8859-1?Q?=E9=80?= c", 0, "a bé€ c"},
		{"=?utf-8?b?4oI=?= =?UTF-8?B?rA?=", 0, "€"},
		{"Re:=?utf-8*en?q?with space?=!", 0, "Re:with space!"},
		{"=?iso-2022-jp?B?GyRCRnwbKEI=?= =?iso-2022-jp?B?GyRCS1wbKEI=?=", 0, "日本"},
		{"\x1b$BF|K\\\x1b(B", 0, "日本"},
		{"=?unknown-8bit?q?caf=E9?=", 0, "café"},
		{"=?utf-8?q?caf=E9?=", 0, "café"},
		{"=?utf-8?q?100=?=", 0, "100="},
		{"=?utf-8?q?open", 0, "=?utf-8?q?open"},
		{"\xe4\xe0", 1251, "да"},
		{"да", 1251, "да"},
	} {
		if got := DecodeWords(c.in, c.cp); got != c.want {
			t.Errorf("DecodeWords(%q) = %q, want %q", c.in, got, c.want)
		}
	}
}

func TestParseAddresses(t *testing.T) {
	const jo, al, dn = "jo@example.com", "al@example.com", "/O=ORG/OU=GROUP (FY)/CN=JO"
	for in, want := range map[string][]Address{
		"":                                      nil,
		"<>":                                    nil,
		jo + ",, " + al + ";":                   {{"", jo}, {"", al}},
		`"Doe, \"Jo\"" <` + jo + `>; Al <` + al: {{`Doe, "Jo"`, jo}, {"Al", al}},
		"Doe, Jo <" + jo + ">":                  {{"Doe, Jo", jo}},
		`"Doe", Jo <` + jo + ">":                {{"Doe", ""}, {"Jo", jo}},
		jo + " (Jo (x) Doe)":                    {{"Jo (x) Doe", jo}},
		"Jo (Sales) <" + jo + ">":               {{"Jo (Sales)", jo}},
		"Jo [mailto:" + jo + "]; Al [" + al + "]": {{"Jo", jo}, {"Al", al}},
		"Jo (" + jo + ")":                         {{"Jo", jo}},
		"[" + al + "] <" + jo + ">":               {{"[" + al + "]", jo}},
		"Jo Doe " + jo:                            {{"Jo Doe", jo}},
		jo + " <" + al + ">":                      {{jo, al}},
		"Jo <" + jo + "> Al <" + al + ">":         {{"Jo", jo}, {"Al", al}},
		"Team: " + jo + ", Al <" + al + ">;":      {{"", jo}, {"Al", al}},
		"undisclosed-recipients:; (none), " + jo:  {{"undisclosed-recipients", ""}, {"", jo}},
		"Jo <" + dn + ">":                         {{"Jo", dn}},
		"Jo (" + dn + "):;":                       {{"Jo", dn}},
		"=?utf-8?q?D=C3=B6,_Jo?= <" + jo + ">":    {{"Dö, Jo", jo}},
		`"=?utf-8?q?J=C3=B6?=" <<` + jo + ">>":    {{"Jö", jo}},
		"=?utf-8?q?Jo_<jo@example.com>?=":         {{"Jo", jo}},
		"<@a.example,@b.example:" + jo + ">":      {{"", jo}},
		`<"jo" @ example (x) .com>, "a b"@c.d`:    {{"", jo}, {"", `"a b"@c.d`}},
		"mailto:" + jo + ", <'" + al + "'>":       {{"", jo}, {"", al}},
		`"Jo <` + jo + ">":                        {{"Jo", jo}},
		"jo@[IPv6:::1]":                           {{"", "jo@[IPv6:::1]"}},
		"J\xf6 <" + jo + ">":                      {{"Jö", jo}},
	} {
		if got := ParseAddresses(in, 0); !slices.Equal(got, want) {
			t.Errorf("ParseAddresses(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestParseDate(t *testing.T) {
	for in, want := range map[string]string{
		"Mon, 2 Jan 2006 15:04:05 -0730 (PST)": "2006-01-02T15:04:05-07:30",
		"2 jan 06 15:04 EST":                   "2006-01-02T15:04:00-05:00",
		"Sat, 02-Jan-99 15.04.05 GMT+2":        "1999-01-02T15:04:05+02:00",
		"Mon Jan  2 15:04:05 PST 2006":         "2006-01-02T15:04:05-08:00",
		"2006-01-02T15:04:05.123+01:00":        "2006-01-02T15:04:05+01:00",
		"Monday, January 2, 2006 3:04 PM":      "2006-01-02T15:04:00Z",
		"1/2/2006 12:04:05 AM":                 "2006-01-02T00:04:05Z",
		"31 Dec 105 23:59:60 +9999":            "2005-12-31T23:59:59Z",
		"2 Jan 2006":                           "2006-01-02T00:00:00Z",
		"30 Feb 2006 10:00 +0000":              "",
		"2 Jan 10:00":                          "",
		"soon":                                 "",
	} {
		if got, ok := ParseDate(in); ok != (want != "") || ok && got.Format(time.RFC3339) != want {
			t.Errorf("ParseDate(%q) = %v, %v, want %q", in, got, ok, want)
		}
	}
}

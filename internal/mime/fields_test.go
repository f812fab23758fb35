package mime

import (
	"bytes"
	"encoding/json"
	stdmime "mime"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

// awkward generates text from the pieces that break headers.
func awkward() *rapid.Generator[string] {
	pieces := []string{
		"a", "Doe", " ", "  ", "\t", ",", ";", ":", ".", "@", "\"", "'", "\\", "(", ")", "<", ">", "%41", "=", "_", "*",
		"é", "日本語", "😀",
		"\r\n", "\nBcc: x", "\x00", "\x1b", "\xff", "=?utf-8?q?x?=", "=?", "jo@example.com", "/O=X",
		strings.Repeat("w", 500), strings.Repeat(" ", 500),
	}
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 9),
		func(s []string) string { return strings.Join(s, "") })
}

// legalField fails unless f holds one legal field, and returns its value.
func legalField(t rapid.TB, f *Fields) string {
	t.Helper()
	for line := range strings.Lines(string(f.Bytes())) {
		text, ok := strings.CutSuffix(line, crlf)
		if !ok || len(text) > maxLine || !isPlain(text) || strings.TrimSpace(text) == "" {
			t.Fatalf("illegal line %q", line)
		}
	}
	h := ParseHeader(string(f.Bytes()))
	if len(h) != 1 {
		t.Fatalf("%d fields in %q", len(h), f.Bytes())
	}
	return h[0].Value
}

func checkText(t rapid.TB, s string) {
	var f Fields
	f.Text("Subject", s)
	value := legalField(t, &f)
	other, err := new(stdmime.WordDecoder).DecodeHeader(value)
	if got := DecodeWords(value, 0); got != oneLine(s) || other != got || err != nil {
		t.Fatalf("%q is written as %q and read as %q and %q", s, value, got, other)
	}
	for line := range strings.SplitSeq(string(f.Bytes()), crlf) {
		if strings.Contains(line, "=?") && len(line) > foldAt {
			t.Fatalf("long line %q", line)
		}
	}
}

func checkFileName(t rapid.TB, s string) {
	var f Fields
	f.Params("Content-Disposition", "attachment", Param{"filename", s}, Param{"size", "1"})
	value := legalField(t, &f)
	_, params := ParseParams(value, 0)
	_, other, err := stdmime.ParseMediaType(value)
	if got := params.Get("filename"); got != oneLine(s) || other["filename"] != got || err != nil {
		t.Fatalf("%q is written as %q and read as %q and %q", s, value, got, other)
	}
}

func checkName(t rapid.TB, s string) {
	var f Fields
	want := []Address{{printable("N" + s), "jo@example.com"}, {"Al", printable("/O=" + s)}}
	f.Addresses("To", want)
	got := ParseAddresses(legalField(t, &f), 0)
	if len(want[1].Email) < 400 && !slices.Equal(got, want) || len(got) < 1 || got[0] != want[0] {
		t.Fatalf("%q is written as %q and read as %q", want, f.Bytes(), got)
	}
}

func TestFieldsReadBack(t *testing.T) {
	for _, check := range []func(rapid.TB, string){checkText, checkFileName, checkName} {
		testenv.Property(t, func(t *rapid.T) { check(t, awkward().Draw(t, "text")) })
	}
}

func FuzzFields(f *testing.F) {
	f.Add("Ré: =?x?q?a?= \r\nBcc: \"a\\")
	f.Fuzz(func(t *testing.T, s string) {
		testenv.BoundCost(t, len(s))
		checkText(t, s)
		checkFileName(t, s)
		checkName(t, s)
	})
}

func FuzzHeader(f *testing.F) {
	f.Add([]byte("To: a <b@c>, g: \"d\"@e (f);\r\nDate: 2 Jan 06 15:04 EST\n" +
		"X : =?utf-8?b?w6k=?=\n\xe9; name*0*=a''%41"))
	f.Fuzz(func(t *testing.T, block []byte) {
		testenv.BoundCost(t, len(block))
		for _, field := range ParseHeader(string(block)) {
			var copied, addresses, ids Fields
			copied.Copy(field, 0)
			got, want := DecodeWords(legalField(t, &copied), 0), DecodeWords(field.Value, 0)
			if oneLine(got) != oneLine(want) {
				t.Fatalf("%q is copied as %q", want, got)
			}
			addresses.Addresses("To", ParseAddresses(field.Value, 0))
			if len(addresses.Bytes()) > 0 {
				IsAddressList(legalField(t, &addresses))
			}
			ids.IDs("References", field.Value)
			legalField(t, &ids)
			_, params := ParseParams(field.Value, 0)
			checkFileName(t, params.Get("name"))
			if date, ok := ParseDate(field.Value); ok {
				if again, _ := ParseDate(FormatDate(date)); !again.Equal(date) {
					t.Fatalf("%v is read back as %v", date, again)
				}
			}
		}
	})
}

func TestAddressForms(t *testing.T) {
	for want, a := range map[string]Address{
		"jo@example.com":                          {"jo@example.com", "jo@example.com"},
		`"Doe, Jo" <jo@example.com>`:              {"Doe, Jo", "jo@example.com"},
		`"jo doe"@example.com`:                    {"", "jo doe@example.com"},
		"jo@xn--bcher-kva.example":                {"", "jo@Bücher.example"},
		"=?utf-8?B?PGrDtkBleGFtcGxlLmNvbT4=?= :;": {"", "jö@example.com"},
		"Jo Doe:;":                     {"Jo Doe", ""},
		"Jo (/O=ORG/OU=A (B)/CN=JO):;": {"Jo", "/O=ORG/OU=A (B)/CN=JO"},
	} {
		var f Fields
		f.Addresses("To", []Address{{}, a})
		if legalField(t, &f) != want {
			t.Errorf("%q is written as %q", a, f.Bytes())
		}
	}
}

func TestCopy(t *testing.T) {
	for in, want := range map[string]string{
		"received:from a\n\tby b":   "received:from a\r\n\tby b\r\n",
		"X-A : b\r\nc":              "X-A: b c\r\n",
		"Received: from \xe9 by me": "Received: from =?utf-8?B?w6k=?= by me\r\n",
		"--x: y":                    "X---x: y\r\n",
	} {
		var f Fields
		f.Copy(ParseHeader(in)[0], 0)
		if string(f.Bytes()) != want {
			t.Errorf("%q is copied as %q", in, f.Bytes())
		}
	}
}

func TestIsAddressList(t *testing.T) {
	for _, s := range []string{`a@b, "C, D" <c@d>`, "=?utf-8?q?=C3=A9?= <a@b>", "g: a@b, <c@d>;, h:;"} {
		if !IsAddressList(s) {
			t.Errorf("%q is refused", s)
		}
	}
	for _, s := range []string{
		"", "a", "a@b; c@d", "a@b,", "<a>", "a@b <a@b>", `"=?utf-8?q?a?=" <a@b>`, "=?x?q?a?= <a@b>", "g: a@b", "a..b@c",
	} {
		if IsAddressList(s) {
			t.Errorf("%q is accepted", s)
		}
	}
}

func TestParseParams(t *testing.T) {
	for in, want := range map[string]string{
		`a; NAME=my file (1).txt; x=y`:                     "my file (1).txt",
		`a name="C:\dir\a \"b\".txt"`:                      `C:\dir\a "b".txt`,
		`a; name="say "hi".txt"; x=y`:                      `say "hi".txt`,
		`a; name="open`:                                    "open",
		`a; name=plain; name*=iso-8859-1'fr'caf%E9`:        "café",
		`a; name*1*=%A9; name*2=" b"; name*0*=utf-8''%C3`:  "é b",
		`a; name*0="=?utf-8?q?=C3"; name*1="=A9?="`:        "é",
		`a; (c) name = =?koi8-r?b?xME=?= =?utf-8?q?.txt?=`: "да.txt",
	} {
		if token, params := ParseParams(in, 0); token != "a" || params.Get("name") != want {
			t.Errorf("%s gives %q and %q", in, token, params.Get("name"))
		}
	}
}

// Python's parser is strict, and has no code in common with ours.
func TestPythonReadsFields(t *testing.T) {
	const script = `
import email, email.errors, email.policy, json, sys
for case in json.load(open(sys.argv[1], encoding="utf-8")):
    m = email.message_from_string(case["Header"], policy=email.policy.default)
    defects = [d for h in m.values() for d in h.defects if not isinstance(d, email.errors.ObsoleteHeaderDefect)]
    if defects or len(m) != case["Fields"] or m["subject"] != case["Text"] or m["content-type"].params.get("name", "") != case["Text"]:
        print(ascii(case), defects)
`
	type sample struct {
		Header, Text string
		Fields       int
	}
	var samples []sample
	for seed := range 200 {
		text, other := strings.ReplaceAll(awkward().Example(seed), "\x1b", ""), awkward().Example(-seed)
		var f Fields
		f.Text("Subject", text)
		f.Params("Content-Type", "a/b", Param{"name", text})
		f.Addresses("To",
			[]Address{{text, other}, {other, text + "@example.com"}, {"", "jo@" + text}, {text, "jo@example.com"}})
		if stored := strings.Trim(text+" <jo@example.com>,"+other+"jo@example.com", blanks); IsAddressList(stored) {
			f.Copy(Field{Name: "Cc", Value: stored}, 0)
		}
		samples = append(samples, sample{string(f.Bytes()), oneLine(text), len(ParseHeader(string(f.Bytes())))})
	}
	data, _ := json.Marshal(samples)
	path := filepath.Join(t.TempDir(), "samples.json")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	if out := testenv.Run(t, testenv.Python(t), "-c", script, path); len(out) > 0 {
		t.Errorf("%s", bytes.ReplaceAll(bytes.ReplaceAll(out, []byte("wwwww"), nil), []byte("     "), nil))
	}
}

package contentline

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func written(write func(*Writer)) []byte {
	var b bytes.Buffer
	w := NewWriter(&b)
	write(w)
	_ = w.Flush()
	return b.Bytes()
}

func TestWriter(t *testing.T) {
	got := written(func(w *Writer) {
		w.Text("A", "x,y;\\\r\nEND:V\x00", P("CN", "Lee, \"Nan\"\n^"), P("NONE", ""))
		w.Text("EMPTY", "")
		w.Raw("URL", "a,b\rX:y")
		w.List("L", []string{"a,b", "c"}, P("TYPE", "x", "y"))
		w.Fields("N", []string{"a;b", ""})
		w.Binary("B", strings.NewReader("hi"))
	})
	want := `A;CN="Lee, ^'Nan^'^n^^":x\,y\;\\\nEND:V|URL:a,b\nX:y|L;TYPE=x,y:a\,b,c|N:a\;b;|B:aGk=|`
	if string(got) != strings.ReplaceAll(want, "|", "\r\n") {
		t.Errorf("got %q", got)
	}
}

func TestRoundTrip(t *testing.T) {
	text := rapid.StringOfN(rapid.RuneFrom([]rune("an ,;:=\\\"^'\n\té語😀")), 1, 120, -1)
	testenv.Property(t, func(t *rapid.T) {
		texts, param := rapid.SliceOfN(text, 1, 3).Draw(t, "texts"), text.Draw(t, "param")
		data := written(func(w *Writer) {
			w.Begin("V")
			w.Text("T", texts[0], P("CN", param))
			w.List("L", texts)
			w.Fields("F", texts)
			w.Binary("B", strings.NewReader(param), P("ENCODING", "b"))
			w.End("V")
		})
		for line := range bytes.SplitSeq(data, []byte("\r\n")) {
			if len(line) > maxLine || !utf8.Valid(line) || bytes.ContainsAny(line, "\r\n") {
				t.Fatalf("line %q", line)
			}
		}
		roots, err := Parse(data, nil)
		if err != nil {
			t.Fatal(err)
		}
		c := roots[0]
		binary, _ := c.Get("B").Binary()
		got := [][]string{
			{c.Get("T").Text(), c.Get("T").Param("CN"), string(binary)}, c.Get("L").List(), c.Get("F").Fields(0),
		}
		if want := [][]string{{texts[0], param, param}, texts, texts}; !reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

var quirks = []struct{ name, in, want string }{
	{"case and group", "item1.tel;type=work:1", "ITEM1.TEL;TYPE=work:1"},
	{"bare parameters", "TEL;WORK;voice:1", "TEL;TYPE=WORK;TYPE=VOICE:1"},
	{"fold inside a character", "N:\xc3\r\n \xa9", "N:é"},
	{"doubled line ends", "N:a\r\r\n\tb", "N:ab"},
	{"bare CR", "N:a\r b", "N:ab"},
	{"quoted-printable", "N;CHARSET=windows-1251;ENCODING=QUOTED-PRINTABLE:=C0=0D=0A=\r\n b=\r\nc", `N:А\n bc`},
	{"soft break at the end", "N;QUOTED-PRINTABLE:a=\r\n\r\nX:b", "N:a\r\nX:b"},
	{"ANSI", "N:caf\xe9", "N:café"},
	{"unindented base64", "P;BASE64:\r\n aGVs\r\nbG8=\r\n\r\nX:b", "P;ENCODING=BASE64:aGVsbG8=\r\nX:b"},
	{"escaped parameter", `A;CN=Lee\, Ann:x`, `A;CN="Lee, Ann":x`},
	{"nested quotes", `A;CN="Ann "Nan" Lee":x`, `A;CN="Ann ^'Nan^' Lee":x`},
}

func TestQuirks(t *testing.T) {
	for _, q := range quirks {
		roots, err := Parse([]byte("\ufeffbegin:v\n"+q.in+"\nEND:V\n"),
			&Options{Warn: func(w oxmsg.Warning) { t.Error(q.name, w) }})
		if err != nil {
			t.Fatal(err)
		}
		got := written(func(w *Writer) { w.Component(roots[0]) })
		if string(got) != "BEGIN:V\r\n"+q.want+"\r\nEND:V\r\n" {
			t.Errorf("%s: got %q", q.name, got)
		}
	}
}

func TestUTF16(t *testing.T) {
	roots, err := Parse(codepage.AppendUTF16(nil, "\ufeffBEGIN:V\nN;TYPE=\"a,b\":語\nEND:V"), nil)
	if err != nil || roots[0].Get("N").Text() != "語" || !roots[0].Get("N").Is("TYPE", "B") {
		t.Errorf("got %v, %v", roots, err)
	}
}

func TestFaults(t *testing.T) {
	var kinds []oxmsg.WarningKind
	opts := &Options{Warn: func(w oxmsg.Warning) { kinds = append(kinds, w.Kind) }, Limits: oxmsg.Limits{Entries: 200}}
	roots, err := Parse([]byte("BEGIN:A\nBEGIN:B\nstray text\nEND:C\nEND:A\nBEGIN:D"), opts)
	if err != nil || len(roots) != 2 || !reflect.DeepEqual(kinds, []oxmsg.WarningKind{oxmsg.Lost, oxmsg.Malformed}) {
		t.Errorf("got %v, %v, %v", roots, kinds, err)
	}
	for in, want := range map[string]error{
		"hello":                          oxmsg.ErrFormat,
		strings.Repeat("BEGIN:A\n", 150): oxmsg.ErrLimit,
		strings.Repeat("A:b\n", 201):     oxmsg.ErrLimit,
	} {
		if _, err := Parse([]byte(in), opts); !errors.Is(err, want) {
			t.Errorf("%.20q: got %v, want %v", in, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, q := range quirks {
		f.Add([]byte("BEGIN:V\n" + q.in + "\nEND:V\n"))
	}
	rewrite := func(data []byte) ([]byte, error) {
		roots, err := Parse(data, nil)
		return written(func(w *Writer) {
			for _, c := range roots {
				w.Component(c)
			}
		}), err
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		first, err := rewrite(data)
		if err != nil {
			return
		}
		// Dropping control characters can uncover a parameter, so the text
		// settles on the second pass.
		second, err := rewrite(first)
		third, _ := rewrite(second)
		if err != nil || !utf8.Valid(first) || !bytes.Equal(second, third) {
			t.Fatalf("%q became %q and %q: %v", first, second, third, err)
		}
	})
}

func TestCharsetIsWeighed(t *testing.T) {
	for line, want := range map[string]string{
		"FN;CHARSET=utf-8:Zo\xeb":                     "Zoë",
		"FN;CHARSET=iso-2022-jp:\x89\xef\x8bc":        "会議",
		"FN;CHARSET=windows-1250:Pawe\xb3 \xaf. \x81": "Paweł Ż. \uFFFD",
		"FN:\x1b$B2q5D\x1b(B":                         "会議",
	} {
		roots, err := Parse([]byte("BEGIN:VCARD\r\n"+line+"\r\nEND:VCARD\r\n"), nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := roots[0].Properties[0].Value; got != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

func TestParseSpendsTheBudget(t *testing.T) {
	for name, lines := range map[string]string{
		"lines":      strings.Repeat("A:\n", 20_000),
		"parameters": "A" + strings.Repeat(";B", 20_000) + ":",
		"values":     "A;B=" + strings.Repeat(",", 50_000) + ":",
	} {
		_, err := Parse([]byte("BEGIN:VCARD\n"+lines), &Options{Limits: oxmsg.Limits{Work: 1}})
		if !errors.Is(err, oxmsg.ErrLimit) {
			t.Errorf("%s within 1 MiB of work: got %v, want a limit", name, err)
		}
	}
}

package rtf_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

const fonts = `{\fonttbl{\f0\fswiss\fcharset0{\*\panose 02}Arial;}{\f1\fcharset128 MS Gothic;` +
	`}{\f2\fnil\fcharset2 Symbol;}` +
	`{\f3\fcharset204 Arial;}{\f4\fcharset2 Wingdings;}{\f5 Plain;}}`

func TestDetect(t *testing.T) {
	for document, want := range map[string]rtf.Kind{
		`{\rtf1\ansi\fromhtml1 \deff0}`:                          rtf.FromHTML,
		`{\rtf1\ansi\fbidis\ansicpg1252\deff0\deftab7\fromtext}`: rtf.FromText,
		`{\rtf1\ansi\fromhtml0}`:                                 rtf.Native,
		`{\rtf1\ansi\fromhtml}`:                                  rtf.Native,
		`{\rtf1 text\fromhtml1}`:                                 rtf.Native,
		`\fromhtml1`:                                             rtf.Native,
		``:                                                       rtf.Native,
	} {
		if got := rtf.Detect([]byte(document)); got != want {
			t.Errorf("%s: %v, want %v", document, got, want)
		}
	}
}

func TestHTML(t *testing.T) {
	for _, c := range []struct{ name, page, body, want string }{
		{
			"escapes", "1252", `{\*\htmltag4 <a b="\{\\\}">\par\tab\'e9\u8364?\rquote\~}`,
			"<a b=\"{\\}\">\r\n\té€’\u00a0",
		},
		{"one bullet", "1252", `{\*\htmltag84 &#8729;}\htmlrtf \u8729\'95\htmlrtf0 .`, "&#8729;."},
		{"suppression ends with its group", "1252", `a{\htmlrtf b{\htmlrtf0 c}d\par}e`, "ace"},
		{"field", "1252", `\htmlrtf{\field{\*\fldinst{HYPERLINK "x"}}{\fldrslt\htmlrtf0 a\htmlrtf}}\htmlrtf0`, "a"},
		{"not content", "1252", `{\pict 00ff}{\pntext *\tab}{\shp{\*\shpinst x}{\shprslt y}}{\*\mhtmltag1 z}a`, "a"},
		{"font set while suppressed", "1252", `\htmlrtf{\f1\htmlrtf0\'82\'a0\htmlrtf}\htmlrtf0\'e9`, "あé"},
		{"tags ignore the font", "1251", `\f1{\*\htmltag1 \'e4\'e0}`, "да"},
		{"font without a charset", "936", `\f5\'b0\'ec`, "办"},
		{"literal second byte", "932", `\f1\'83A\'95\\`, "ア表"},
		{"character split by groups", "932", `\f1{\'82}{\'a0}`, "あ"},
		{"UTF-8", "65001", `\f0 Char-\'c3\'a5-\f5\'e2\'82\'ac`, "Char-å-€"},
		{"not UTF-8 after all", "65001", `\f5 caf\'e9`, "café"},
		{"double bytes in a Western font", "932", `\f0\'82\'a0\'82\'a2 \'83\'5c`, "あい ソ"},
		{"Cyrillic in a Western font", "1251", `\f0\'e4\'e0 5\'a0\'80 \'a0\'e0\'a0`, "да 5\u00a0€ \u00a0à\u00a0"},
		{
			"accents in a Chinese document", "936", `\f0 a\'e7\'e3o \'93x\'94 \'a0\'a0\'a0\'a0`,
			"ação “x” \u00a0\u00a0\u00a0\u00a0",
		},
		{"symbols stay as written", "1252", `\f4 J`, "J"},
	} {
		got, err := rtf.HTML([]byte(`{\rtf1\ansi\ansicpg`+c.page+`\fromhtml1\deff0`+fonts+c.body+"}\x00"),
			noWarnings(t, c.name))
		if got != c.want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, c.want)
		}
	}
	if _, err := rtf.HTML([]byte(`{\rtf1 a}`), nil); !errors.Is(err, oxmsg.ErrFormat) {
		t.Errorf("native RTF: %v", err)
	}
}

func TestText(t *testing.T) {
	for body, want := range map[string]string{
		"a\\par b\\line c\\\nd\r\ne":                                          "a\nb\nc\nde",
		`\trowd\intbl a\cell\cell c\cell\row d\cell\row`:                      "a\t\tc\nd\n",
		`a\nestcell b\nestcell{\*\nesttableprops\nestrow}{\nonesttables\par}`: "a\tb\n",
		`{\listtext\f2\'b7\tab}a\par{\pntext 2.\tab}{\*\pn{\pntxta .}}b`:      "•\ta\n2.\tb",
		`a{\v b\par}{\deleted c}\v d\v0 e\v f\plain g`:                        "aeg",
		`{\field{\*\fldinst PAGE}{\fldrslt 4}}`:                               "4",
		`{\header h}{\info{\title t}}{\*\unknown u}{\unknown k}`:              "k",
		`a{\chftn{\footnote\chftn  note}}b`:                                   "a[1]b\n\n[1] note\n",
		`{\shp{\*\shpinst{\sp{\sn n}}{\shptxt box}}{\shprslt old}}`:           "box",
		`{\object{\*\objdata 00}{\result shown}}`:                             "shown",
		`\u-10179?\u-8704?\u55357?x`:                                          "😀\uFFFDx",
		`{\uc2\u12354\'82\'a0}\u233eb{\uc0\u233 c}{\u233}d`:                   "あébécéd",
		`\u8212\emdash\u233\par`:                                              "—é\n",
		`{\upr{?}{\*\ud{\u1078?}}}`:                                           "ж",
		`{\pict\bin3 }{\}a\bin1 }b`:                                           "ab",
		`{\f4 J\u-3844?}{\f2 a}{\f3\'e6}\'e6`:                                 "☺✓αжæ",
		`hy\-phen\_\'`:                                                        "hyphen\u2011",
	} {
		got, err := rtf.Text([]byte(`{\rtf1\ansi\deff0`+fonts+body+`}`), noWarnings(t, body))
		if want = strings.ReplaceAll(want, "\n", "\r\n"); got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", body, got, err, want)
		}
	}
}

func TestWholeDocuments(t *testing.T) {
	for _, c := range []struct {
		document string
		codePage int
		want     string
		warnings []oxmsg.WarningKind
	}{
		{`{\rtf1\ansi\'e6}`, 1251, "ж", nil},
		{`{\rtf1\ansicpg1252\'e6}`, 1251, "æ", nil},
		{`{\rtf1\deflang1049\'e6}`, 0, "ж", nil},
		{`{\rtf1\mac\'8e}`, 0, "é", nil},
		{`{\rtf1\deff1{\fonttbl\f0 A;\f1\fcharset161 B;}\'e1}`, 0, "α", nil},
		{`{\rtf1\ansicpg7 \'e9}`, 0, "é", []oxmsg.WarningKind{oxmsg.Unsupported}},
		{`{\rtf1 a}b}}c\par}`, 0, "abc\r\n", []oxmsg.WarningKind{oxmsg.Malformed}},
		{"{\\rtf1 a}\r\n\x00stale}", 0, "a", nil},
		{`{\rtf1{\b a}cut`, 0, "acut", []oxmsg.WarningKind{oxmsg.Lost}},
		{`{\rtf1\fromhtml1{\*\htmltag1 <p>a &amp; b</p>}}`, 0, "a & b", nil},
	} {
		opts, kinds := watch()
		opts.CodePage = c.codePage
		if got, err := rtf.Text([]byte(c.document), opts); got != c.want || err != nil ||
			!slices.Equal(*kinds, c.warnings) {
			t.Errorf("%s: got %q, %v, %v; want %q, %v", c.document, got, err, *kinds, c.want, c.warnings)
		}
	}
}

func TestDepthLimit(t *testing.T) {
	for _, start := range []string{`{\rtf1 `, `{\rtf1{\*\x `, `{\rtf1\fromhtml1 `, `{\rtf1\fromtext `} {
		document := []byte(start + strings.Repeat("{", 10_000) + "a" + strings.Repeat("}", 10_002))
		if _, err := rtf.Text(document, nil); !errors.Is(err, oxmsg.ErrLimit) {
			t.Errorf("%s: %v", start, err)
		}
		if _, err := rtf.Text(document, &rtf.Options{Limits: oxmsg.Limits{RTFDepth: -1}}); err != nil {
			t.Errorf("%s without a limit: %v", start, err)
		}
	}
}

func TestEncapsulatedHTMLIsReadable(t *testing.T) {
	document := rtf.EncapsulateHTML(
		"<!DOCTYPE html><title>T</title><style>p{}</style>\n<h1>Caf&eacute;</h1><!-- <p>x -->" +
			"<p title='>'>one  two<br>1 < 2 <A HREF=\"https://example.com/?a&amp;b\">link</A></p>" +
			"<ol><li>x<li><p>y</ol><ul><li>z</ul><table><tr><td>a<td>b</table><pre>p\n q</pre>")
	want := "Café\r\none two\r\n1 < 2 link\r\n1.\tx\r\n2.\ty\r\n•\tz\r\na\tb\r\np\r\n q\r\n"
	native := strings.Replace(string(document), `\fromhtml1`, "", 1)
	if got, err := rtf.Text([]byte(native), nil); got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	if !strings.Contains(string(document), `HYPERLINK "https://example.com/?a&b"`) {
		t.Errorf("no link in %s", document)
	}
}

func checkEncapsulation(t rapid.TB, s string) {
	s = strings.ReplaceAll(strings.ToValidUTF8(s, "?"), "\x00", "")
	checkHTML(t, s)
	want := strings.NewReplacer("\r\n", "\r\n", "\r", "\r\n", "\n", "\r\n").Replace(s)
	if got, err := rtf.Text(rtf.EncapsulateText(s), nil); got != want || err != nil {
		t.Fatalf("got %q, %v; want %q", got, err, want)
	}
}

func TestEncapsulationRoundTrip(t *testing.T) {
	pieces := rapid.SampledFrom([]string{
		"<p>", "</p>", "<a href='x\\{'>", "</a>", "<pre>", "<style>", "</style>", "<!--", "-->", "<li>", "<b", "=",
		">", "&amp;", "&",
		" ", "\r", "\n", "\t", "\x01", "{", "}", `\`, "1", "word", "😀", "\u00ad",
	})
	testenv.Property(t, func(t *rapid.T) {
		checkEncapsulation(t,
			strings.Join(rapid.SliceOf(rapid.OneOf(pieces, pieces, rapid.String())).Draw(t, "pieces"), ""))
	})
}

func FuzzEncapsulate(f *testing.F) {
	f.Add("<p class=a>b &lt; <a href='c'>d\r\n</a><style>e{}</style><!-- é -->")
	f.Fuzz(func(t *testing.T, s string) {
		testenv.BoundCost(t, len(s))
		checkEncapsulation(t, s)
	})
}

func FuzzText(f *testing.F) {
	f.Add([]byte(`{\rtf1\ansicpg932` + fonts + `\f1\'82\'a0\u-10179?{\footnote a\cell}{\upr{a}{\*\ud b}}\bin1 x}`))
	f.Add(rtf.EncapsulateHTML("<p>é <a href=a>b</a>"))
	f.Fuzz(func(t *testing.T, document []byte) {
		testenv.BoundCost(t, len(document))
		if text, err := rtf.Text(document, nil); err == nil {
			if !utf8.ValidString(text) {
				t.Fatalf("invalid UTF-8: %q", text)
			}
			checkEncapsulation(t, text)
		}
		if html, err := rtf.HTML(document, nil); err == nil {
			checkHTML(t, html)
		}
	})
}

func TestExtrasAreWhatTextLeavesOut(t *testing.T) {
	got, err := rtf.ReadExtras([]byte(`{\rtf1{\info{\title Pl\'e4n}{\author Ann}{\operator Bob}`+
		`{\creatim\yr2024\mo3\dy5\hr10\min30}{\printim\yr0\mo0\dy0}{\nofpages2}}{\header top\par}{\footerf bottom}`+
		`a{\v sec}{\v\b ret}b{\deleted old}c{\deleted er}{\*\atnauthor Cy}{\*\annotation{\*\atnref 1}too dear}`+
		`{\shp{\*\shpinst{\sp{\sn fillColor}{\sv 1}}{\sp{\sn gtextUNICODE}{\sv DRAFT}}}}d}`), nil)
	want := &rtf.Extras{
		Margins: "top\r\nbottom\r\nDRAFT\r\n", Comments: "Cy\r\ntoo dear\r\n", Hidden: "secret\r\n",
		Deleted: "old\r\ner\r\n",
		Revised: true, Title: "Plän", Author: "Ann", LastAuthor: "Bob", Pages: 2,
		Created: time.Date(2024, 3, 5, 10, 30, 0, 0, time.UTC),
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("got %v (-want +got):\n%s", err, diff)
	}
}

func FuzzReadExtras(f *testing.F) {
	f.Add([]byte(`{\rtf1{\info{\upr{\title a}{\*\ud{\title b}}}{\creatim\yr1\mo1\dy1}}{\header c}{\v d}{\deleted e}` +
		`{\*\annotation f}{\sp{\sn gtextUNICODE}{\sv g}}}`))
	f.Fuzz(func(t *testing.T, document []byte) {
		testenv.BoundCost(t, len(document))
		e, err := rtf.ReadExtras(document, nil)
		if err == nil && !utf8.ValidString(e.Margins+e.Comments+e.Hidden+e.Deleted+e.Title) {
			t.Fatalf("invalid UTF-8: %+v", e)
		}
	})
}

package htmltext

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestPlain(t *testing.T) {
	for page, want := range map[string]string{
		"<title>T</title><style>p{}</style><p>One\n" +
			" two &amp; <b>three</b><p>Four<br>five": "One two & three\n\nFour\nfive",
		"<ol><li>a<ul><li>b</ul><li>c</ol>":                               "1. a\n* b\n2. c",
		"<table><tr><td>a<td>b<tr><td>c</table>":                          "a\tb\nc",
		`<a href="https://example.com/x">here</a> <a href="#top">top</a>`: "here <https://example.com/x> top",
		`<a href="mailto:ann@example.com">ann@example.com</a>`:            "ann@example.com",
		"<pre>a  b\nc</pre><title/>d<script>e</script>":                   "a  b\nc\nd",
	} {
		if got := Plain(page); got != strings.ReplaceAll(want, "\n", "\r\n") {
			t.Errorf("Plain(%q) = %q, want %q", page, got, want)
		}
	}
}

func TestCharsetDeclarations(t *testing.T) {
	page := `<META content="text/html; CHARSET=koi8-r">charset=x<meta charset = 'latin1'/><meta name=a>`
	if got := Charset(page); got != "koi8-r" {
		t.Errorf("Charset = %q", got)
	}
	if got, want := DeclareUTF8(page),
		`<META content="text/html; CHARSET=utf-8">charset=x<meta charset = 'utf-8'/><meta name=a>`; got != want {
		t.Errorf("DeclareUTF8 = %q", got)
	}
}

func TestCitations(t *testing.T) {
	page := `<img src="CID:A%40b"><td style="background:url(cid:c)" background=d.png><img src='cid:e (1).png'>`
	if got := slices.Sorted(maps.Keys(ContentIDs(page))); !slices.Equal(got,
		[]string{"a%40b", "a@b", "c", "e (1).png"}) {
		t.Errorf("ContentIDs = %q", got)
	}
	if got := Sources(page); !got["d.png"] || len(got) != 3 {
		t.Errorf("Sources = %v", got)
	}
}

func FuzzDeclareUTF8(f *testing.F) {
	f.Add(`<meta charset=a><a href="b:c">d</a><li><img src=cid:e>`)
	f.Fuzz(func(t *testing.T, page string) {
		testenv.BoundCost(t, len(page))
		declared := DeclareUTF8(page)
		if got := Charset(declared); got != "" && !strings.EqualFold(got, "utf-8") {
			t.Errorf("%q still declares %q", declared, got)
		}
		if text := Plain(page); len(text) > 8*len(page) || len(ContentIDs(page))+len(Sources(page)) > len(page) {
			t.Errorf("%d bytes became %d", len(page), len(text))
		}
	})
}

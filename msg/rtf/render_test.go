package rtf_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"image"
	"image/png"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/net/html"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

const preamble = `{\rtf1\ansi` + fonts + `{\colortbl;\red255\green0\blue0;\red0\green0\blue64;}` +
	`{\*\listtable{\list{\listlevel\levelnfc0\levelstartat1{\leveltext\'02\'00.;}{\levelnumbers\'01;}\li720}` +
	`{\listlevel\levelnfc4{\leveltext\'04\'00.\'01);}\li1440}{\listlevel\levelnfc23{\leveltext\'01\u-3913 ?;` +
	`}\li2160}\listid7}}` +
	`{\*\listoverridetable{\listoverride\listid7\ls1}{\listoverride\listid7` +
	`{\lfolevel\listoverridestartat\levelstartat5}\ls2}}`

func render(t *testing.T, body string) *rtf.Page {
	t.Helper()
	page, err := rtf.Render([]byte(preamble+body+"}"), noWarnings(t, body))
	if err != nil {
		t.Fatal(body, err)
	}
	checkPage(t, page)
	return page
}

var (
	styles   = regexp.MustCompile(` style="[^"]*"`)
	wrapping = regexp.MustCompile(`(?s)^.*<body[^>]*>|</body>.*|\r\n`)
)

// structure returns the body of a page, without styles.
func structure(page string) string {
	return styles.ReplaceAllString(wrapping.ReplaceAllString(page, ""), "")
}

func TestRenderStructure(t *testing.T) {
	const cells = `\trowd\cellx1000\cellx2000\pard\intbl `
	for _, c := range []struct{ name, body, want string }{
		{"effects", `a{\b b\i c}{\b\i d}{\ul e\ulnone f}{\strike g}\super h\sub i\nosupersub j`,
			`<p>a<b>b</b><b><i>cd</i></b><u>e</u>f<s>g</s><sup>h</sup><sub>i</sub>j</p>`},
		{"escaping", `<a href="x">&`, `<p>&lt;a href=&quot;x&quot;&gt;&amp;</p>`},
		{"white space", ` a  b\tab c\line\par\par`, "<p>&nbsp;a&nbsp; b<span>\t</span>c<br><br></p><p><br></p>"},
		{"unseen", `a{\v b\par}{\deleted c}{\header d\par}{\*\annotation e}f`, `<p>af</p>`},
		{"heading", `\outlinelevel1\rtlpar a`, `<h2 dir="rtl">a</h2>`},
		{"page break", `a\page b\par\page c`, `<p>a</p><p>b</p><p>c</p>`},
		{"link", `{\field{\*\fldinst{HYPERLINK "https://example.com/?a&b" \\l "c" \\o "tip"}}{\fldrslt a\plain\b b}}c`,
			`<p><a href="https://example.com/?a&amp;b#c">a<b>b</b></a>c</p>`},
		{
			"bare link", `{\field{\*\fldinst HYPERLINK www.example.com }{\fldrslt a}}`,
			`<p><a href="http://www.example.com">a</a></p>`,
		},
		{
			"unsafe links",
			`{\field{\*\fldinst HYPERLINK "javascript:x"}{\fldrslt a}}{\field{\*\fldinst HYPERLINK "file://h/s"}` +
				`{\fldrslt b}}`, `<p>ab</p>`,
		},
		{"symbols", `{\field{\*\fldinst SYMBOL 74 \\f "Wingdings" \\s 10}{\fldrslt}}{\f2 p}`, `<p>☺π</p>`},
		{"footnote", `a{\chftn{\footnote\pard\chftn b}}c`, `<p>a<sup>1</sup>c</p><hr><p><sup>1</sup>b</p>`},
		{
			"text box", `a{\shp{\*\shpinst{\sp{\sn x}{\sv 1}}{\shptxt b\par}}{\shprslt old}}c\par`,
			`<p>ac</p><div><p>b</p></div>`,
		},
		{"rule", `{\pict{\*\picprop{\sp{\sn fHorizRule}{\sv 1}}}\wmetafile8 00}`, `<p><span></span></p>`},
		{"object with text", `{\object{\result a}}`, `<p>a</p>`},

		{"list table", `\ls1 a\par\ilvl1 b\par\ilvl2 c\par\ilvl0 d\par\pard e\par\ls1 f\par\ls2 g\par`,
			`<ol><li>a<ol type="a"><li>b<ul><li>c</li></ul></li></ol></li><li>d</li></ol><p>e</p>` +
				`<ol start="3"><li>f</li></ol><ol start="5"><li>g</li></ol>`},
		{
			"shown number wins", `\ls1{\listtext 1.\tab}a\par{\listtext 9.\tab}b\par`,
			`<ol><li>a</li><li value="9">b</li></ol>`,
		},
		{
			"pn numbers", `{\*\pn\pnlvlbody\pnucrm\pnstart3{\pntxta .}}a\par b\par\pard c`,
			`<ol type="I" start="3"><li>a</li><li>b</li></ol><p>c</p>`,
		},
		{
			"pn bullets", `{\pntext\f2\'b7\tab}{\*\pn\pnlvlblt{\pntxtb\'b7}}\li360 a\par\li720 b\par`,
			`<ul><li>a<ul><li>b</li></ul></li></ul>`,
		},
		{"markers alone", `{\listtext -\tab}a\par{\listtext 1)\tab}b\par`, `<ul><li>a</li></ul><ol><li>b</li></ol>`},

		{"table", cells + `a\par b\cell\cell\row c\cell d\cell\row\pard e`,
			`<table><tr><td><p>a</p><p>b</p></td><td><p><br></p></td></tr><tr><td><p>c</p></td><td><p>d</p></td>` +
				`</tr></table><p>e</p>`},
		{"wide cell", cells + `a\cell b\cell\row\trowd\cellx2000 c\cell\row`,
			`<table><tr><td><p>a</p></td><td><p>b</p></td></tr><tr><td colspan="2"><p>c</p></td></tr></table>`},
		{
			"merged across", `\trowd\clmgf\cellx1000\clmrg\cellx2000\intbl a\cell b\cell\row`,
			`<table><tr><td colspan="2"><p>a</p><p>b</p></td></tr></table>`,
		},
		{"merged down",
			`\trowd\clvmgf\cellx900\cellx2000\intbl a\cell b\cell\row\trowd\clvmrg\cellx900\cellx2000\cell c\cell\row`,
			`<table><tr><td rowspan="2"><p>a</p></td><td><p>b</p></td></tr><tr><td><p>c</p></td></tr></table>`},
		{"nested table", cells +
			`\itap2 a\nestcell{\*\nesttableprops\trowd\cellx500\nestrow}{\nonesttables\par}\itap1\cell b\cell\row`,
			`<table><tr><td><table><tr><td><p>a</p></td></tr></table></td><td><p>b</p></td></tr></table>`},
		{"unfinished table", `\intbl a\cell b\par`, `<table><tr><td><p>a</p></td></tr></table><p>b</p>`},
	} {
		if got := structure(render(t, c.body).HTML(nil)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestRenderStyles(t *testing.T) {
	for body, want := range map[string]string{
		`\f0\fs21 a`: `<p style="margin:0;font-family:'Arial',sans-serif;font-size:10.5pt">a`,
		`a\cf1\highlight2\fs40\caps b`: `<span style="font-size:20pt;background-color:#000040;color:#ff0000;` +
			`text-transform:uppercase">b`,
		`\highlight2 a`:                  `background-color:#000040;color:#ffffff">a`,
		`\uldb a`:                        `<u style="text-decoration-style:double">`,
		`\qc\li720\fi-360\sb20\sa40 a`:   `margin:1pt 0 2pt 36pt;text-indent:-18pt;text-align:center`,
		`\sl480\slmult1 a`:               `line-height:2.34`,
		`\sa40\contextualspace a\par b`:  `margin:0;font-family:'Arial',sans-serif;font-size:12pt">a`,
		`\brdrt\brdrs\brdrw20\brdrcf1 a`: `border-top:1pt solid #ff0000`,
		`\box\brdrdot\shading5000 a`:     `border:0.75pt dotted #000000;background-color:#7f7f7f`,
		`\ls1\ilvl1 a`:                   `list-style-type:'1.a) '`,
		`\trowd\trgaph100\trqc\clbrdrl\brdrdb\brdrw20\clcbpat1\clvertalc\cellx2200 a\cell\row`: "" +
			`width:100pt;padding:0 5pt 0 5pt;vertical-align:middle;border-left:3pt double #000000;` +
			`background-color:#ff0000`,
		`{\*\background{\shp{\*\shpinst{\sp{\sn fillColor}{\sv 16776960}}}}}a`: "" +
			`<body style="background-color:#00ffff">`,
		`{\fonttbl{\f9 x'"><\\&y;}}\f9 a`: "" +
			`font-family:'x\27 \22 \3e \3c \5c \26 y'`,
	} {
		if got := render(t, body).HTML(nil); !strings.Contains(got, want) {
			t.Errorf("%s: no %s in\n%s", body, want, got)
		}
	}
}

const (
	// bitmap is a DIB of one red pixel.
	bitmap = "28000000 01000000 01000000 0100 1800 00000000 04000000 00000000 00000000 00000000 00000000 0000ff00"
	// drawing is a Windows metafile that draws a line.
	drawing = "0100 0900 0003 11000000 0000 05000000 0000 05000000 1302 0a00 0a00 03000000 0000"
)

func pngFile(t *testing.T) []byte {
	var file bytes.Buffer
	if err := png.Encode(&file, image.NewGray(image.Rect(0, 0, 4, 2))); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestRenderPictures(t *testing.T) {
	file := pngFile(t)
	blip := `\pngblip{\*\blipuid 0123}` + hex.EncodeToString(file)
	page := render(t,
		`{\*\shppict{\pict{\*\picprop{\sp{\sn wzDescription}{\sv "a"}}}\picwgoal1500\pichgoal750\picscalex50`+blip+`}}`+
			`{\nonshppict{\pict\wmetafile8 `+drawing+`}}`+
			fmt.Sprintf(`{\pict\pngblip\picwgoal60\pichgoal30\piccropl15\bin%d %s}`, len(file), file)+
			`{\nonshppict{\pict\dibitmap0\picwgoal15\pichgoal15 `+bitmap+
			`}}{\pict\wmetafile8\picw100\pich100 `+drawing+`}`+
			`{\shp{\*\shpinst\shpright300\shpbottom150{\sp{\sn pib}{\sv{\pict`+blip+`}}}}}`)
	var listed []string
	for _, p := range page.Pictures {
		listed = append(listed, fmt.Sprint(p.Name, " ", p.Inline))
	}
	if want := []string{"image001.png true", "image002.png true", "image003.wmf false"}; !slices.Equal(listed, want) {
		t.Fatalf("got %q, want %q", listed, want)
	}
	if !bytes.Equal(page.Pictures[0].Data, file) || page.Pictures[1].MediaType != "image/png" {
		t.Errorf("got %v", page.Pictures)
	}
	got := structure(page.HTML(&rtf.Sources{Picture: func(n int) string { return fmt.Sprint("cid:", n) }}))
	want := `<p><img src="cid:0" alt="&quot;a&quot;" width="50" height="50"><span>` +
		`<img src="cid:0" alt="" width="4" height="2"></span>` +
		`<img src="cid:1" alt="" width="1" height="1">[image003.wmf]<img src="cid:0" alt="" width="20" height="10"></p>`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if !strings.Contains(page.HTML(nil), `src="data:image/png;base64,iVBOR`) {
		t.Error("no data: URL without sources")
	}
}

func TestUnknownPictureIsKept(t *testing.T) {
	opts, kinds := watch()
	page, err := rtf.Render([]byte(`{\rtf1{\*\shppict{\pict\macpict 0102}}{\nonshppict{\pict\dibitmap0 `+bitmap+`}}}`),
		opts)
	if err != nil || len(page.Pictures) != 2 || !bytes.Equal(page.Pictures[0].Data, []byte{1, 2}) ||
		!slices.Equal(*kinds, []oxmsg.WarningKind{oxmsg.Unsupported}) {
		t.Errorf("got %v, %v, %v", page, err, *kinds)
	}
}

func TestPlaceholders(t *testing.T) {
	page := render(t, `a\objattph\'20b{\objattph  }c\objattph\par`)
	placements := []rtf.Placement{{Name: "<x>.pdf"}, {Name: "y", URL: "cid:y", Width: 3, Height: 4}, {}}
	got := structure(page.HTML(&rtf.Sources{Placeholder: func(n int) rtf.Placement { return placements[n] }}))
	if want := `<p>a[&lt;x&gt;.pdf]b<img src="cid:y" alt="y" width="3" height="4">c</p>`; got != want ||
		page.Placeholders != 3 {
		t.Errorf("got %d places in %s, want %s", page.Placeholders, got, want)
	}
}

func TestRenderLimits(t *testing.T) {
	link := `{\field{\*\fldinst HYPERLINK http://` + strings.Repeat("a", 10_000) + `}{\fldrslt ` +
		strings.Repeat(`a\par `, 10_000) + `}}`
	for _, c := range []struct {
		limit  oxmsg.Limit
		limits oxmsg.Limits
		body   string
	}{
		{oxmsg.LimitRTFDepth, oxmsg.Limits{RTFDepth: 3}, `{{{a}}}`},
		{oxmsg.LimitRTFDepth, oxmsg.Limits{RTFDepth: 3}, `{\pict{{}}}`},
		{oxmsg.LimitEntries, oxmsg.Limits{Entries: 2}, `\par\par\par`},
		{oxmsg.LimitExpansion, oxmsg.Limits{Expansion: 2}, link},
	} {
		_, err := rtf.Render([]byte(`{\rtf1 `+c.body+`}`), &rtf.Options{Limits: c.limits})
		if refusal, ok := errors.AsType[*oxmsg.LimitError](err); !ok || refusal.Limit != c.limit {
			t.Errorf("%v: got %v", c.limit, err)
		}
	}
}

// checkPage checks that a page is well-formed, and has only harmless markup.
func checkPage(t rapid.TB, page *rtf.Page) {
	const (
		void       = " meta br hr img "
		elements   = void + "html head body p h1 h2 h3 h4 h5 h6 div span b i u s sup sub a ul ol li table tr td "
		attributes = " charset style dir href src alt width height type start value colspan rowspan "
	)
	document := page.HTML(nil)
	var open []string
	for z := html.NewTokenizer(strings.NewReader(document)); z.Next() != html.ErrorToken; {
		token := z.Token()
		switch name := " " + token.Data + " "; {
		case token.Type == html.TextToken || token.Type == html.DoctypeToken:
		case token.Type == html.EndTagToken && len(open) > 0 && open[len(open)-1] == name:
			open = open[:len(open)-1]
		case token.Type != html.StartTagToken || !strings.Contains(elements, name):
			t.Fatalf("stray %v in %s", token, document)
		case !strings.Contains(void, name):
			open = append(open, name)
		}
		for _, a := range token.Attr {
			if !strings.Contains(attributes, " "+a.Key+" ") ||
				a.Key == "href" && strings.HasPrefix(strings.ToLower(a.Val), "javascript") {
				t.Fatalf("unsafe %v in %s", token, document)
			}
		}
	}
	if len(open) > 0 || !utf8.ValidString(document) {
		t.Fatalf("unfinished or invalid: %q", document)
	}
}

// However the structure is mixed up, the page is sound and has all the text.
func TestRenderKeepsText(t *testing.T) {
	pieces := rapid.SampledFrom([]string{
		"§", "§", "§", "{", "}", `\par `, `\pard `, `\b `, `\line `, `\intbl `, `\itap2 `, `\itap99 `, `\cell `,
		`\nestcell `, `\row `, `\nestrow `,
		`\trowd `, `\cellx900 `, `\cellx-5 `, `\clmrg\cellx1 `, `\clvmrg\cellx900 `, `\ls1 `, `\ls2 `, `\ilvl1 `,
		`\ilvl8 `, `\li900 `,
		`{\footnote `, `{\shptxt `, `{\object `, `{\*\pn\pnlvlblt}`, `{\field{\*\fldinst HYPERLINK http://a}{\fldrslt `,
	})
	testenv.Property(t, func(t *rapid.T) {
		body := strings.Join(rapid.SliceOfN(pieces, 20, 200).Draw(t, "pieces"), "")
		page, err := rtf.Render([]byte(preamble+strings.ReplaceAll(body, "§", `\'a7`)+"}"), nil)
		if err != nil {
			t.Fatal(err)
		}
		checkPage(t, page)
		if got, want := strings.Count(page.HTML(nil), "§"), strings.Count(body, "§"); got != want {
			t.Fatalf("%d of %d characters in %s", got, want, page.HTML(nil))
		}
	})
}

func FuzzRender(f *testing.F) {
	f.Add([]byte(preamble + `\ls1{\listtext 1.}a\par\trowd\clvmrg\cellx9\intbl\itap2\cf1 b\nestcell\nestrow\cell\row}`))
	f.Add(
		[]byte(
			`{\rtf1{\field{\*\fldinst HYPERLINK "http://a"}{\fldrslt b}}{\footnote c}{\*\pn\pnlvlbody` +
				`{\pntxta .}}\objattph }`))
	f.Add([]byte(`{\rtf1{\shp{\sp{\sn pib}{\sv{\pict\dibitmap0 ` + bitmap +
		`}}}{\shptxt a}}{\object{\*\objdata 0105}{\result{\pict\wmetafile8 ` + drawing + `}}}}`))
	f.Fuzz(func(t *testing.T, document []byte) {
		testenv.BoundCost(t, len(document))
		if page, err := rtf.Render(document, &rtf.Options{Limits: oxmsg.Limits{Pixels: 1 << 16}}); err == nil {
			checkPage(t, page)
		}
	})
}

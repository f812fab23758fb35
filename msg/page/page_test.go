package page_test

import (
	"context"
	"encoding/base64"
	"io"
	"log"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/page"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func render(t testing.TB, m *msg.Message) string {
	var out strings.Builder
	fx.Check(t, page.Write(t.Context(), &out, m, nil))
	return out.String()
}

func bodyOf(t testing.TB, html string) string {
	m := msg.Blank(nil)
	prop.BodyHtml.Put(m, html)
	_, body, _ := strings.Cut(render(t, m), `<article class="oxmsg-body oxmsg-1">`)
	body, _, _ = strings.Cut(body, "</article>")
	return body
}

func TestAllParts(t *testing.T) {
	encoded := base64.StdEncoding.EncodeToString
	fx.Contains(t, render(t, fx.Mail()), "<title>RE: Plan für März</title>", "Ann Müller &lt;ann@example.com&gt;",
		"1 Mar 2026 09:30:00 UTC",
		`download="plan.pdf"`, encoded([]byte("%PDF-1.4 plan")), "budget.xlsx", "absent", `download="Earlier.msg"`,
		"<b>this</b>", `src="data:image/png;base64,`+encoded(fx.PNG(3, 2)), "Earlier", "old.txt", "The first plan.")
	m := msg.New()
	fx.Check(t, (&item.Contact{DisplayName: "Ann", Company: "<Example>"}).Apply(m))
	fx.Contains(t, render(t, m), "oxmsg-details", "&lt;Example&gt;", `download="Ann.vcf"`)
}

func TestFormattingStays(t *testing.T) {
	for html, want := range map[string]string{
		`<body bgcolor=red><font color=blue face="A B">a</font>`: "" +
			`<div style="background-color:red;"><font color="blue" face="A B">a</font></div>`,
		`<p style="COLOR: rgb(1,2,3); mso-x:1; width:attr(x)">a`: `<div><p style="color:rgb(1,2,3);">a</p></div>`,
		`<style><!-- p.a, body {margin: 0} @media print { b {color:red} } --></style>`: "<style>.oxmsg-1 " +
			"p.a,.oxmsg-1>div{margin:0;}\n@media  print{.oxmsg-1 b{color:red;}\n}\n</style><div></div>",
		`<p style='font-family:"\5B8B\4F53";background:url(data:image/gif;base64,AAAA)'>`: "" +
			`<div><p style="font-family:&#34;宋体&#34;;background-image:url(data:image/gif;base64,AAAA);"></p></div>`,
		`<table><td colspan=2><o:p>a</o:p>`: "" +
			`<div><table><tbody><tr><td colspan="2">a</td></tr></tbody></table></div>`,
		`<a href=" https://example.com/?a&b">a</a>`: "" +
			`<div><a href="https://example.com/?a&amp;b" rel="noopener noreferrer">a</a></div>`,
		`<img src="data:image/gif;base64,AAAA" alt="">`: "" +
			`<div><img src="data:image/gif;base64,AAAA" alt=""></div>`,
	} {
		fx.Equal(t, bodyOf(t, html), want)
	}
}

// hostile has ways to run a script or to load something from SERVER.
const hostile = `<base href="SERVER/"><meta http-equiv=refresh content="0;url=SERVER/refresh">
<link rel=stylesheet href="SERVER/link"><link rel=preconnect href="SERVER/"><script src="SERVER/script"></script>
<script>document.title = "ran"</script><style>@import "SERVER/import"; @font-face {font-family: f; src: url(SERVER/font)}
p {font-family: f; background: url(SERVER/sheet); list-style: u\72l(SERVER/escape); content: image-set("SERVER/set" 1x)}
~ *, main {display: none} a[x="</style><img src=SERVER/break>"] {color: red}</style>
<body background="SERVER/body" onload="document.title = 'ran'"><p style="background:URL( 'SERVER/inline' );position:fixed">visible</p>
<img src="SERVER/img" srcset="SERVER/srcset 2x" onerror="document.title = 'ran'"><img src="cid:dot"><iframe src="SERVER/frame"></iframe>
<object data="SERVER/object"></object><embed src="SERVER/embed"><video poster="SERVER/poster" src="SERVER/video"></video>
<input type=image src="SERVER/input"><form action="SERVER/form"><button>go</button></form><a href="javascript:alert(1)" ping="SERVER/ping">a</a>
<svg onload="document.title = 'ran'"><image href="SERVER/svg"/><style><img src="SERVER/mutation"></style></svg>
<noscript><p title="</noscript><img src=x onerror=alert(1)>"></noscript><div class="oxmsg-notice"></article></main>`

func TestNothingRunsOrLoads(t *testing.T) {
	body := bodyOf(t, hostile)
	fx.Contains(t, body, "visible")
	fx.Lacks(t, body, "SERVER", "ran", "javascript", "fixed", "oxmsg-notice", "<img src=x", "~")
}

func TestDeepNestingFallsBackToText(t *testing.T) {
	fx.Contains(t, bodyOf(t, strings.Repeat("<div>", 5000)+"core"), "core")
}

func TestOnePictureCannotFillTheDisk(t *testing.T) {
	m := msg.New()
	m.SetHTML(strings.Repeat(`<img src="cid:a">`, 200))
	m.AttachBytes("a.png", make([]byte, 1<<20)).SetInline("a")
	fx.Fails(t, page.Write(t.Context(), io.Discard, m, nil), oxmsg.ErrLimit)
}

func TestEveryWriteCanFail(t *testing.T) {
	m := fx.Mail()
	m.AttachBytes("large.bin", make([]byte, 300<<10))
	fx.FailEachWrite(t, func(w io.Writer) error { return page.Write(t.Context(), w, m, nil) })
}

// As a parser reads the page, the body stays in its place and has nothing active.
func FuzzBody(f *testing.F) {
	f.Add(hostile)
	active := regexp.MustCompile(`(?i)url\((?:[^d]|$)|\\|@import|expression\(|image-set\(`)
	f.Fuzz(func(t *testing.T, source string) {
		testenv.BoundCost(t, len(source))
		root, err := html.Parse(strings.NewReader("<!DOCTYPE html><article>" + bodyOf(t, source) + "</article>"))
		if err != nil {
			return
		}
		for n := range root.Descendants() {
			if n.Type == html.ElementNode && (n.Namespace != "" ||
				slices.Contains([]string{"script", "link", "meta", "iframe", "form", "base"}, n.Data)) ||
				n.Type == html.ElementNode && n.Data == "article" && n.NextSibling != nil {
				t.Fatalf("element %s", n.Data)
			}
			for _, a := range n.Attr {
				if strings.HasPrefix(a.Key, "on") ||
					a.Key == "src" && !strings.HasPrefix(strings.ToLower(a.Val), "data:image/") ||
					a.Key == "style" && active.MatchString(strings.ToLower(a.Val)) {
					t.Fatalf("attribute %v", a)
				}
			}
		}
	})
}

func ExampleWrite() {
	m, err := msg.Open("mail.msg", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	if err := page.Write(context.Background(), os.Stdout, m, nil); err != nil {
		log.Fatal(err)
	}
}

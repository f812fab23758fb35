package page_test

import (
	"context"
	"fmt"
	"log"
	"net/url"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/page"
)

func bodyWithLogo(markup string) *msg.Message {
	m := msg.New()
	m.SetHTML(markup)
	m.AttachBytes("logo.png", fixture.PNG(2, 2)).SetInline("logo")
	return m
}

func TestBodyAloneIsSafe(t *testing.T) {
	m := bodyWithLogo(`<style>p{color:red}</style></div><script>x()</script><p onclick="x()">Hi<img src="cid:logo">` +
		`<img src="https://example.com/a.png"><b>`)
	got := fixture.Must(page.Body(t.Context(), m, &page.BodyOptions{Class: "mail-7"}))(t)
	fixture.Contains(t, got, `<div class="mail-7"`, ".mail-7 p{color:red;}",
		`src="data:image/png;base64,iVBOR`, "</b></p>")
	fixture.Lacks(t, got, "x()", "example.com", "<html")
	fixture.Equal(t, strings.Count(got, "<div"), strings.Count(got, "</div>"))
}

func TestChosenAddressesStayAddresses(t *testing.T) {
	m := bodyWithLogo(`<style>p{background:url(cid:logo)}</style><img src="cid:logo">` +
		`<img src="https://example.com/a"><img src="file:///a">`)
	calls := 0
	got := fixture.Must(page.Body(t.Context(), m, &page.BodyOptions{
		Picture: func(msg.File) string {
			calls++
			return `/p?a&b="')</style>`
		},
		RemotePicture: func(address string) string { return "/proxy?" + url.QueryEscape(address) },
	}))(t)
	const rest = "b=%22%27%29%3C/style%3E"
	fixture.Contains(t, got, "url(/p?a&"+rest+")", `src="/p?a&amp;`+rest+`"`, "/proxy?https%3A%2F%2Fexample.com%2Fa")
	fixture.Lacks(t, got, "file")
	fixture.Equal(t, calls, 1)
}

func TestPlainBodyAlone(t *testing.T) {
	m := msg.New()
	m.SetText("a <b>\r\n  c")
	fixture.Contains(t, fixture.Must(page.Body(t.Context(), m, nil))(t), "a &lt;b&gt;<br>&nbsp; c")
}

func TestBodyRefusesABadClass(t *testing.T) {
	_, err := page.Body(t.Context(), msg.New(), &page.BodyOptions{Class: `a"b`})
	fixture.Fails(t, err, oxmsg.ErrInvalid)
}

func TestBodyPaysForEachCitation(t *testing.T) {
	m := bodyWithLogo(strings.Repeat(`<img src="cid:large">`, 1000))
	m.AttachBytes("large.png", append(fixture.PNG(2, 2), make([]byte, 200<<10)...)).SetInline("large")
	_, err := page.Body(t.Context(), m, nil)
	fixture.Fails(t, err, oxmsg.ErrLimit)
}

func ExampleBody() {
	m := msg.New()
	m.SetHTML(`<p onclick="steal()">Hello <img src="cid:logo"></p>`)
	m.AttachBytes("logo.png", fixture.PNG(1, 1)).SetInline("logo")

	body, err := page.Body(context.Background(), m, &page.BodyOptions{
		Picture: func(f msg.File) string { return "/mail/7/" + url.PathEscape(f.ContentID) },
	})
	if err != nil {
		log.Fatal(err)
	}
	_, content, _ := strings.Cut(body, ">")
	fmt.Println(content)
	// Output: <div><p>Hello <img src="/mail/7/logo"></p></div></div>
}

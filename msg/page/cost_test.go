package page_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/page"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// numbered repeats a piece, with its number in the place of each #.
func numbered(piece string, n int) string {
	var all strings.Builder
	for i := range n {
		all.WriteString(strings.ReplaceAll(piece, "#", fmt.Sprint(i)))
	}
	return all.String()
}

func TestCostlyBodyIsShownAsText(t *testing.T) {
	paragraphs := strings.Repeat("<p>a</p>", 10_000)
	deep, shallow := strings.Repeat("<div>", 20), strings.Repeat("</div>", 20)
	for name, body := range map[string]string{
		"a long attribute in each paragraph": `<p><b title="` + strings.Repeat("a", 100_000) + `"></p>` + paragraphs,
		"much formatting in each paragraph":  "<p>" + numbered("<b id=#>", 400) + "</p>" + paragraphs,
		"formatting between rows":            "<table>" + numbered("<b id=#>", 400) + strings.Repeat("<tr>a", 10_000),
		"formatting that outlives its end":   numbered("<b id=#>"+deep+"</b>"+shallow, 400) + paragraphs,
		"tags that search deep":              strings.Repeat("<span>", 500) + strings.Repeat("<hr>", 60_000),
		"tags after a huge one":              "<a " + numbered("a# ", 30_000) + ">" + strings.Repeat("<x y>", 10_000),
	} {
		t.Run(name, func(t *testing.T) {
			testenv.BoundCost(t, len(body))
			m := msg.Blank(nil)
			prop.Body.Put(m, "the text")
			prop.BodyHtml.Put(m, body)
			fx.Contains(t, render(t, m), `<div class="oxmsg-text" dir="auto">the text</div>`)
			fx.Contains(t, fmt.Sprint(m.Warnings()), "shown as plain text", "limit")
		})
	}
}

func TestLongAndSloppyBodyKeepsItsFormatting(t *testing.T) {
	for name, body := range map[string]string{
		"fonts left open in cells": "<table>" + numbered("<tr><td><font color=#>a", 5000),
		"links around tables":      numbered("<a href=http://example.com/#><table><td>a</table></a>", 5000),
		"links around blocks":      numbered("<a name=#>"+strings.Repeat("<div>a</div>", 9)+"</a>", 1000),
		"links left open":          numbered("<a id=#><div><div><a></a></div></div><p>a</p>", 1000),
		"one font left open":       numbered("<p><font size=2>a", 5000),
		"many body tags":           numbered("<body a#=1>", 20_000),
		"unknown tags left open":   numbered("<o:p>a", 5000),
	} {
		t.Run(name, func(t *testing.T) { fx.Lacks(t, bodyOf(t, body), "oxmsg-text") })
	}
}

func TestMarkupIsReadAsABrowserReadsIt(t *testing.T) {
	for html, want := range map[string]string{
		`<p><b>a<p>b</b>c`:                        `<p><b>a</b></p><p><b>b</b>c</p>`,
		`<b>a<i>b</b>c</i>`:                       `<b>a<i>b</i></b><i>c</i>`,
		`<table><td>a</th>b</td>c</table>`:        `c<table><tbody><tr><td>ab</td></tr></tbody></table>`,
		`<template><p>a</template>b<xml>c</xml>`:  `b`,
		`<svg><title/><desc>a</desc>b</svg>`:      `b`,
		`<noscript><b>a</b></noscript>`:           `<b>a</b>`,
		`<textarea><b>&amp;</textarea>`:           "<pre>\n&lt;b&gt;&amp;</pre>",
		`<<script></script>b>`:                    `&lt;b&gt;`,
		`<!DOCTYPE html><p>a<table></table>b</p>`: `<p>a</p><table></table>b<p></p>`,
	} {
		t.Run(html, func(t *testing.T) { fx.Equal(t, bodyOf(t, html), "<div>"+want+"</div>") })
	}
}

func TestEmbeddedMessagesPayForThePage(t *testing.T) {
	m := msg.New()
	m.AttachBytes("a.bin", make([]byte, 200<<10))
	for range 10 {
		outer := msg.New()
		outer.AttachMessage(m)
		m = outer
	}
	m = fx.Must(msg.Parse(fx.Save(t, m), &msg.Options{Limits: oxmsg.Limits{Expansion: 2}}))(t)
	fx.Fails(t, page.Write(t.Context(), new(strings.Builder), m, nil), oxmsg.ErrLimit, "Expansion")
}

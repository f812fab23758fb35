package htmltext

import (
	"testing"

	"github.com/oxmsg/oxmsg"
)

func TestSymbolFontsGiveTheirSymbols(t *testing.T) {
	for page, want := range map[string]string{
		`Jo <span style='font-size:11pt; font-family:Wingdings'>J</span> Jo`:                 "Jo ☺ Jo",
		`5 <FONT FACE="SYMBOL"><b>m</b>&#163;</FONT>m`:                                       "5 μ≤m",
		`<span style='font-family:"Symbol",serif'>a<i style='font:7pt Arial'>a</i>a</span>a`: "αaαa",
		`<div><span style="font:bold 7pt Symbol">&#xF061;</div>a`:                            "α\r\na",
		`<span style="mso-bidi-font-family:Symbol">a</span>`:                                 "a",
		`<span style="font-family:'Segoe UI Symbol'">a &lt;b&gt;</span>`:                     "a <b>",
	} {
		mapped, err := WithSymbols(page, oxmsg.Limits{})
		if got := Plain(mapped); err != nil || got != want {
			t.Errorf("%s gives %q, %v; want %q", page, got, err, want)
		}
	}
}

package htmltext

import (
	"strings"
	"testing"
)

func TestOnlyRealDeclarationsNameTheCharset(t *testing.T) {
	const declaration = `<meta charset="windows-1251">`
	for name, decoy := range map[string]string{
		"comment":       `<!-- <meta charset="koi8-r"> -->`,
		"script":        `<script>write('<meta charset="koi8-r">')</script>`,
		"title":         `<title><meta charset=koi8-r></title>`,
		"attribute":     `<p title="<meta charset=koi8-r>">`,
		"description":   `<meta name="description" content="use charset=koi8-r">`,
		"longer name":   `<metadata charset=koi8-r>`,
		"empty title":   `<title/>`,
		"angle bracket": `<meta name="a>b">`,
	} {
		if got := Charset(decoy + declaration); got != "windows-1251" {
			t.Errorf("after a %s: Charset = %q", name, got)
		}
		if got, want := DeclareUTF8(decoy+declaration), decoy+`<meta charset="utf-8">`; got != want {
			t.Errorf("after a %s: DeclareUTF8 = %q, want %q", name, got, want)
		}
	}
}

func TestCodePageSkipsDeclarationsThatCannotServe(t *testing.T) {
	page := `<meta charset=unicode><meta charset=nonsense><meta http-equiv=Content-Type content="text/html;` +
		` charset=gbk">`
	if got := CodePage([]byte(page)); got != 936 {
		t.Errorf("CodePage = %d, want 936", got)
	}
}

func TestBodyStart(t *testing.T) {
	for _, marked := range []string{
		`<BODY>|text`,
		`<!-- <body> --><body onload="a>b">|text`,
		`<style>/* <body> */</style><bodyguard><body>|text`,
		`|text <!-- <body> -->`,
	} {
		if got, want := BodyStart(strings.Replace(marked, "|", "", 1)), strings.Index(marked, "|"); got != want {
			t.Errorf("BodyStart(%q) = %d, want %d", marked, got, want)
		}
	}
}

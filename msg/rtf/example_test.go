package rtf_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/oxmsg/oxmsg/msg/rtf"
)

// A message stores its HTML inside RTF, and that compressed.
func Example() {
	stored := rtf.Compress(rtf.EncapsulateHTML("<p>Café at <b>ten</b></p>"))

	document, err := rtf.Decompress(stored, nil)
	if err != nil {
		log.Fatal(err)
	}
	if rtf.Detect(document) == rtf.FromHTML {
		html, err := rtf.HTML(document, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(html)
	}
	// Output: <p>Café at <b>ten</b></p>
}

func ExampleText() {
	text, err := rtf.Text([]byte(`{\rtf1\ansi Caf\'e9 at {\b ten}{\v  or so}}`), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(text)
	// Output: Café at ten
}

func ExampleRender() {
	page, err := rtf.Render([]byte(`{\rtf1\ansi See {\b the plan}: \objattph\'20\par}`), nil)
	if err != nil {
		log.Fatal(err)
	}
	html := page.HTML(&rtf.Sources{
		Picture:     func(n int) string { return "cid:" + page.Pictures[n].Name },
		Placeholder: func(int) rtf.Placement { return rtf.Placement{Name: "plan.pdf"} },
	})
	fmt.Print(strings.ReplaceAll(html, "\r\n", "\n"))
	// Output:
	// <!DOCTYPE html>
	// <html><head><meta charset="utf-8"></head><body>
	// <p style="margin:0;font-size:12pt">See <b>the plan</b>: [plan.pdf]</p>
	// </body></html>
}

package htmltext

import "strings"

// Mail programs ignore the white-space property, so the markup itself keeps the layout.
var plainEscapes = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&#34;", "'", "&#39;", "\x00", "",
	"\r\n ", "<br>&nbsp;", "\n ", "<br>&nbsp;", "\r\n", "<br>\r\n", "\n", "<br>\r\n", "\r", "<br>\r\n",
	"  ", " &nbsp;", "\t", " &nbsp; &nbsp;",
)

// FromPlain returns HTML that shows text as it is, with its lines and indents.
func FromPlain(text string) string { return plainEscapes.Replace(text) }

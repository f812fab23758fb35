package pdf

import (
	"bufio"
	"html"
	"io"
	"strings"
)

const textHead = `<!DOCTYPE html><meta charset="utf-8"><title>Text</title><style>
body { margin: 0; }
pre { margin: 0; font: 9.5pt/1.25 "Liberation Mono", "Courier New", monospace; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; unicode-bidi: plaintext; }
pre + pre { break-before: page; }
</style>`

// writeText writes plain text as a page of HTML.
func writeText(w io.Writer, text string) error {
	out := bufio.NewWriter(w) // which keeps its first error
	_, _ = out.WriteString(textHead)
	for sheet := range strings.SplitSeq(strings.TrimRight(text, "\f\r\n \t"), "\f") {
		_, _ = out.WriteString("<pre>\n" + html.EscapeString(sheet) + "</pre>")
	}
	return out.Flush()
}

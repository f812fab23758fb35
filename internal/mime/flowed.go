package mime

import "strings"

// unflow joins the lines of format=flowed text: RFC 3676, 4.1.
func unflow(text string, deleteSpace bool) string {
	var out strings.Builder
	out.Grow(len(text))
	open := -1 // the quote depth of the paragraph that goes on
	for text != "" {
		line, rest, ended := cutLine(text)
		depth := runLength(line, func(c byte) bool { return c == '>' })
		content := strings.TrimPrefix(line[depth:], " ")
		signature := content == "-- "
		if open >= 0 && (open != depth || signature) {
			out.WriteString(crlf)
			open = -1
		}
		if open < 0 && depth > 0 {
			content = line // with its quote marks
		}
		open = -1
		if ended && !signature && strings.HasSuffix(strings.TrimPrefix(line[depth:], " "), " ") {
			open = depth
			if deleteSpace {
				content = content[:len(content)-1]
			}
		}
		out.WriteString(content)
		if ended && (open < 0 || rest == "") {
			out.WriteString(crlf)
		}
		text = rest
	}
	return out.String()
}

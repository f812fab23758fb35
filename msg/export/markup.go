package export

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/net/html"
)

// markup lists what a page says besides its text, for the duplicate hash: where it
// links to, the values of its lists and forms, and the places of the elements that
// change what a figure means. Fonts, colours and the like are left out.
func markup(page string) string {
	var out strings.Builder
	// letters counts the text so far, and so gives the place of an element.
	letters, inStyle := 0, false
	z := html.NewTokenizer(strings.NewReader(page))
	for kind := z.Next(); kind != html.ErrorToken; kind = z.Next() {
		switch kind {
		case html.TextToken:
			text := z.Text()
			if !inStyle {
				letters += countLetters(text)
			} else if isTellingStyle(text) {
				fmt.Fprintln(&out, words(string(text)))
			}
		case html.CommentToken:
			if text := z.Text(); bytes.HasPrefix(text, []byte("[if")) { // which Outlook shows
				fmt.Fprintln(&out, words(string(text)))
			}
		default:
			name, more := z.TagName()
			inStyle = kind == html.StartTagToken && string(name) == "style"
			isTelling := isTellingElement(string(name))
			if isTelling && (kind != html.EndTagToken || !mayStayOpen(string(name))) {
				fmt.Fprintf(&out, "%s %d\n", name, letters)
			}
			for more {
				var key, value []byte
				key, value, more = z.TagAttr()
				if isTellingAttribute(string(key), value) {
					fmt.Fprintf(&out, "%s %d %s\n", key, letters, value)
				}
			}
		}
	}
	return out.String()
}

func countLetters(text []byte) (n int) {
	for _, r := range string(text) {
		if !unicode.IsSpace(r) {
			n++
		}
	}
	return n
}

func isTellingElement(name string) bool {
	switch name {
	case "sup", "sub", "s", "strike", "del", "ol":
		return true
	}
	return mayStayOpen(name)
}

// mayStayOpen is true for the telling elements whose end tag can be left out.
func mayStayOpen(name string) bool {
	return name == "tr" || name == "td" || name == "th" || name == "li"
}

func isTellingAttribute(key string, value []byte) bool {
	switch key {
	case "href", "src", "srcset", "background", "action":
		// An attachment's id can differ between copies, and its content is hashed.
		return !bytes.EqualFold(value[:min(len(value), len("cid:"))], []byte("cid:"))
	case "style":
		return isTellingStyle(value)
	}
	return key == "value" || key == "start" || key == "checked" || key == "selected"
}

func isTellingStyle(style []byte) bool {
	return bytes.Contains(style, []byte("url(")) || bytes.Contains(style, []byte("line-through"))
}

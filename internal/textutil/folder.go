package textutil

import "strings"

// FolderKey gives the path of a mail folder a form without letter case, the kind of slash
// and the spaces that Outlook allows around a name. Each name ends in a slash, so the key
// of a folder starts with that of any above it.
func FolderKey(names ...string) string {
	var b strings.Builder
	path := strings.Join(names, "/")
	for name := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' }) {
		b.WriteString(strings.ToLower(strings.TrimSpace(name)) + "/")
	}
	return b.String()
}

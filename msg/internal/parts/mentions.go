package parts

import (
	"regexp"
	"strings"
	"sync"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// Withheld stands in the place of a withheld file, or of its name.
const Withheld = "[withheld]"

// Mentions are the names of files, which mail programs also write into a body: as
// <<name>>, <name>, [name], [image: name] or [cid:name@host].
type Mentions map[string]bool

// Add adds a name. That of a message is also mentioned without its extension.
func (m Mentions) Add(name string) {
	if name = textutil.Squeeze(name); name != "" {
		m[name], m[Stem(name)] = true, true
	}
}

var bracketed = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`<[^<>]+>|\[[^\[\]]+\]`) })

// Hide puts [Withheld] in the place of each name that stands alone in brackets.
func (m Mentions) Hide(text string) string {
	if len(m) == 0 {
		return text
	}
	return bracketed().ReplaceAllStringFunc(text, func(mention string) string {
		name := textutil.Squeeze(mention[1 : len(mention)-1])
		_, labelled, _ := strings.Cut(name, ":")
		if m[name] || m[strings.TrimSpace(labelled)] {
			return Withheld
		}
		return mention
	})
}

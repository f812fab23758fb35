package rtf

import (
	"fmt"

	"github.com/oxmsg/oxmsg"
)

// HTML returns the original of a document that encapsulates HTML, as UTF-8.
// A charset that the HTML declares for itself is left as it is, and no longer
// applies. The HTML is its sender's, and is not sanitized.
//
// For another kind of document the error wraps [oxmsg.ErrFormat]: use [Render].
func HTML(rtf []byte, opts *Options) (string, error) {
	if Detect(rtf) != FromHTML {
		return "", fmt.Errorf("%w: not RTF that encapsulates HTML", oxmsg.ErrFormat)
	}
	return deencapsulate(rtf, opts)
}

// deencapsulate follows MS-OXRTFEX 2.2.3.2 and 2.2.3.3.
func deencapsulate(rtf []byte, opts *Options) (string, error) {
	r, err := newReader(rtf, opts)
	if err != nil {
		return "", err
	}
	r.verbatim = true
	r.out.Grow(min(len(rtf), 16<<20))
	for t := r.next(); t != tokenEnd; t = r.next() {
		if t != tokenWord {
			continue
		}
		switch string(r.word) {
		case "htmlrtf":
			r.muted = r.on()
		case "htmltag":
			r.markup, r.muted = true, false
		case "par", "line":
			if !r.muted {
				r.out.string(newline)
			}
		case "pntext", "listtext", "shp", "object":
			// Outlook writes list markers outside \htmlrtf.
			r.skipGroup()
		default:
			r.skipUnseen()
		}
	}
	if r.err != nil {
		return "", r.err
	}
	return r.out.String(), nil
}

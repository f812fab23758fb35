package extract

import (
	"html"
	"net/url"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/msg"
)

// links makes a page cite the files that its pictures were written to.
type links struct {
	byID       map[string]string
	byLocation []string // pairs of a quoted location and a quoted URL
	longest    int      // of the URLs
}

func (l *links) add(picture msg.File, name string) {
	local := strings.ReplaceAll(url.QueryEscape(name), "+", "%20")
	l.byID[strings.ToLower(picture.ContentID)] = local
	l.longest = max(l.longest, len(local))
	for _, quote := range [...]string{`"`, `'`} {
		for _, location := range [...]string{picture.ContentLocation, html.EscapeString(picture.ContentLocation)} {
			// With the quote in it, it is no attribute value, and is slow to search for.
			if location != "" && !strings.Contains(location, quote) {
				l.byLocation = append(l.byLocation, quote+location+quote, quote+local+quote)
			}
		}
	}
}

// apply returns the page with its pictures cited as files. It pays first, as a
// short citation can become a long one.
func (l *links) apply(page string, limits oxmsg.Limits) (string, error) {
	if l.longest == 0 {
		return page, nil
	}
	out := paidBuilder{work: meter.New(limits.ForInput(int64(len(page))), oxmsg.LimitWork)}
	for range strings.Count(strings.ToLower(page), "cid:") {
		if !out.work.Spend(2 * l.longest) {
			return "", out.work.Err()
		}
	}
	page = htmltext.ReplaceContentIDs(page, l.byID)
	if len(l.byLocation) == 0 {
		return page, nil
	}
	_, err := strings.NewReplacer(l.byLocation...).WriteString(&out, page)
	return out.text.String(), err
}

// A paidBuilder pays for the text that it collects.
type paidBuilder struct {
	text strings.Builder
	work *meter.Meter
}

func (b *paidBuilder) Write(p []byte) (int, error) {
	if !b.work.Spend(2 * len(p)) { // the text is copied as it grows
		return 0, b.work.Err()
	}
	return b.text.Write(p)
}

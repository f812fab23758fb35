package export

import (
	"html"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// unescape gives a text file the words that a program shows for it, where its syntax cuts
// them up or encodes them.
func (d *Document) unescape(data []byte, limits oxmsg.Limits, codePage int) {
	const enough = 4 << 10
	start := strings.ToLower(strings.TrimSpace(d.Text[:min(len(d.Text), enough)]))
	switch {
	case strings.HasPrefix(start, "begin:vcalendar"), strings.HasPrefix(start, "begin:vcard"):
		d.unfold(data, limits, codePage)
	case strings.HasPrefix(start, "<?xml"):
		d.Text = withLetters(d.Text)
		// In an Office file that is saved as plain XML, tags stand inside words and phrases.
		d.searched = !strings.Contains(start, "<?mso-application") && !strings.Contains(start, "<office:document")
	}
}

// withLetters replaces the references to characters beyond ASCII, such as "&#252;".
func withLetters(xml string) string {
	const longest = len("&#x0010FFFF;")
	var text strings.Builder
	for at := strings.Index(xml, "&#"); at >= 0; at = strings.Index(xml, "&#") {
		end := at + max(strings.IndexByte(xml[at:min(at+longest, len(xml))], ';'), 1) + 1
		reference := xml[at:end]
		if letter := html.UnescapeString(reference); letter[0] >= utf8.RuneSelf {
			reference = letter
		}
		text.WriteString(xml[:at])
		text.WriteString(reference)
		xml = xml[end:]
	}
	return text.String() + xml
}

// unfold puts each property of a calendar or a card on one line, without escapes.
func (d *Document) unfold(data []byte, limits oxmsg.Limits, codePage int) {
	whole := true
	components, err := contentline.Parse(data, &contentline.Options{
		Limits: limits, CodePage: codePage, Warn: func(w oxmsg.Warning) { whole = whole && w.Kind != oxmsg.Lost },
	})
	if err != nil || !whole {
		d.searched = false
		return
	}
	var text strings.Builder
	for _, c := range components {
		d.writeComponent(&text, c)
	}
	d.Text = text.String()
}

func (d *Document) writeComponent(text *strings.Builder, c *contentline.Component) {
	text.WriteString("BEGIN:" + c.Name + "\r\n")
	for _, p := range c.Properties {
		text.WriteString(p.Name)
		for _, param := range p.Params {
			text.WriteString(";" + param.Name + "=" + strings.Join(param.Values, ","))
		}
		text.WriteString(":")
		if !p.Is("ENCODING", "BASE64") && !p.Is("ENCODING", "B") {
			text.WriteString(p.Text())
		} else if !slices.Contains([]string{"PHOTO", "LOGO", "KEY", "X-MS-CARDPICTURE"}, p.Name) {
			d.searched = false // such as an attached file
		}
		text.WriteString("\r\n")
	}
	for _, child := range c.Children {
		d.writeComponent(text, child)
	}
	text.WriteString("END:" + c.Name + "\r\n")
}

// hasScanInside reports whether a page holds a picture, as a data URL, that may have words.
// It is also true if the budget does not allow a look.
func hasScanInside(page string, limits oxmsg.Limits) bool {
	if !strings.Contains(page, ";base64,") {
		return false
	}
	if limits.Spend(oxmsg.LimitWork, 2*int64(len(page))) != nil {
		return true
	}
	for _, source := range slices.Sorted(maps.Keys(htmltext.Sources(page))) {
		const headerCost = 8 << 10
		if !strings.Contains(source, ";base64,") {
			continue
		}
		picture := wire.Section(htmltext.DataOf(source))
		if limits.Spend(oxmsg.LimitWork, headerCost) != nil || raster.MayBeScan(picture, limits) {
			return true
		}
	}
	return false
}

package ical

import (
	"bytes"
	"cmp"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The properties that events and tasks both map, and those of which more than
// the first is read.
const (
	commonProperties = " UID DTSTAMP CREATED LAST-MODIFIED SEQUENCE SUMMARY DESCRIPTION X-ALT-DESC DTSTART" +
		" DURATION RRULE STATUS CLASS PRIORITY CATEGORIES ORGANIZER ATTENDEE ATTACH CONTACT "
	repeatedProperties = " CATEGORIES ATTENDEE ATTACH EXDATE RDATE CONTACT RESOURCES "
)

// isBookkeeping reports whether a property is a program's note to itself, which
// says nothing to a person.
func isBookkeeping(p contentline.Property) bool {
	switch p.Name {
	case "TZID": // Zoom repeats the zone of the start
		return true
	case "X-MICROSOFT-SCHEDULINGSERVICEUPDATEURL", "X-MICROSOFT-LOCATIONS", "X-MICROSOFT-LOCATIONURI":
		return true // their links are for programs
	case "REQUEST-STATUS":
		return strings.HasPrefix(p.Value, "2.")
	}
	prefixes := []string{"X-MICROSOFT-", "X-MS-", "X-MOZ-", "X-APPLE-", "X-GOOGLE-", "X-LIC-", "X-EVOLUTION-"}
	return p.Name != "X-MICROSOFT-RRULE" && !strings.Contains(p.Value, "://") &&
		slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(p.Name, prefix) })
}

// contains reports whether text has part in it, however the lines are broken.
func contains(text, part string) bool {
	return strings.Contains(textutil.WithoutSpace(text), textutil.WithoutSpace(part))
}

// restates reports whether the body of a mail says what its calendar's text does.
// Google's text may be HTML, and ends with a section between two rules whose
// facts the mail gives in other words.
func restates(body, text string) bool {
	if contains(body, text) {
		return true
	}
	const rule, ruleEnd = "-::~:~::~", "~:~::-"
	if before, rest, found := strings.Cut(text, rule); found && strings.HasSuffix(strings.TrimSpace(rest), ruleEnd) {
		text = before
	}
	plain := htmltext.Plain(text)
	return contains(body, text) ||
		strings.Contains(text, "</") && strings.TrimSpace(plain) != "" && contains(body, plain)
}

// remarkOf returns what the author of a response writes to the organizer.
func (e *entry) remarkOf(c *contentline.Component) string {
	if e.method != methodReply && e.method != methodCounter {
		return ""
	}
	remark := c.Get("COMMENT").Text()
	for p := range c.All("ATTENDEE") {
		remark = cmp.Or(remark, p.Param("X-RESPONSE-COMMENT"))
	}
	return strings.TrimSpace(remark)
}

// bodyOf returns the text of a component and any HTML form of it, which Outlook
// and Thunderbird keep in different places.
func bodyOf(c *contentline.Component) (text, html string) {
	description := c.Get("DESCRIPTION")
	if page, ok := textutil.CutPrefixFold(description.Param("ALTREP"), "data:text/html,"); ok {
		html = unescapeURI(page)
	}
	if alt := c.Get("X-ALT-DESC"); alt.Is("FMTTYPE", "text/html") {
		html = alt.Text()
	}
	if text = description.Text(); strings.TrimSpace(text) == "" {
		text = cmp.Or(c.Get("COMMENT").Text(), htmltext.Plain(html))
	}
	return text, html
}

// fill gives m the body, files and marks of a component, and notes the
// properties that neither this nor the list of further names covers.
func (e *entry) fill(m *msg.Message, c *contentline.Component, further string) error {
	text, html := bodyOf(c)
	body, err := m.Text()
	if remark := e.remarkOf(c); remark != "" && !contains(text, remark) {
		if !restates(body, text) {
			e.cannotMap("DESCRIPTION")
		}
		text, html = remark, ""
	}
	switch {
	case err != nil:
		return err
	case strings.TrimSpace(body) == "" && !prop.Html.Has(m) && text+html != "":
		m.SetBody(text, html)
	case !restates(body, text):
		e.cannotMap("DESCRIPTION")
	}
	applyMarks(m, c)
	if err := e.attach(m, c); err != nil {
		return err
	}
	shown, seen := textutil.WithoutSpace(text+body+c.Get("LOCATION").Text()), map[string]bool{}
	searches := 0
	for _, p := range c.Properties {
		name := " " + p.Name + " "
		mapped := strings.Contains(commonProperties+further, name) &&
			(!seen[p.Name] || strings.Contains(repeatedProperties, name))
		seen[p.Name] = true
		if mapped || isBookkeeping(p) || strings.TrimSpace(p.Value) == "" {
			continue
		}
		// A link to a call, for one, is usually in the text as well.
		const mostSearches = 20
		isText := p.Name == "COMMENT" || strings.Contains(p.Value, "://")
		searches++
		if !isText || searches > mostSearches || !strings.Contains(shown, textutil.WithoutSpace(p.Text())) {
			e.cannotMap(p.Name)
		}
	}
	return nil
}

func applyMarks(m *msg.Message, c *contentline.Component) {
	if sensitivity := sensitivityNames.value(c.Get("CLASS").Value); sensitivity != 0 {
		prop.Sensitivity.Put(m, cmp.Or(prop.Sensitivity.Or(m, 0), sensitivity))
		prop.Private.Put(m, sensitivity == sensitivityNames.value("PRIVATE"))
	}
	switch priority, own := number(c.Get("PRIORITY").Value), outlookValue(c, "IMPORTANCE"); {
	case own == "0", own == "1", own == "2":
		prop.Importance.Put(m, int32(number(own)))
	case priority >= 1 && priority < 5:
		prop.Importance.Put(m, 2)
	case priority > 5:
		prop.Importance.Put(m, 0)
	case priority == 5 && !prop.Importance.Has(m):
		prop.Importance.Put(m, 1)
	}
	var contacts []string
	for p := range c.All("CONTACT") {
		if name := strings.TrimSpace(p.Text()); name != "" {
			contacts = append(contacts, name)
		}
	}
	if len(contacts) > 0 {
		prop.Contacts.Put(m, contacts)
	}
	categories, seen := m.Categories(), map[string]bool{"": true}
	for _, name := range categories {
		seen[name] = true
	}
	for p := range c.All("CATEGORIES") {
		for _, name := range p.List() {
			if name = strings.TrimSpace(name); !seen[name] {
				categories, seen[name] = append(categories, name), true
			}
		}
	}
	if len(categories) > 0 {
		prop.Keywords.Put(m, categories)
	}
}

// attach adds the files and links of a component that the mail lacks.
func (e *entry) attach(m *msg.Message, c *contentline.Component) error {
	had := m.Attachments()
	for p := range c.All("ATTACH") {
		if err := e.spend(mapi.AttachmentCost + len(had)); err != nil {
			return err
		}
		name := cmp.Or(p.Param("FILENAME"), p.Param("X-FILENAME"), p.Param("X-APPLE-FILENAME"), p.Param("X-LABEL"))
		value := strings.TrimSpace(p.Value)
		id, isPart := textutil.CutPrefixFold(value, "cid:")
		e.attached++
		switch {
		case value == "":
		case e.attached > mostRows:
			e.cannotMap("further attachments")
		case p.Is("VALUE", "BINARY") || p.Is("ENCODING", "BASE64"):
			if err := e.attachData(m, had, name, p); err != nil {
				return err
			}
		case isPart:
			// Outlook writes "CID:" and an id that no part has.
			hasID := func(a *msg.Attachment) bool { return strings.EqualFold(a.ContentID(), id) }
			if len(had) == 0 || !e.microsoft && !slices.ContainsFunc(had, hasID) {
				e.cannotMap("ATTACH")
			}
		default:
			m.AttachLink(cmp.Or(name, unescapeURI(path.Base(value))), value)
		}
	}
	return nil
}

func (e *entry) attachData(m *msg.Message, had []*msg.Attachment, name string, p contentline.Property) error {
	data, ok := p.Binary()
	if !ok {
		e.cannotMap("ATTACH")
		return nil
	}
	for _, a := range had {
		if a.Method() != msg.MethodValue || a.Size() != int64(len(data)) || a.Name() != name {
			continue
		}
		r, err := a.Open()
		if err != nil {
			return err
		}
		if same, err := io.ReadAll(r); err != nil || bytes.Equal(same, data) {
			return err
		}
	}
	mediaType := strings.ToLower(p.Param("FMTTYPE"))
	a := m.AttachBytes(cmp.Or(name, "attachment"+filetype.Extension(mediaType)), data)
	if mediaType != "" {
		a.SetMediaType(mediaType)
	}
	if id := p.Param(paramContentID); id != "" {
		a.SetInline(id)
	}
	return nil
}

package msg

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Subject returns the whole subject, with any prefix such as "RE: ". Characters that
// 8-bit text has lost are taken from the transport headers.
func (m *Message) Subject() string {
	if subject, ok := prop.Subject.Get(m); ok {
		// A PST file marks the length of the prefix with two control characters,
		// and some exporters leave them in.
		if len(subject) >= 2 && subject[0] == 1 && subject[1] < ' ' {
			subject = subject[2:]
		}
		return m.restoredSubject(subject)
	}
	if normalized, ok := prop.NormalizedSubject.Get(m); ok {
		return prop.SubjectPrefix.Or(m, "") + normalized
	}
	if stored := m.stored().header; stored.Has("Subject") {
		return mime.DecodeWords(stored.Get("Subject"), m.CodePage())
	}
	return prop.ConversationTopic.Or(m, "")
}

// SetSubject sets the subject, its prefix and the conversation topic. Copies of the
// old subject, as in the transport headers, change with it or are removed.
func (m *Message) SetSubject(subject string) {
	if old := m.Subject(); old != subject {
		m.replaceCopiesOfSubject(old, subject)
	}
	prefix := subjectPrefix(subject)
	if m.IsClass("IPM.Contact") || m.IsClass("IPM.DistList") {
		prefix = "" // the subject is a name (MS-OXOCNTC 2.2.2.4.1)
	}
	if prefix == "" && m.IsClass(classMeeting) && !m.IsClass(classMeeting+".Request") {
		prefix = mapi.MeetingPrefix(subject) // MS-OXOCAL 2.2.7.2 and 2.2.8.2
	}
	prop.Subject.Put(m, subject)
	prop.SubjectPrefix.Put(m, prefix)
	putComputed(m, prop.NormalizedSubject, subject[len(prefix):])
	prop.ConversationTopic.Put(m, subject[len(prefix):])
}

// subjectPrefix finds one to three characters, neither digits nor spaces,
// before a colon and a space (MS-OXCMSG 2.2.1.9).
func subjectPrefix(subject string) string {
	word, _, found := strings.Cut(subject, ": ")
	if n := utf8.RuneCountInString(word); !found || n < 1 || n > 3 ||
		strings.ContainsFunc(word, func(r rune) bool { return r == ':' || unicode.IsSpace(r) || unicode.IsDigit(r) }) {
		return ""
	}
	return word + ": "
}

// putComputed sets a property that Outlook derives and marks as read-only.
func putComputed[T prop.Native](h prop.Holder, key prop.Key[T], v T) {
	flags := prop.FlagReadable
	if old, ok := h.Props().Get(key.ID()); ok {
		flags = old.Flags
	}
	h.Props().Put(prop.Property{ID: key.ID(), Flags: flags, Value: prop.Of(v)})
}

// Date returns, in UTC, when the message was sent or else when it was
// delivered. It is the zero time for a message that was neither, such as a
// draft.
func (m *Message) Date() time.Time {
	if sent := plausibleTime(m, prop.ClientSubmitTime); !sent.IsZero() {
		return sent
	}
	if sent, ok := mime.ParseDate(m.stored().header.Get("Date")); ok {
		return sent.UTC()
	}
	return plausibleTime(m, prop.MessageDeliveryTime)
}

// plausibleTime leaves out the year 4501, which is Outlook's "none".
func plausibleTime(h prop.Holder, key prop.Key[time.Time]) time.Time {
	if t := key.Or(h, time.Time{}); mapi.IsTime(t) {
		return t
	}
	return time.Time{}
}

// SetDate sets when the message was sent, also in its transport headers. Its times
// of delivery, creation and change become the same, where it has none.
func (m *Message) SetDate(t time.Time) {
	if stated, ok := mime.ParseDate(m.stored().header.Get("Date")); ok && stated.Unix() != t.Unix() {
		m.rewriteHeader("Date", func(f *mime.Fields) { f.Text("Date", mime.FormatDate(t)) })
	}
	prop.ClientSubmitTime.Put(m, t)
	if !prop.MessageDeliveryTime.Has(m) {
		prop.MessageDeliveryTime.Put(m, t)
	}
	for _, key := range [...]prop.Key[time.Time]{prop.CreationTime, prop.LastModificationTime} {
		if !key.Has(m) {
			putComputed(m, key, t)
		}
	}
}

// MessageID returns the Internet message id, with its angle brackets, or "".
func (m *Message) MessageID() string {
	if id := strings.TrimSpace(prop.InternetMessageId.Or(m, "")); id != "" {
		return id
	}
	return m.stored().header.Get("Message-ID")
}

// SetMessageID sets the Internet message id. It adds missing angle brackets. An
// empty id removes it, also from the transport headers.
func (m *Message) SetMessageID(id string) {
	if id = strings.Trim(id, "<> "); id == "" {
		prop.InternetMessageId.Remove(m)
		m.removeHeader("Message-ID")
		return
	}
	id = "<" + id + ">"
	if old := strings.TrimSpace(prop.InternetMessageId.Or(m, "")); old != "" && old != id {
		m.rewriteHeader("Message-ID", func(f *mime.Fields) { f.IDs("Message-ID", id) })
	}
	prop.InternetMessageId.Put(m, id)
}

// Categories returns the names of the message's categories.
func (m *Message) Categories() []string { return prop.Keywords.Or(m, nil) }

package msg

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// SetHeader sets an Internet header field, such as "X-Ticket", in place of all
// that have its name. It is stored as Outlook stores the fields that it is to
// send, and also in the transport headers if the message has those.
//
// Subject, Message-ID, In-Reply-To and References go to their setters. A name that
// is not valid gives [oxmsg.ErrInvalid]. So does a field that is always made from
// other properties, such as To or Content-Type; the error says what sets it.
func (m *Message) SetHeader(name, value string) error {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || r == ':' }) {
		return fmt.Errorf("%w: %q is not the name of a header field", oxmsg.ErrInvalid, name)
	}
	if setter := setterOfField(name); setter != "" {
		return fmt.Errorf("%w: the field %s comes from %s", oxmsg.ErrInvalid, name, setter)
	}
	value = strings.Join(strings.FieldsFunc(value, func(r rune) bool { return r == '\r' || r == '\n' || r == 0 }), " ")
	if m.setOwnField(name, value) {
		return nil
	}
	m.removeFieldProperty(name)
	if key, isText := textOfField(name); isText {
		key.Put(m, value)
	}
	m.putHeader(name, func(f *mime.Fields) { f.Text(name, value) })
	namedHeader(name).Put(m, value)
	return nil
}

// RemoveHeader removes the Internet header fields of a name, in any letter case,
// and the property that stands for them. Fields that [Message.SetHeader] refuses
// leave the transport headers, but are still made from their properties.
func (m *Message) RemoveHeader(name string) {
	if !m.setOwnField(name, "") {
		m.removeFieldProperty(name)
	}
	m.removeHeader(name)
}

// setOwnField calls the setter of a field, and reports whether it has one.
func (m *Message) setOwnField(name, value string) bool {
	switch strings.ToLower(name) {
	case "subject":
		m.SetSubject(value)
	case "message-id":
		m.SetMessageID(value)
	case "in-reply-to":
		m.SetInReplyTo(value)
	case "references":
		m.SetReferences(splitIDs(value)...)
	default:
		return false
	}
	return true
}

// setterOfField says what a field is made from, or "" if it can be set as text.
func setterOfField(name string) string {
	switch strings.ToLower(name) {
	case "from":
		return "SetFrom"
	case "sender":
		return "SetSender"
	case "reply-to":
		return "SetReplyTo"
	case "to", "cc", "bcc":
		return "AddRecipients"
	case "date":
		return "SetDate"
	case "x-unsent":
		return "SetState"
	case "importance", "sensitivity", "keywords":
		return "the property of that name"
	case "mime-version", "content-type", "content-transfer-encoding", "content-disposition", "content-id",
		"content-length", "content-md5", "lines", "encoding":
		return "the body and the attachments"
	}
	return ""
}

// textOfField returns the property that holds a field's text (MS-OXCMAIL 2.2.3.2).
func textOfField(name string) (key prop.Key[string], ok bool) {
	switch strings.ToLower(name) {
	case "thread-topic":
		return prop.ConversationTopic, true
	case "accept-language":
		return prop.AcceptLanguage, true
	case "list-help":
		return prop.ListHelp, true
	case "list-subscribe":
		return prop.ListSubscribe, true
	case "list-unsubscribe":
		return prop.ListUnsubscribe, true
	case "x-message-flag":
		return prop.FlagRequest, true
	case "x-ms-exchange-organization-prd":
		return prop.PurportedSenderDomain, true
	}
	return key, false
}

// removeFieldProperty removes what would bring a field back in Internet mail.
func (m *Message) removeFieldProperty(name string) {
	if key, isText := textOfField(name); isText {
		key.Remove(m)
	}
	switch strings.ToLower(name) {
	case "thread-index":
		prop.ConversationIndex.Remove(m)
	case "content-language":
		prop.MessageLocaleId.Remove(m)
	case "expires":
		prop.ExpiryTime.Remove(m)
	case "reply-by":
		prop.ReplyTime.Remove(m)
	case "x-auto-response-suppress":
		prop.AutoResponseSuppress.Remove(m)
	case "x-ms-exchange-organization-scl":
		prop.ContentFilterSpamConfidenceLevel.Remove(m)
	case "disposition-notification-to":
		prop.ReadReceiptRequested.Put(m, false)
		receiptRole.write(m, Address{})
	case "return-receipt-to":
		prop.OriginatorDeliveryReportRequested.Put(m, false)
	}
}

// namedHeader returns the named property of a field, as Outlook spells it.
func namedHeader(name string) prop.Key[string] {
	return prop.NewKey[string](prop.Named(namedprops.Named(prop.SetInternetHeaders, strings.ToLower(name))))
}

// removeNamedHeader removes the named copies of a field, in any letter case.
func (m *Message) removeNamedHeader(field string) {
	m.removeNamed(func(name namedprops.Name) bool {
		return name.Set == prop.SetInternetHeaders && strings.EqualFold(name.Text, field)
	})
}

// putHeader is rewriteHeader that adds the field to transport headers that lack it.
func (m *Message) putHeader(name string, write func(*mime.Fields)) {
	if header := m.stored().header; len(header) > 0 {
		m.writeHeaders(header, name, write)
	}
	m.removeNamedHeader(name)
}

// InReplyTo returns the Internet id of the message that this one answers, with
// its angle brackets, or "".
func (m *Message) InReplyTo() string {
	return cmp.Or(strings.TrimSpace(prop.InReplyToId.Or(m, "")), m.stored().header.Get("In-Reply-To"))
}

// SetInReplyTo sets the id of the message that this one answers. It adds missing
// angle brackets. An empty id removes it.
func (m *Message) SetInReplyTo(id string) { m.setIDs(prop.InReplyToId, "In-Reply-To", splitIDs(id)) }

// References returns the Internet ids of the earlier messages of the thread, the
// oldest first, with their angle brackets.
func (m *Message) References() []string {
	return splitIDs(cmp.Or(prop.InternetReferences.Or(m, ""), m.stored().header.Get("References")))
}

// SetReferences sets the ids of the earlier messages of the thread. It adds
// missing angle brackets. Without arguments it removes them.
func (m *Message) SetReferences(ids ...string) {
	var all []string
	for _, id := range ids {
		all = append(all, splitIDs(id)...)
	}
	m.setIDs(prop.InternetReferences, "References", all)
}

func (m *Message) setIDs(key prop.Key[string], field string, ids []string) {
	if len(ids) == 0 {
		key.Remove(m)
		m.removeHeader(field)
		return
	}
	list := strings.Join(ids, " ")
	key.Put(m, list)
	m.putHeader(field, func(f *mime.Fields) { f.IDs(field, list) })
}

// splitIDs returns the ids in angle brackets or, if there are none, each word.
func splitIDs(list string) []string {
	var ids []string
	if !strings.Contains(list, "<") {
		for word := range strings.FieldsSeq(strings.ReplaceAll(list, ",", " ")) {
			ids = append(ids, "<"+strings.Trim(word, ">")+">")
		}
		return ids
	}
	for _, piece := range strings.Split(list, "<")[1:] {
		id, _, _ := strings.Cut(piece, ">")
		if id = strings.Join(strings.Fields(id), ""); id != "" {
			ids = append(ids, "<"+id+">")
		}
	}
	return ids
}

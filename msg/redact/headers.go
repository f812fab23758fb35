package redact

import (
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func isAddressField(f mime.Field) bool {
	return slices.ContainsFunc([]string{
		"From", "Sender", "Reply-To", "To", "Cc", "Bcc", "Resent-From", "Resent-To", "Resent-Cc",
		"Disposition-Notification-To", "Return-Receipt-To",
	}, f.Is)
}

// inField reports whether the value of a header field holds a match, however it is
// encoded or folded.
func (m *matcher) inField(f mime.Field) bool {
	if m.has(mime.DecodeWords(f.Value, m.codePage)) || m.has(f.Value) ||
		textutil.HasPrefixFold(f.Name, "X-") && m.has(f.Name) {
		return true
	}
	if strings.Contains(f.Value, "*") {
		_, params := mime.ParseParams(f.Value, m.codePage)
		if slices.ContainsFunc(params, func(p mime.Param) bool { return m.has(p.Value) }) {
			return true
		}
	}
	return strings.Contains(f.Raw, "\n") && len(m.encoded(textutil.WithoutSpace(f.Value))) > 0
}

// headers rewrites the transport headers. Text that is not a field, such as the headers
// of the MIME parts that some servers append, goes if there is a match anywhere.
func (e *editor) headers(m *msg.Message, place string) {
	text := prop.TransportMessageHeaders.Or(m, "")
	header := mime.ParseHeader(text)
	if !e.has(text) && !slices.ContainsFunc(header, e.inField) {
		return
	}
	var out strings.Builder
	for _, f := range header {
		if e.inField(f) {
			out.WriteString(e.field(f))
		} else if !e.has(f.Raw) {
			out.WriteString(mime.WithCRLF(f.Raw) + "\r\n")
		}
	}
	prop.TransportMessageHeaders.Put(m, out.String()+"\r\n")
	e.changed(within(place, "the transport headers"))
}

// field returns a field without the terms, or "" if it would mean nothing then.
func (e *editor) field(f mime.Field) string {
	var out mime.Fields
	switch {
	case isAddressField(f):
		var list []mime.Address
		for _, a := range mime.ParseAddresses(f.Value, e.codePage) {
			for _, kept := range e.addresses([]msg.Address{{Name: a.Name, Email: a.Email}}) {
				list = append(list, mime.Address{Name: kept.Name, Email: kept.Email})
			}
		}
		out.Addresses(f.Name, list)
	case f.Is("Subject") || f.Is("Thread-Topic") || f.Is("Received"):
		out.Text(f.Name, e.text(mime.DecodeWords(f.Value, e.codePage)))
	}
	if text := string(out.Bytes()); !e.has(text) {
		return text
	}
	return ""
}

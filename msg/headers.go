package msg

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// storedHeaders is the parsed form of one value of the transport headers.
type storedHeaders struct {
	value  prop.Value
	header mime.Header
	// recipients maps the lower-case names in To, Cc and Bcc to their address,
	// or to "" if a name has several.
	recipients func() map[string]string
	names      func() headerNames
}

// stored parses the transport headers, once for each value that they have.
func (m *Message) stored() *storedHeaders {
	p, _ := m.bag.Get(prop.TransportMessageHeaders.ID())
	if known := m.headers.Load(); known != nil && known.value == p.Value {
		return known
	}
	header, err := mime.ReadHeader(m.headerText(p.Value), m.opts.Limits.ForTask("headers"))
	if err != nil {
		const tag = 0x007D001F
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Tag: tag, Text: "the transport headers are not read: " + err.Error()})
	}
	s := &storedHeaders{value: p.Value, header: header}
	s.names = sync.OnceValue(s.readNames)
	s.recipients = sync.OnceValue(func() map[string]string {
		byName := make(map[string]string)
		for _, a := range s.addresses("To", "Cc", "Bcc") {
			name := nameKey(a.Name)
			if known, seen := byName[name]; seen && !strings.EqualFold(known, a.Email) {
				a.Email = ""
			}
			byName[name] = a.Email
		}
		delete(byName, "")
		return byName
	})
	m.headers.Store(s)
	return s
}

// headerText decodes the transport headers. As 8-bit text they may be the bytes that
// arrived, whatever the code page of the other strings.
func (m *Message) headerText(v prop.Value) string {
	if v.Type() != prop.TypeString8 || m.opts.CodePage != 0 {
		text, _ := prop.As[string](v)
		return text
	}
	data, _ := v.Bytes() // a read error is kept by the message's file
	return mime.DecodeRaw(string(data), m.text.codePage)
}

// addresses returns the people in the fields of the given names.
func (s *storedHeaders) addresses(fields ...string) []Address {
	var all []Address
	for _, field := range fields {
		for _, value := range s.header.Values(field) {
			for _, a := range mime.ParseAddresses(value, 0) {
				all = append(all, addressOf(a.Name, "", a.Email))
			}
		}
	}
	return all
}

// Headers lists the Internet headers that the message was received with, in
// order, as names and decoded values. Sent items and drafts have none. For the
// text as it is stored, use [prop.TransportMessageHeaders].
func (m *Message) Headers() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for _, field := range m.stored().header {
			if !yield(field.Name, mime.DecodeWords(field.Value, 0)) {
				return
			}
		}
	}
}

// Header returns the decoded value of the first of [Message.Headers] that has
// the name, in any letter case, or "". A message without transport headers gives
// what [Message.SetHeader] or Outlook has stored to be sent.
func (m *Message) Header(name string) string {
	header := m.stored().header
	if len(header) == 0 && setterOfField(name) == "" {
		return namedHeader(name).Or(m, "")
	}
	return mime.DecodeWords(header.Get(name), 0)
}

// headerCodePage returns the system code page that the charset in the
// transport headers suggests, or 0.
func (m *Message) headerCodePage() int {
	header := m.stored().header
	_, params := mime.ParseParams(header.Get("Content-Type"), 0)
	label := params.Get("charset")
	if _, word, found := strings.Cut(header.Get("Subject"), "=?"); found && label == "" {
		label, _, _ = strings.Cut(word, "?")
	}
	cp, _ := codepage.ByName(label)
	return codepage.ANSI(cp)
}

// rewriteHeader replaces the stored fields of a name with what write adds, so that
// they do not contradict an edit. Their named copies are removed.
func (m *Message) rewriteHeader(name string, write func(*mime.Fields)) {
	if header := m.stored().header; header.Has(name) {
		m.writeHeaders(header, name, write)
	}
	m.removeNamedHeader(name)
}

// writeHeaders stores a header with what write adds in place of the fields of a
// name, or else at its end.
func (m *Message) writeHeaders(header mime.Header, name string, write func(*mime.Fields)) {
	var replacement mime.Fields
	write(&replacement)
	var text strings.Builder
	written := false
	for _, field := range header {
		if !field.Is(name) {
			text.WriteString(mime.WithCRLF(field.Raw) + "\r\n")
		} else if !written {
			written = true
			text.Write(replacement.Bytes())
		}
	}
	if !written {
		text.Write(replacement.Bytes())
	}
	prop.TransportMessageHeaders.Put(m, text.String()+"\r\n")
}

func (m *Message) removeHeader(name string) { m.rewriteHeader(name, func(*mime.Fields) {}) }

// removeFromHeaders takes people out of the stored fields of a kind of recipient.
func (m *Message) removeFromHeaders(kind RecipientKind, gone map[string]bool) {
	var listed []mime.Address
	for _, value := range m.stored().header.Values(kind.String()) {
		listed = append(listed, mime.ParseAddresses(value, 0)...)
	}
	before := len(listed)
	listed = slices.DeleteFunc(listed, func(a mime.Address) bool { return gone[nameKey(cmp.Or(a.Email, a.Name))] })
	m.removeNamedHeader(kind.String())
	if len(listed) < before {
		m.rewriteHeader(kind.String(), func(f *mime.Fields) { f.Addresses(kind.String(), listed) })
	}
}

package redact

import (
	"bytes"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// isHandledApart knows the properties that are decoded as a body or an attachment, and
// those whose words are the format's and not a user's, such as "IPM.Note" and "SMTP".
func isHandledApart(p prop.Property) bool {
	switch p.ID {
	case prop.Body.ID(), prop.Html.ID(), prop.RtfCompressed.ID(), prop.AttachDataBinary.ID():
		return true
	case prop.MessageClass.ID():
		class, _ := prop.As[string](p.Value)
		return strings.Count(class, ".") < 2 || strings.HasPrefix(class, "IPM.Schedule.") ||
			strings.HasPrefix(class, "IPM.Note.SMIME") || strings.HasPrefix(class, "REPORT.IPM.Note.")
	}
	if !p.Value.Type().IsText() || p.Value.Size() > int64(2*len("SMTP\x00")) {
		return false
	}
	text, _ := prop.As[string](p.Value)
	return (text == "SMTP" || text == "EX") && strings.HasSuffix(p.Label(), "AddressType")
}

// inName reports whether a property's own name holds a match.
func (m *matcher) inName(id prop.ID) bool {
	name, _ := id.Name()
	return name.IsString && m.has(name.Text)
}

// inValue searches a value that is not a list or an object.
func (m *matcher) inValue(v prop.Value) bool {
	if v.Type().IsFixed() {
		return false
	}
	data, _ := v.Bytes() // the message keeps a read error
	if text, isText := prop.As[string](v); isText && v.Type().IsText() {
		// Some programs put 8-bit text where Unicode belongs.
		return m.has(text) || v.Type() == prop.TypeString && !codepage.IsASCII([]byte(text)) && m.has(string(data))
	}
	if a, ok := msg.ParseEntryID(data, m.codePage); ok && m.has(a.Name+"\x01"+a.Email+"\x01"+a.Native) {
		return true
	}
	return m.inBytes(data) || len(m.encoded(string(data))) > 0 || len(m.inLinks(string(data))) > 0 ||
		slices.ContainsFunc(m.inflated(data), m.inBytes) || bytes.ContainsAny(data, `&%<\`) && m.inMarkup(string(data))
}

// properties edits or removes each property that holds a match.
func (e *editor) properties(h prop.Holder, place string) {
	var kept []prop.Property
	for p := range h.Props().All() {
		v, ok := p.Value, true
		if !isHandledApart(p) {
			v, ok = e.value(p, place)
		}
		if !ok || e.inName(p.ID) {
			e.removed(within(place, "property %s", p.Label()))
			continue
		}
		if v != p.Value {
			e.changed(within(place, "property %s", p.Label()))
		}
		p.Value = v
		kept = append(kept, p)
	}
	*h.Props() = *prop.NewBag(kept)
}

// value returns a property's value without the terms, or false if it must go.
func (e *editor) value(p prop.Property, place string) (prop.Value, bool) {
	if storage := p.Value.Storage(); storage != nil {
		s := &searcher{job: e.job}
		err := s.storage(storage, place)
		return p.Value, err == nil && len(s.findings) == 0
	}
	items, err := p.Value.Items()
	if err != nil || !slices.ContainsFunc(items, e.inValue) {
		return p.Value, err == nil
	}
	if !p.Value.Type().IsList() {
		return e.single(p.ID, p.Value)
	}
	var kept []prop.Value
	for _, item := range items {
		if text, isText := prop.As[string](item); isText && item.Type().IsText() {
			item = prop.Of(e.text(text))
		}
		if !e.inValue(item) {
			kept = append(kept, item)
		}
	}
	if len(kept) == 0 {
		return prop.Value{}, false
	}
	list, err := prop.List(kept[0].Type(), kept)
	return list, err == nil
}

func (e *editor) single(id prop.ID, v prop.Value) (prop.Value, bool) {
	if text, isText := prop.As[string](v); isText && v.Type().IsText() {
		if isIdentifier(id) {
			return v, false
		}
		v = prop.Of(e.text(text))
	} else if v.Type() == prop.TypeBinary && slices.Contains(structures, id) {
		data, _ := v.Bytes()
		v = prop.Of(e.masked(data))
	}
	return v, !e.inValue(v)
}

// isIdentifier reports whether a property means nothing once a part of it is replaced.
func isIdentifier(id prop.ID) bool {
	info, _ := prop.Describe(id, prop.TypeString)
	number, _ := id.Number()
	return strings.HasSuffix(info.Name, "EmailAddress") || strings.HasSuffix(info.Name, "SmtpAddress") ||
		strings.HasSuffix(info.Name, "Id") || id == prop.InternetReferences.ID() || id == prop.AttachMimeTag.ID() ||
		slices.ContainsFunc(roles[:], func(role [3]uint16) bool { return number == role[1] || number == role[2] })
}

// structures are the binary properties that an item cannot do without.
var structures = []prop.ID{
	prop.AppointmentRecur.ID(), prop.GlobalObjectId.ID(), prop.CleanGlobalObjectId.ID(), prop.VerbStream.ID(),
	prop.AppointmentTimeZoneDefinitionRecur.ID(), prop.AppointmentTimeZoneDefinitionStartDisplay.ID(),
	prop.AppointmentTimeZoneDefinitionEndDisplay.ID(),
}

// masked overwrites the matches in a structure with X, so that all lengths stay right.
func (e *editor) masked(data []byte) []byte {
	data = bytes.Clone(data)
	for _, form := range [...]struct{ start, width, codePage int }{
		{0, 2, codepage.UTF16}, {1, 2, codepage.UTF16}, {0, 1, e.codePage},
	} {
		v := viewOfBytes(data, form.start, form.codePage)
		for _, match := range e.literal(string(v.text), unlikelyByChance(3)) {
			s := v.sourceSpan(match)
			copy(data[s.start:s.end], bytes.Repeat([]byte("X\x00")[:form.width], s.end-s.start))
		}
	}
	return data
}

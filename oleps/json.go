package oleps

import (
	"encoding/json"
	"math"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

type jsonValue struct {
	Type       string      `json:"type"`
	Value      any         `json:"value"`
	Dimensions []Dimension `json:"dimensions,omitempty"`
	// Raw has the stored bytes of what could not be decoded.
	Raw []byte `json:"raw,omitempty"`
}

type jsonProperty struct {
	ID   ID     `json:"id"`
	Name string `json:"name,omitempty"`
	jsonValue
}

type jsonName struct {
	ID   ID     `json:"id"`
	Name string `json:"name"`
}

// MarshalJSON returns an object with the value's "type" and "value". Times are
// in RFC 3339, durations in seconds, and binary data in base64. Currency and
// decimals are strings, and so are the floating-point values that JSON lacks.
func (v Value) MarshalJSON() ([]byte, error) { return json.Marshal(v.jsonForm()) }

func (v Value) jsonForm() jsonValue {
	form := jsonValue{Type: v.Type.String(), Value: v.jsonData(), Dimensions: v.Dimensions}
	if raw, ok := v.Data.(Raw); ok {
		form.Raw = raw
	}
	if text, ok := v.Data.(string); ok && !utf8.ValidString(text) {
		form.Raw = []byte(text)
	}
	return form
}

func (v Value) jsonData() any {
	if items, ok := v.elements(); ok {
		list := make([]any, len(items))
		for i, item := range items {
			if v.Type.Scalar() == TypeVariant {
				list[i] = item.jsonForm()
			} else {
				list[i] = item.jsonData()
			}
		}
		return list
	}
	switch data := v.Data.(type) {
	case Raw:
		return nil
	case time.Time:
		if data.IsZero() {
			return nil
		}
		return v.String()
	case time.Duration:
		return data.Seconds()
	case oxmsg.Currency, Decimal:
		return v.String()
	case float32:
		return v.jsonNumber(float64(data))
	case float64:
		return v.jsonNumber(data)
	case Indirect:
		return struct {
			Name    string    `json:"name"`
			Version uuid.UUID `json:"version,omitzero"`
		}{data.Name, data.Version}
	}
	return v.Data
}

func (v Value) jsonNumber(f float64) any {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return v.String()
	}
	return v.Data
}

// MarshalJSON returns the set's format, special properties and values.
func (s *Set) MarshalJSON() ([]byte, error) {
	form := struct {
		Format        uuid.UUID      `json:"format"`
		FormatName    string         `json:"format_name,omitempty"`
		CodePage      int            `json:"code_page"`
		Locale        uint32         `json:"locale,omitempty"`
		CaseSensitive bool           `json:"case_sensitive,omitempty"`
		Dictionary    []jsonName     `json:"dictionary,omitempty"`
		Properties    []jsonProperty `json:"properties"`
	}{
		Format: s.format, FormatName: FormatName(s.format), CodePage: s.codePage,
		CaseSensitive: s.CaseSensitive(), Properties: []jsonProperty{},
	}
	form.Locale, _ = s.Locale()
	for id, name := range s.Names() {
		form.Dictionary = append(form.Dictionary, jsonName{id, name})
	}
	for p := range s.All() {
		form.Properties = append(form.Properties, jsonProperty{p.ID, p.Name, p.Value.jsonForm()})
	}
	return json.Marshal(form)
}

// MarshalJSON returns the stream's name, header and sets.
func (s *Stream) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Name      string    `json:"name"`
		Version   int       `json:"version"`
		System    uint32    `json:"system"`
		CLSID     uuid.UUID `json:"clsid,omitzero"`
		NonSimple bool      `json:"non_simple,omitempty"`
		Sets      []*Set    `json:"sets"`
	}{s.name(), s.Version(), s.System, s.CLSID, s.NonSimple, append([]*Set{}, s.Sets...)})
}

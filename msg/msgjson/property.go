package msgjson

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/oxmsg/oxmsg/msg/prop"
)

type property struct {
	Name  string          `json:"name,omitempty"`
	ID    string          `json:"id,omitempty"`
	Type  string          `json:"type,omitempty"`
	Flags *prop.Flags     `json:"flags,omitempty"`
	Value json.RawMessage `json:"value,omitempty"`
	// Data is the compound file of an object.
	Data *blob `json:"data,omitempty"`
}

func describe(p prop.Property) (property, error) {
	info, _ := prop.Describe(p.ID, p.Value.Type())
	out := property{Name: info.Name, ID: p.ID.String(), Type: p.Value.Type().String()}
	if p.Flags != prop.FlagsDefault {
		out.Flags = &p.Flags
	}
	if p.Value.Type() == prop.TypeObject {
		return out, nil
	}
	items, err := p.Value.Items()
	if err != nil {
		return property{}, err
	}
	values := make([][]byte, len(items))
	for i, item := range items {
		if values[i], err = encodeScalar(item); err != nil {
			return property{}, err
		}
	}
	out.Value = bytes.Join(values, []byte(","))
	if isList(p.Value.Type()) {
		out.Value = fmt.Appendf(nil, "[%s]", out.Value)
	}
	return out, nil
}

func isList(t prop.Type) bool { return t.IsList() && t.Known() }

// encodeScalar gives a string for whatever a JSON number cannot hold exactly.
func encodeScalar(v prop.Value) ([]byte, error) {
	text := v.String()
	switch v.Type() {
	case prop.TypeInt16, prop.TypeInt32, prop.TypeFloat32, prop.TypeFloat64, prop.TypeFloatingTime, prop.TypeBool:
		if json.Valid([]byte(text)) {
			return []byte(text), nil
		}
		text = "0x" + strconv.FormatUint(v.Bits(), 16)
	}
	return encode(text, "")
}

// identify finds the ID and the type. The name counts only without an id.
func (p *property) identify() (prop.Info, error) {
	if p.ID == "" && p.Name == "" {
		return prop.Info{}, errors.New(`it needs a "name" or an "id"`)
	}
	info, err := prop.Lookup(cmp.Or(p.ID, p.Name))
	switch {
	case err != nil:
	case p.Type != "":
		info.Type, err = prop.ParseType(p.Type)
	case info.Type == 0:
		err = errors.New(`it is not in the catalogue, so it needs a "type"`)
	}
	return info, err
}

func (p *property) parseValue(t prop.Type) (prop.Value, error) {
	values := []json.RawMessage{p.Value}
	switch {
	case len(p.Value) == 0:
		return prop.Value{}, errors.New(`it needs a "value"`)
	case p.Value[0] == '[':
		if err := json.Unmarshal(p.Value, &values); err != nil {
			return prop.Value{}, err
		}
	}
	texts := make([]string, len(values))
	for i, value := range values {
		switch value[0] {
		case '{', '[', 'n':
			return prop.Value{}, fmt.Errorf("%.20s is not a value of type %v", value, t)
		case '"':
			if err := json.Unmarshal(value, &texts[i]); err != nil {
				return prop.Value{}, err
			}
		default:
			texts[i] = string(value)
		}
	}
	return prop.ParseValue(t, texts...)
}

package msgjson

import (
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/item"
)

// parseTime reads a time as somebody typed it.
func parseTime(text string, zone *item.TimeZone) (time.Time, error) {
	if t, ok := mime.ParseUserDate(text); ok && zone != nil && !statesZone(text, t) {
		return zone.At(t), nil
	} else if ok {
		return t, nil
	}
	return time.Time{}, fmt.Errorf("%q is not a date such as 2026-03-01, or a time such as "+
		"2026-03-01 09:30 or 2026-03-01T09:30:00+01:00", text)
}

// statesZone reports whether a time was read with an offset, or is said to be in UTC.
func statesZone(text string, t time.Time) bool {
	_, offset := t.Zone()
	return offset != 0 || saysUTC().MatchString(text)
}

var saysUTC = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)(\d ?Z|UTC?|GMT|:\d\d.*[+-]00(:?00)?)\s*$`)
})

// withStandardTimes rewrites each time in the JSON form of a type as RFC 3339, which
// is all that package json takes. What has the wrong shape is left for it to refuse.
// A time without an offset is in the zone of its appointment, or else in UTC.
func withStandardTimes(data json.RawMessage, t reflect.Type, zone *item.TimeZone) (json.RawMessage, error) {
	switch {
	case t == reflect.TypeFor[time.Time]():
		return standardTime(data, zone)
	case t.Kind() == reflect.Pointer:
		return withStandardTimes(data, t.Elem(), zone)
	case t.Kind() == reflect.Slice:
		return listWithStandardTimes(data, t.Elem(), zone)
	case t.Kind() == reflect.Struct:
		return objectWithStandardTimes(data, t, zone)
	}
	return data, nil
}

func standardTime(data json.RawMessage, zone *item.TimeZone) (json.RawMessage, error) {
	if new(time.Time).UnmarshalJSON(data) == nil {
		return data, nil
	}
	text := string(data)
	if data[0] == '"' {
		if err := json.Unmarshal(data, &text); err != nil {
			return nil, err
		}
	}
	t, err := parseTime(text, zone)
	if err != nil {
		return nil, err
	}
	return t.MarshalJSON()
}

func listWithStandardTimes(data json.RawMessage, element reflect.Type, zone *item.TimeZone) (json.RawMessage, error) {
	var items []json.RawMessage
	if isList := json.Unmarshal(data, &items) == nil; !isList {
		return data, nil
	}
	for i := range items {
		var err error
		if items[i], err = withStandardTimes(items[i], element, zone); err != nil {
			return nil, at("", i, err)
		}
	}
	return json.Marshal(items)
}

func objectWithStandardTimes(data json.RawMessage, t reflect.Type, zone *item.TimeZone) (json.RawMessage, error) {
	var members map[string]json.RawMessage
	if isObject := json.Unmarshal(data, &members) == nil; !isObject {
		return data, nil
	}
	zone = zoneIn(members["zone"], zone)
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if value, present := members[name]; present && name != "" && name != "-" {
			own := zone
			if name == "end" {
				own = zoneIn(members["end_zone"], zone)
			}
			var err error
			if members[name], err = withStandardTimes(value, field.Type, own); err != nil {
				return nil, in(name, err)
			}
		}
	}
	return json.Marshal(members)
}

// zoneIn decodes a time zone. One that is absent or wrong gives the fallback.
func zoneIn(data json.RawMessage, fallback *item.TimeZone) *item.TimeZone {
	var zone *item.TimeZone
	if json.Unmarshal(data, &zone) != nil || zone == nil {
		return fallback
	}
	if len(zone.Rules) == 0 {
		return item.LookupZone(zone.Name)
	}
	return zone
}

package vcard

import (
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
)

// clean gives a text the form that Outlook stores, in which a NUL would end it.
func clean(s string) string {
	return mime.WithCRLF(strings.TrimSpace(strings.ReplaceAll(s, "\x00", "")))
}

func text(p contentline.Property) string { return clean(p.Text()) }

// fields returns at least n parts of a structured value.
func fields(p contentline.Property, n int) []string {
	parts := p.Fields(n)
	for i, part := range parts {
		parts[i] = clean(part)
	}
	return parts
}

// cutScheme removes a prefix in any letter case.
func cutScheme(uri, scheme string) string {
	rest, _ := textutil.CutPrefixFold(uri, scheme)
	return rest
}

// setOnce fills an empty field, and reports whether the field has the value.
func setOnce(field *string, value string) bool {
	if *field == "" {
		*field = value
	}
	return *field == value || value == ""
}

// setData fills an empty field from base64 or from a data URI. It reports false
// for a link, which is never followed.
func setData(field *[]byte, p contentline.Property) bool {
	if rest := cutScheme(p.Value, "data:"); rest != p.Value {
		var found bool
		if _, p.Value, found = strings.Cut(strings.Replace(rest, `\,`, ",", 1), "base64,"); !found {
			return false
		}
	} else if !p.Is("ENCODING", "B") && !p.Is("ENCODING", "BASE64") {
		return false
	}
	data, _ := p.Binary()
	if len(data) == 0 || *field != nil {
		return false
	}
	*field = data
	return true
}

// paramOmitYear names the year that stands for none in a date of Apple's.
const paramOmitYear = "X-APPLE-OMIT-YEAR"

// setDay fills an empty field from a date, whose year may be missing and whose
// time of day does not count.
func setDay(field *time.Time, value string, p contentline.Property) bool {
	date, _, _ := strings.Cut(value, "T")
	if omitted := p.Param(paramOmitYear); omitted != "" {
		date = strings.Replace(date, omitted, "--", 1)
	}
	if rest, ok := strings.CutPrefix(date, "--"); ok {
		date = strconv.Itoa(item.UnknownYear) + rest
	}
	day, err := time.Parse("20060102", strings.ReplaceAll(date, "-", ""))
	if err != nil || !mapi.IsTime(day) {
		return false
	}
	if field.IsZero() {
		*field = day
	}
	return field.Equal(day)
}

func parseInstant(value string) (time.Time, bool) {
	date, clock, _ := strings.Cut(value, "T")
	value = strings.ReplaceAll(date, "-", "") + "T" + strings.ReplaceAll(clock, ":", "")
	for _, layout := range [...]string{"20060102T150405Z0700", "20060102T150405Z07", "20060102T150405", "20060102T"} {
		if t, err := time.Parse(layout, value); err == nil && mapi.IsTime(t.UTC()) {
			return t.UTC(), true
		}
	}
	return time.Time{}, false
}

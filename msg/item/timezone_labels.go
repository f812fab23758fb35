package item

import (
	"slices"
	"strconv"
	"strings"
	"sync"
)

// zonesByPlace maps, in lower case, the cities in the names of IANA zones, and
// the other places and names that programs label a zone with.
var zonesByPlace = sync.OnceValue(func() map[string][]string {
	places := make(map[string][]string)
	for zone, names := range otherZoneNames {
		for name := range strings.SplitSeq(names, "|") {
			places[name] = append(places[name], zone)
		}
	}
	var cities []string
	for name := range zonesByName() {
		if strings.Contains(name, "/") && !strings.HasPrefix(name, "etc/") {
			cities = append(cities, name)
		}
	}
	slices.Sort(cities)
	for _, name := range cities {
		// Names such as "US/Central" and "Brazil/East" do not end in a city.
		region, _, _ := strings.Cut(name, "/")
		if !slices.Contains([]string{"us", "canada", "brazil", "mexico", "chile"}, region) {
			city := strings.ReplaceAll(name[strings.LastIndexByte(name, '/')+1:], "_", " ")
			places[city] = append(places[city], name)
		}
	}
	return places
})

// otherZoneNames has the places in Windows' labels that name no IANA zone, with
// the commonest translations, and the abbreviations that only one zone goes by.
// No name stands twice.
var otherZoneNames = map[string]string{
	"Eastern Standard Time":          "eastern|eastern time|us eastern|us-eastern|edt|et",
	"Central Standard Time":          "central|central time|us central|us-central|cdt|ct",
	"Mountain Standard Time":         "mountain|mountain time|us mountain|us-mountain|mdt|mt",
	"Pacific Standard Time":          "pacific|pacific time|us pacific|us-pacific|pst|pdt|pt",
	"Atlantic Standard Time":         "atlantic|atlantic time",
	"Alaskan Standard Time":          "alaska|alaska time|akst|akdt",
	"Aleutian Standard Time":         "aleutian islands",
	"Hawaiian Standard Time":         "hawaii|hawaii time",
	"US Mountain Standard Time":      "arizona",
	"US Eastern Standard Time":       "indiana",
	"Canada Central Standard Time":   "saskatchewan",
	"Central America Standard Time":  "central america",
	"Newfoundland Standard Time":     "newfoundland",
	"Greenland Standard Time":        "greenland",
	"Yukon Standard Time":            "yukon",
	"Pacific Standard Time (Mexico)": "baja california",
	"Central Standard Time (Mexico)": "guadalajara",
	"Eastern Standard Time (Mexico)": "chetumal",
	"Haiti Standard Time":            "haiti",
	"Easter Island Standard Time":    "easter island",
	"Turks And Caicos Standard Time": "turks and caicos",
	"Saint Pierre Standard Time":     "saint pierre and miquelon",
	"E. South America Standard Time": "brasilia|brasília",
	"Argentina Standard Time":        "city of buenos aires",
	"Bahia Standard Time":            "salvador",
	"Cape Verde Standard Time":       "cabo verde is.|cape verde is.",
	"GMT Standard Time":              "edinburgh|londres|londra|british summer time",
	"W. Europe Standard Time": "bern|cest|mez|mesz|central european time|central european summer time|" +
		"mitteleuropäische zeit|mitteleuropäische sommerzeit|westeuropäische normalzeit",
	"Romance Standard Time":           "brüssel|bruxelles|bruselas|brussel",
	"W. Central Africa Standard Time": "west central africa",
	"GTB Standard Time":               "athen|athènes|atenas|eest|eastern european time",
	"South Africa Standard Time":      "pretoria",
	"Russian Standard Time":           "st. petersburg|moskau|москва|msk",
	"Ekaterinburg Standard Time":      "ekaterinburg",
	"Arabian Standard Time":           "abu dhabi",
	"Mauritius Standard Time":         "port louis",
	"Pakistan Standard Time":          "islamabad",
	"India Standard Time":             "chennai|mumbai|new delhi",
	"Sri Lanka Standard Time":         "sri jayawardenepura",
	"Central Asia Standard Time":      "astana",
	"China Standard Time":             "beijing|peking|北京",
	"Tokyo Standard Time":             "osaka|sapporo|jst|東京",
	"AUS Eastern Standard Time":       "aedt",
	"Lord Howe Standard Time":         "lord howe island",
	"Norfolk Standard Time":           "norfolk island",
	"Central Pacific Standard Time":   "solomon is.|new caledonia",
	"New Zealand Standard Time":       "wellington|nzst|nzdt",
	"Chatham Islands Standard Time":   "chatham islands",
	"Tonga Standard Time":             "nuku'alofa",
	"Line Islands Standard Time":      "kiritimati island",
	"Dateline Standard Time":          "international date line west",
}

// canadianZones are those whose label ends in "(US & Canada)" or "(Canada)" in
// any language, by their offset in hours.
var canadianZones = map[int]string{
	-4: "Atlantic Standard Time", -5: "Eastern Standard Time", -6: "Central Standard Time",
	-7: "Mountain Standard Time", -8: "Pacific Standard Time",
}

// zoneOfLabel returns the zone of a label that is meant for people, or nil. The
// label is in lower case.
func zoneOfLabel(label string) *TimeZone {
	offset, text, hasOffset := cutOffset(label)
	if hasOffset && (text == "" || strings.HasPrefix(text, "coordinated universal time")) {
		return fixedZone(offset)
	}
	var zones []*TimeZone
	for _, name := range namesInLabel(text) {
		if z := zoneNamed(name); z != nil {
			zones = append(zones, z)
		}
	}
	if hasOffset && offset%60 == 0 && (strings.Contains(text, "canad") || strings.Contains(text, "kanad")) {
		if z := zoneNamed(canadianZones[offset/60]); z != nil {
			zones = append(zones, z)
		}
	}
	// Windows states the standard offset, perhaps one of the past. Google states
	// the offset of the day.
	isStandard := func(r ZoneRule) bool { return r.Offset == offset }
	isEither := func(r ZoneRule) bool { return r.Offset == offset || r.Offset+r.Saving == offset }
	for _, fits := range [...]func(*TimeZone) bool{
		func(z *TimeZone) bool { return !hasOffset || isStandard(z.Rules[len(z.Rules)-1]) },
		func(z *TimeZone) bool { return slices.ContainsFunc(z.Rules, isEither) },
	} {
		if i := slices.IndexFunc(zones, fits); i >= 0 {
			return zones[i]
		}
	}
	return nil
}

// namesInLabel returns the names of the zones that a label may mean.
func namesInLabel(text string) []string {
	const mostPlaces = 8
	// Outlook numbers a zone that a calendar has twice.
	whole := strings.TrimRight(text, " 0123456789")
	whole = strings.NewReplacer(" daylight time", " standard time", " summer time", " standard time").Replace(whole)
	names := []string{whole, strings.ReplaceAll(whole, " ", "_")}
	names = append(names, zonesByPlace()[text]...)
	pieces := strings.FieldsFunc(strings.ReplaceAll(text, " - ", ","), func(r rune) bool {
		return strings.ContainsRune(",;:/()、，", r)
	})
	// In "Central Time - Mexico City" the city says more than what stands before it.
	if strings.Contains(text, " - ") {
		slices.Reverse(pieces)
	}
	for _, piece := range pieces[:min(len(pieces), mostPlaces)] {
		names = append(names, zonesByPlace()[strings.TrimSpace(piece)]...)
	}
	return names
}

// cutOffset splits a label such as "(utc-05:00) bogota", "(gmt+01.00) rome",
// "gmt+5:30" or "(gmt) london" into minutes east of UTC and the rest.
func cutOffset(label string) (offset int, rest string, found bool) {
	rest = strings.TrimPrefix(label, "(")
	if !strings.HasPrefix(rest, "utc") && !strings.HasPrefix(rest, "gmt") {
		return 0, label, false
	}
	rest = strings.TrimLeft(rest[len("utc"):], " ")
	if after, bare := strings.CutPrefix(rest, ")"); bare {
		return 0, strings.TrimSpace(after), true
	}
	if rest == "" || rest[0] != '+' && rest[0] != '-' {
		return 0, label, false
	}
	after := strings.TrimLeft(rest[1:], "0123456789:.")
	digits := strings.NewReplacer(":", "", ".", "").Replace(rest[1 : len(rest)-len(after)])
	if len(digits) <= 2 {
		digits += "00"
	}
	n, err := strconv.Atoi(digits)
	if err != nil || len(digits) < 3 || n/100 > 14 || n%100 > 59 {
		return 0, label, false
	}
	offset = n/100*60 + n%100
	if rest[0] == '-' {
		offset = -offset
	}
	return offset, strings.Trim(after, ") "), true
}

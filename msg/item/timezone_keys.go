package item

import (
	_ "embed" // for the table of names
	"strings"
	"sync"
)

// windowsTable has a line for each Windows zone: its name, a tab, and IANA names with
// spaces between them.
//
//go:embed timezone_keys.txt
var windowsTable string

var windowsNames = sync.OnceValue(func() map[string]string {
	names := make(map[string]string)
	for line := range strings.Lines(windowsTable) {
		windows, zones, _ := strings.Cut(line, "\t")
		for zone := range strings.FieldsSeq(zones) {
			names[zone] = windows
		}
	}
	return names
})

// windowsName returns the Windows name of an IANA zone, or "".
func windowsName(name string) string {
	if !strings.Contains(name, "/") || strings.Contains(name, " ") {
		return ""
	}
	return windowsNames()[name]
}

// keyName returns the name by which Outlook finds a zone in the registry. It goes by
// the rules that it finds there, so these must be the zone's in the year that matters.
func (z *TimeZone) keyName(year int) string {
	known := zoneNamed(windowsName(z.Name))
	if known == nil || len(z.Rules) == 0 {
		return z.Name
	}
	ours, theirs := z.Rules[z.ruleIndex(year)], known.Rules[known.ruleIndex(year)]
	ours.Year, theirs.Year = 0, 0
	if ours != theirs {
		return z.Name
	}
	return known.Name
}

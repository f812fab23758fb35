package item

import (
	_ "embed" // for the table of zones
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

//go:generate go test -run TestZoneTable -args -update-zones

// zoneTable has a line for each set of rules: the names that share it, with
// "|" between them, then a tab and the rules, with spaces between them. A rule
// is the numbers of its fields, in order, with commas between them.
//
//go:embed timezone_table.txt
var zoneTable string

var zonesByName = sync.OnceValue(func() map[string]string {
	zones := make(map[string]string)
	for line := range strings.Lines(zoneTable) {
		if names, rules, ok := strings.Cut(strings.TrimSpace(line), "\t"); ok {
			for name := range strings.SplitSeq(names, "|") {
				zones[strings.ToLower(name)] = rules
			}
		}
	}
	return zones
})

// LookupZone returns the zone with an IANA or a Windows name, in any letter
// case, or nil. It also knows the labels that Outlook and Google show, such as
// "(UTC-05:00) Eastern Time (US & Canada)" and "GMT+05:30". The rules, from 1996
// on, are built in: the host has no say.
func LookupZone(name string) *TimeZone {
	const longestLabel = 260
	z := zoneNamed(name)
	if z == nil && len(name) <= longestLabel {
		z = zoneOfLabel(strings.ToLower(textutil.Squeeze(name)))
	}
	if z != nil {
		z.Name = name
	}
	return z
}

func zoneNamed(name string) *TimeZone {
	rules, ok := zonesByName()[strings.ToLower(name)]
	if !ok {
		return nil
	}
	z := &TimeZone{Name: name}
	for rule := range strings.FieldsSeq(rules) {
		var n [11]int
		for i, field := range strings.Split(rule, ",") {
			n[i], _ = strconv.Atoi(field)
		}
		r := ZoneRule{Year: n[0], Offset: n[1], Saving: n[2]}
		if r.Saving != 0 {
			r.SavingStart = Transition{time.Month(n[3]), n[4], weekdays[n[5]], n[6]}
			r.SavingEnd = Transition{time.Month(n[7]), n[8], weekdays[n[9]], n[10]}
		}
		z.Rules = append(z.Rules, r)
	}
	return z
}

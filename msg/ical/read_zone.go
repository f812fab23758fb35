package ical

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/msg/item"
)

// The years in which the onsets of a VTIMEZONE are worked out. The rule of the
// last goes on for ever.
const (
	firstZoneYear = 1900
	lastZoneYear  = 2050
)

// zones finds the time zones of a calendar.
type zones struct {
	// meter keeps the error if the zones cost too much.
	meter   *meter.Meter
	defined map[string]*contentline.Component
	known   map[string]zone
	// usualID is for dates, and times without a zone.
	usualID string
}

// A zone is what a TZID was found to mean.
type zone struct {
	*item.TimeZone
	// exact is the VTIMEZONE, if there is one, without Outlook's limits.
	exact   *time.Location
	guessed bool
}

func (z zone) isRightAt(t time.Time) bool {
	if z.exact == nil || t.Year() <= firstZoneYear || t.Year() >= lastZoneYear {
		return !z.guessed
	}
	_, want := t.In(z.exact).Zone()
	_, got := z.In(t).Zone()
	return got == want
}

func (z zone) isSeasonal() bool {
	return z.TimeZone != nil && slices.ContainsFunc(z.Rules, func(r item.ZoneRule) bool { return r.Saving != 0 })
}

func zoneName(id string) string { return strings.Trim(clipped(id), "\"' \t\x00") }

func zoneKey(id string) string { return strings.ToLower(zoneName(id)) }

func newZones(root *contentline.Component, work *meter.Meter) *zones {
	zs := &zones{meter: work, defined: map[string]*contentline.Component{}, known: map[string]zone{}}
	for _, c := range root.Children {
		if id := c.Get("TZID"); c.Name == "VTIMEZONE" && id.Value != "" {
			zs.usualID = id.Text()
			zs.defined[zoneKey(id.Text())] = c
		}
	}
	if len(zs.defined) > 1 {
		zs.usualID = ""
	}
	zs.usualID = cmp.Or(root.Get("X-WR-TIMEZONE").Text(), zs.usualID)
	return zs
}

func (zs *zones) usual() zone { return zs.zone(zs.usualID) }

// zone goes by the calendar's own definition, then by the name.
func (zs *zones) zone(id string) zone {
	key := zoneKey(id)
	z, ok := zs.known[key]
	if ok {
		return z
	}
	const zoneCost = 8 << 10
	if !zs.meter.Spend(zoneCost) {
		return zone{}
	}
	id = zoneName(id)
	definition := zs.defined[key]
	if isOneYear(definition) && zoneByName(id).isSeasonal() {
		definition = nil
	}
	if definition != nil && !zs.meter.Spend(len(definition.Children)*zoneCost) {
		return zone{}
	}
	z.exact = locationOf(id, definition)
	if z.exact != nil {
		z.TimeZone = item.ZoneOf(time.Date(firstZoneYear, time.June, 1, 0, 0, 0, 0, z.exact))
	} else {
		z = zoneByName(id)
	}
	zs.known[key] = z
	return z
}

// isOneYear reports whether a VTIMEZONE has only one change of the clocks and
// its reverse. These stand for every year (MS-OXCICAL 2.1.3.1.1.19.2.1).
func isOneYear(c *contentline.Component) bool {
	if c == nil || len(c.Children) != 2 {
		return false
	}
	for i, o := range c.Children {
		from := keyword(o.Get("TZOFFSETFROM"))
		if o.Has("RRULE") || o.Has("RDATE") || from == keyword(o.Get("TZOFFSETTO")) ||
			from != keyword(c.Children[1-i].Get("TZOFFSETTO")) {
			return false
		}
	}
	return true
}

// mendZoneIDs puts back together a TZID with a colon that was not quoted, as Google
// writes "DTSTART;TZID=GMT+05:30:20240710T110000".
func mendZoneIDs(c *contentline.Component) {
	for i := range c.Properties {
		p := &c.Properties[i]
		last := len(p.Params) - 1
		if last < 0 || p.Params[last].Name != "TZID" || startsWithDate(p.Value) {
			continue
		}
		for at := range len(p.Value) {
			if p.Value[at] == ':' && startsWithDate(p.Value[at+1:]) {
				rest, _, _ := strings.Cut(p.Value[:at], ";VALUE=")
				p.Params[last] = contentline.P("TZID", p.Param("TZID")+":"+rest)
				p.Value = p.Value[at+1:]
				break
			}
		}
	}
}

// startsWithDate takes "20240710" and "2024-07-10".
func startsWithDate(s string) bool {
	date := strings.ReplaceAll(s[:min(len(s), len("2024-07-10"))], "-", "")
	return len(date) >= len(dateLayout) && strings.Trim(date[:len(dateLayout)], "0123456789") == ""
}

// zoneByName also knows "/mozilla.org/20050126_1/Europe/Berlin" and
// "tzone://Microsoft/Utc", and guesses from the offset in a label whose places are
// unknown.
func zoneByName(id string) zone {
	if z := item.LookupZone(id); z != nil {
		return zone{TimeZone: z}
	}
	parts := strings.Split(id, "/")
	for i := max(len(parts)-3, 1); i < len(parts); i++ {
		if z := item.LookupZone(strings.Join(parts[i:], "/")); z != nil {
			return zone{TimeZone: z}
		}
	}
	if i := strings.IndexAny(id, "+-"); i >= 0 {
		if offset, ok := parseOffset(id[i:]); ok {
			// A bare offset is all there is to know; one with a place may be seasonal.
			fixed := &item.TimeZone{Name: id, Rules: []item.ZoneRule{{Offset: offset}}}
			return zone{TimeZone: fixed, guessed: i > 3 || len(id) > i+6}
		}
	}
	return zone{guessed: true}
}

// A change is the instant of an onset, in Unix time, with its offsets.
type change struct {
	at       int64
	from, to int
}

// locationOf evaluates a VTIMEZONE. It returns nil if there is none, or none
// that can be understood.
func locationOf(name string, c *contentline.Component) *time.Location {
	if c == nil {
		return nil
	}
	const mostChanges = 10_000
	var changes []change
	for _, o := range c.Children {
		from, hasFrom := parseOffset(o.Get("TZOFFSETFROM").Value)
		to, hasTo := parseOffset(o.Get("TZOFFSETTO").Value)
		if !hasFrom {
			from = to
		}
		clocks, ok := onsetsOf(o, from, isOneYear(c))
		if !ok || !hasTo || len(changes)+len(clocks) > mostChanges {
			return nil
		}
		for _, clock := range clocks {
			// Rounding takes Outlook's 23:59:59 for the midnight that it means.
			changes = append(changes, change{clock.Round(time.Minute).Unix() - int64(from)*60, from, to})
		}
	}
	if len(changes) == 0 {
		return nil
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	changes = slices.CompactFunc(changes, func(a, b change) bool { return a.at == b.at })
	loc, err := time.LoadLocationFromTZData(name, zoneFile(changes))
	if err != nil {
		return nil
	}
	return loc
}

// onsetsOf returns the clock readings at which a STANDARD or DAYLIGHT begins.
// With yearly, it does so on the same weekday of its month in every year.
func onsetsOf(o *contentline.Component, offset int, yearly bool) ([]time.Time, bool) {
	local := func(s string) (time.Time, bool) {
		clock, _, isUTC, ok := parseClock(s)
		if isUTC {
			clock = clock.Add(time.Duration(offset) * time.Minute)
		}
		return clock, ok
	}
	start, ok := local(o.Get("DTSTART").Value)
	clocks := []time.Time{start}
	for p := range o.All("RDATE") {
		for _, value := range p.List() {
			clock, valid := local(value)
			clocks, ok = append(clocks, clock), ok && valid
		}
	}
	text := o.Get("RRULE").Value
	if yearly {
		week := (start.Day() + 6) / 7
		if start.AddDate(0, 0, 7).Month() != start.Month() {
			week = item.Last
		}
		text = fmt.Sprintf("FREQ=YEARLY;BYDAY=%d%s", week, weekdayNames[start.Weekday()].name)
	}
	if text == "" || !ok {
		return clocks, ok
	}
	r, ok := parseRule(text)
	if !ok || r.frequency != item.Yearly || len(r.months) > 1 {
		return nil, false
	}
	until, ends := local(r.until)
	month := start.Month()
	if len(r.months) > 0 {
		month = time.Month(r.months[0])
	}
	isCounted := func(n int) bool { return r.count == 0 || n <= r.count }
	for year, n := start.Year(), 1; year <= lastZoneYear+1 && isCounted(n); year, n = year+r.interval, n+1 {
		if year < firstZoneYear {
			continue
		}
		d := r.onsetDay(year, month, start.Day())
		clock := time.Date(year, month, d, start.Hour(), start.Minute(), start.Second(), 0, time.UTC)
		// Programs disagree on whether UNTIL is in UTC, so it gets a day's grace.
		if d > 0 && clock.After(start) && (!ends || clock.Before(until.Add(day))) {
			clocks = append(clocks, clock)
		}
	}
	return clocks, true
}

// onsetDay returns the day that the rule of an onset picks in a month, or 0.
func (r *rule) onsetDay(year int, month time.Month, fallback int) int {
	if len(r.weekdays) == 0 && len(r.monthDays) == 0 {
		return fallback
	}
	var days []int
	length, first := daysIn(year, month), int(time.Date(year, month, 1, 0, 0, 0, 0, time.UTC).Weekday())
	for d := 1; d <= length; d++ {
		if (len(r.weekdays) == 0 || slices.Contains(r.weekdays, weekdayNames[(first+d-1)%7].value)) &&
			(len(r.monthDays) == 0 || slices.Contains(r.monthDays, d) || slices.Contains(r.monthDays, d-length-1)) {
			days = append(days, d)
		}
	}
	position := cmp.Or(r.position, 1)
	switch {
	case len(days) == 0:
		return 0
	case position < 0:
		return days[max(len(days)+position, 0)]
	}
	return days[min(position, len(days))-1]
}

// zoneFile returns changes in the format of RFC 8536, which is the only way to
// make a time.Location. It is nil if they have too many offsets.
func zoneFile(changes []change) []byte {
	offsets := []int{changes[0].from}
	var times, kinds []byte
	for _, c := range changes {
		// The first offset stays unused, which makes it that of earlier times.
		i := slices.Index(offsets[1:], c.to) + 1
		if i == 0 {
			i, offsets = len(offsets), append(offsets, c.to)
		}
		if i > math.MaxUint8 {
			return nil
		}
		times, kinds = binary.BigEndian.AppendUint64(times, uint64(c.at)), append(kinds, byte(i))
	}
	const headerSize, countsAt = 44, 32
	header := append([]byte("TZif2"), make([]byte, headerSize-5)...)
	file := slices.Concat(header, header[:countsAt]) // the part for 32 bits is empty
	for _, n := range [...]int{len(changes), len(offsets), 1} {
		file = binary.BigEndian.AppendUint32(file, uint32(n))
	}
	file = slices.Concat(file, times, kinds)
	for _, offset := range offsets {
		file = append(binary.BigEndian.AppendUint32(file, uint32(offset*60)), 0, 0)
	}
	return append(file, 0)
}

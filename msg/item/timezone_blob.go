package item

import (
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The constants of a time zone definition (MS-OXOCAL 2.2.1.41).
const (
	zoneVersion     = 0x0102
	zoneHasName     = 0x0002
	zoneRuleSize    = 0x003E // what follows a rule's version and size
	zoneRuleRecurs  = 0x0001
	zoneRuleInForce = 0x0002
	longestZoneName = 260
)

// readTransition reads a SYSTEMTIME. The month is zero if there is no change.
func readTransition(c *wire.Cursor) Transition {
	year, month, weekday, week := int(c.U16()), time.Month(c.U16()), c.U16(), int(c.U16())
	minute := int(c.U16())*60 + int(c.U16())
	if c.U16() >= 30 {
		minute++ // the end of a day is stored as 23:59:59.999
	}
	c.Skip(2)
	t := Transition{Month: month, Week: loadWeek(week), Weekday: nameOf(weekdays, int32(weekday))}
	if year != 0 && month != 0 && week > 0 {
		t = transitionsAt(time.Date(year, month, week, 0, 0, 0, 0, time.UTC))[0]
	}
	t.Minute = minute
	return t
}

func (t Transition) write(b *wire.Builder) {
	clock := [4]int{t.Minute / 60, t.Minute % 60}
	if t.Minute == minutesPerDay {
		clock = [4]int{23, 59, 59, 999}
	}
	for _, n := range [...]int{
		0, int(t.Month), t.Weekday.number(), storedWeek(t.Week), clock[0], clock[1], clock[2], clock[3],
	} {
		b.U16(uint16(n))
	}
}

// readRule reads the biases and transitions of a rule, each transition after a
// gap of so many bytes.
func readRule(c *wire.Cursor, gap int) ZoneRule {
	bias, standard, daylight := int(c.I32()), int(c.I32()), int(c.I32())
	c.Skip(gap)
	end := readTransition(c)
	c.Skip(gap)
	start := readTransition(c)
	r := ZoneRule{Offset: -bias - standard}
	// Exchange says "no saving" with two equal transitions.
	if start.Month != 0 && end.Month != 0 && start != end && standard != daylight {
		r.Saving, r.SavingStart, r.SavingEnd = standard-daylight, start, end
	}
	return r
}

func (r ZoneRule) write(b *wire.Builder, gap int) {
	if r.Saving == 0 {
		r = ZoneRule{Offset: r.Offset}
	}
	b.I32(int32(-r.Offset))
	b.I32(0)
	b.I32(int32(-r.Saving))
	b.Zeros(gap)
	r.SavingEnd.write(b)
	b.Zeros(gap)
	r.SavingStart.write(b)
}

func checkedZone(c *wire.Cursor, z *TimeZone) (*TimeZone, error) {
	if !z.valid() {
		c.Failf("the rules are out of range or out of order")
	}
	if c.Err() != nil {
		return nil, c.Err()
	}
	return z, nil
}

// parseZoneStruct decodes PidLidTimeZoneStruct (MS-OXOCAL 2.2.1.39).
func parseZoneStruct(data []byte) (*TimeZone, error) {
	c := wire.NewCursor(data)
	return checkedZone(c, &TimeZone{Rules: []ZoneRule{readRule(c, 2)}})
}

// zoneStruct encodes the rule of one year as PidLidTimeZoneStruct.
func (z *TimeZone) zoneStruct(year int) []byte {
	var b wire.Builder
	z.Rules[z.ruleIndex(year)].write(&b, 2)
	return b
}

func parseZoneDefinition(data []byte) (*TimeZone, error) {
	c := wire.NewCursor(data)
	c.Skip(2)
	header := wire.NewCursor(c.Bytes(int(c.U16())))
	const hasGUID = 0x0001 // written by early versions of Outlook 2007
	flags, z := header.U16(), &TimeZone{}
	if flags&hasGUID != 0 {
		header.Skip(16)
	}
	if flags&zoneHasName != 0 {
		z.Name = codepage.DecodeUTF16(wire.CutAtZero(header.Bytes(2*int(header.U16())), 2))
	}
	for range c.Count(uint32(header.U16()), 4+zoneRuleSize) {
		c.Skip(6)
		year := int(c.U16())
		c.Skip(14)
		r := readRule(c, 0)
		if year > firstYear {
			r.Year = year
		}
		z.Rules = append(z.Rules, r)
	}
	return checkedZone(c, z)
}

// definition encodes the zone, with flags on the rule of one year.
func (z *TimeZone) definition(year int, flags uint16) []byte {
	name := codepage.AppendUTF16(nil, z.keyName(year))
	name = name[:min(len(name), 2*longestZoneName)]
	var b wire.Builder
	b.U16(zoneVersion)
	b.U16(uint16(6 + len(name)))
	b.U16(zoneHasName)
	b.U16(uint16(len(name) / 2))
	b.Bytes(name)
	b.U16(uint16(len(z.Rules)))
	for i, r := range z.Rules {
		b.U16(zoneVersion)
		b.U16(zoneRuleSize)
		if i == z.ruleIndex(year) {
			b.U16(flags)
		} else {
			b.U16(0)
		}
		b.U16(uint16(max(r.Year, firstYear)))
		b.Zeros(14)
		r.write(&b, 0)
	}
	return b
}

// loadZone returns the zone in a property, or nil.
func loadZone(m *msg.Message, key prop.Key[[]byte], parse func([]byte) (*TimeZone, error)) *TimeZone {
	data := key.Or(m, nil)
	if len(data) == 0 {
		return nil
	}
	z, err := parse(data)
	if err != nil {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Malformed, Text: "a time zone is ignored: " + err.Error()})
	}
	// Where the key stands for an IANA zone, that one's name is stored beside it.
	name := prop.TimeZoneDescription.Or(m, "")
	if key.ID() == prop.AppointmentTimeZoneDefinitionEndDisplay.ID() {
		name = mapi.EndZoneKey.Or(m, name)
	}
	if z != nil && z.Name != "" && windowsName(name) == z.Name {
		z.Name = name
	}
	return z
}

// loadSeriesZone returns the zone in which a series repeats, or nil. Old
// programs change the struct and leave the definition, so the struct counts
// where they differ.
func loadSeriesZone(m *msg.Message) *TimeZone {
	full := loadZone(m, prop.AppointmentTimeZoneDefinitionRecur, parseZoneDefinition)
	brief := loadZone(m, prop.TimeZoneStruct, parseZoneStruct)
	if full == nil {
		full = loadZone(m, prop.AppointmentTimeZoneDefinitionStartDisplay, parseZoneDefinition)
	}
	if brief == nil || full != nil && slices.ContainsFunc(full.Rules, func(r ZoneRule) bool {
		r.Year = 0
		return r == brief.Rules[0]
	}) {
		return full
	}
	brief.Name = strings.TrimSpace(prop.TimeZoneDescription.Or(m, ""))
	return brief
}

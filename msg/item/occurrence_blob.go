package item

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
)

// The OverrideFlags of an ExceptionInfo, in the order of the fields that they
// announce (MS-OXOCAL 2.2.1.44.2). The last has no field.
const (
	overridesSubject uint16 = 1 << iota
	overridesState
	overridesReminderDelta
	overridesReminderSet
	overridesLocation
	overridesBusy
	overridesFiles
	overridesAllDay
	overridesColor
	overridesBody
)

// A storedException is an ExceptionInfo with its ExtendedException. Its times
// are clock readings.
type storedException struct {
	start, end, original time.Time
	texts                map[uint16]string // by flag
	numbers              map[uint16]int32  // by flag
}

// textOverrides are the flags whose fields are text.
var textOverrides = []uint16{overridesSubject, overridesLocation}

func readClock(c *wire.Cursor) time.Time {
	n := c.U32()
	return day(n / minutesPerDay).at(int(n % minutesPerDay))
}

// readExceptions returns all the exceptions that come before any damage.
func readExceptions(m *msg.Message, c *wire.Cursor, version uint32) []storedException {
	var all []storedException
	for range c.U16() {
		s := readException(c, m.CodePage())
		if c.Err() != nil {
			break
		}
		all = append(all, s)
	}
	if c.Err() != nil {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "changed occurrences are missing: " + c.Err().Error()})
		return all
	}
	// Versions before Outlook 2003 end here, without the texts in Unicode.
	c.Skip(int(c.U32()))
	if c.Len() <= 4 {
		return all
	}
	for _, s := range all {
		s.readExtension(c, version)
		if c.Err() != nil {
			m.Warn(oxmsg.Warning{
				Kind: oxmsg.Malformed, Text: "changed occurrences keep their 8-bit texts: " + c.Err().Error(),
			})
			break
		}
	}
	return all
}

func readException(c *wire.Cursor, codePage int) storedException {
	s := storedException{readClock(c), readClock(c), readClock(c), map[uint16]string{}, map[uint16]int32{}}
	flags := c.U16()
	for flag := overridesSubject; flag <= overridesBody; flag <<= 1 {
		switch {
		case flags&flag == 0:
		case flag == overridesBody:
			s.numbers[flag] = 1
		case slices.Contains(textOverrides, flag):
			c.Skip(2)
			s.texts[flag] = codepage.Decode(cmp.Or(codepage.ANSI(codePage), codePage),
				wire.CutAtZero(c.Bytes(int(c.U16())), 1))
		default:
			s.numbers[flag] = c.I32()
		}
	}
	return s
}

func (s storedException) readExtension(c *wire.Cursor, version uint32) {
	if version >= seriesWriterVersion {
		c.Skip(int(c.U32()))
	}
	c.Skip(int(c.U32()))
	if len(s.texts) == 0 {
		return
	}
	c.Skip(12) // the times again
	for _, flag := range textOverrides {
		if _, ok := s.texts[flag]; ok {
			text := c.Bytes(2 * int(c.U16()))
			if c.Err() == nil {
				s.texts[flag] = codepage.DecodeUTF16(wire.CutAtZero(text, 2))
			}
		}
	}
	c.Skip(int(c.U32()))
}

func writeExceptions(b *wire.Builder, all []storedException, codePage int) {
	b.U16(uint16(len(all)))
	for _, s := range all {
		s.write(b, codePage)
	}
	b.U32(0)
	for _, s := range all {
		b.Sized(make([]byte, 4)) // nothing to highlight
		b.U32(0)
		if len(s.texts) == 0 {
			continue
		}
		s.writeTimes(b)
		for _, flag := range textOverrides {
			if text, ok := s.texts[flag]; ok {
				wide := codepage.AppendUTF16(nil, text)
				wide = wide[:min(len(wide), 2*math.MaxUint16)]
				b.U16(uint16(len(wide) / 2))
				b.Bytes(wide)
			}
		}
		b.U32(0)
	}
	b.U32(0)
}

func (s storedException) writeTimes(b *wire.Builder) {
	for _, t := range [...]time.Time{s.start, s.end, s.original} {
		b.U32(uint32(dayOf(t))*minutesPerDay + uint32(minuteOfDay(t)))
	}
}

func (s storedException) write(b *wire.Builder, codePage int) {
	var (
		flags  uint16
		fields wire.Builder
	)
	for flag := overridesSubject; flag <= overridesBody; flag <<= 1 {
		if text, ok := s.texts[flag]; ok {
			flags |= flag
			narrow, _ := codepage.Encode(cmp.Or(codepage.ANSI(codePage), codePage), text)
			narrow = narrow[:min(len(narrow), math.MaxUint16-1)]
			fields.U16(uint16(len(narrow) + 1))
			fields.U16(uint16(len(narrow)))
			fields.Bytes(narrow)
		} else if n, ok := s.numbers[flag]; ok {
			flags |= flag
			if flag != overridesBody {
				fields.I32(n)
			}
		}
	}
	s.writeTimes(b)
	b.U16(flags)
	b.Bytes(fields)
}

// exception returns what the structure says about an occurrence of a series.
func (s storedException) exception(series *Appointment) Exception {
	e := Exception{Start: series.Zone.At(s.start), Cancelled: s.numbers[overridesState]&stateCancelled != 0}
	e.End = notBefore(e.Start, series.Zone.At(s.end))
	if text, ok := s.texts[overridesSubject]; ok {
		e.Subject = &text
	}
	if text, ok := s.texts[overridesLocation]; ok {
		e.Location = &text
	}
	if n, ok := s.numbers[overridesAllDay]; ok {
		e.AllDay = new(n != 0)
	}
	if valueOr(e.AllDay, series.AllDay) {
		e.Start, e.End = wholeDays(series.Zone, e.Start, e.End)
	}
	if n, ok := s.numbers[overridesBusy]; ok {
		e.Busy = nameOf(busyStatuses, n)
	}
	set, switched := s.numbers[overridesReminderSet]
	delta, moved := s.numbers[overridesReminderDelta]
	switch {
	case switched && set == 0:
		e.NoReminder = true
	case moved && (switched || series.Reminder != nil):
		e.Reminder = new(reminderMinutes(delta))
	case switched:
		e.Reminder = new(valueOr(series.Reminder, defaultReminder))
	}
	return e
}

// valueOr returns what p points to, or fallback if it is nil.
func valueOr[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

package mime

import (
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// ParseDate reads a date in the form of RFC 5322, in its obsolete forms, or as
// programs write it instead: asctime, ISO 8601, or with AM and PM. The result
// has the offset that the text gives, or is in UTC.
func ParseDate(s string) (time.Time, bool) {
	if s == "" {
		return time.Time{}, false
	}
	return scanDate(s).result()
}

// ParseUserDate is [ParseDate] for a date that somebody typed. It refuses one
// such as 03/04/2026, which can be read in two ways, and one with a number that it
// cannot place, as in 2026-03-01 9h30.
func ParseUserDate(s string) (time.Time, bool) {
	if t, err := time.Parse(time.RFC3339, s); err == nil && t.Year() > 1601 {
		return t, true
	}
	d := scanDate(s)
	if d.month == 0 && len(d.numbers[2]) == 4 && strings.Contains(s, d.numbers[0]+"."+d.numbers[1]+"."+d.numbers[2]) {
		d.numbers[0], d.numbers[2] = d.numbers[2], d.numbers[0] // with dots, the day comes first
	}
	if d.month == 0 && len(d.numbers[0]) != 4 || d.hasSpare && !d.hasClock {
		return time.Time{}, false
	}
	return d.result()
}

func scanDate(s string) *dateParser {
	d := &dateParser{}
	for s != "" {
		n := 1
		switch c := s[0]; {
		case c == '(':
			_, n = comment(s)
		case textutil.HasPrefixFold(s, "a.m.") || textutil.HasPrefixFold(s, "p.m."):
			n = len("a.m.")
			d.word(s[:1] + "M")
		case isLetter(c):
			n = runLength(s, isLetter)
			d.word(s[:n])
		case isDigit(c):
			n = d.number(s)
		case (c == '+' || c == '-') && d.hasClock && !d.hasOffset:
			n = d.numericZone(s)
		}
		s = s[n:]
	}
	return d
}

type dateParser struct {
	numbers             [3]string // of the date, in the order written
	count               int
	month               int // if given by name
	clock               [3]int
	offset              int // in minutes
	hasClock, hasOffset bool
	hasSpare            bool // a number after the date that is not the time
}

var namedZones = [...]struct {
	name  string
	hours int
}{
	{"EST", -5}, {"EDT", -4}, {"CST", -6}, {"CDT", -5}, {"MST", -7}, {"MDT", -6}, {"PST", -8}, {"PDT", -7},
	{"AKST", -9}, {"AKDT", -8}, {"HST", -10}, {"BST", 1}, {"WEST", 1}, {"CET", 1}, {"MET", 1}, {"MEZ", 1},
	{"CEST", 2}, {"MEST", 2}, {"MESZ", 2}, {"EET", 2}, {"EEST", 3}, {"HKT", 8}, {"SGT", 8}, {"JST", 9},
	{"KST", 9}, {"AEST", 10}, {"AEDT", 11}, {"NZST", 12}, {"NZDT", 13},
}

func runLength(s string, is func(byte) bool) int {
	n := 0
	for n < len(s) && is(s[n]) {
		n++
	}
	return n
}

func (d *dateParser) word(w string) {
	for m := time.January; m <= time.December && len(w) >= 3; m++ {
		if textutil.HasPrefixFold(m.String(), w) {
			d.month = int(m)
			return
		}
	}
	switch hour := &d.clock[0]; {
	case strings.EqualFold(w, "PM") && *hour < 12:
		*hour += 12
	case strings.EqualFold(w, "AM") && *hour == 12:
		*hour = 0
	case strings.EqualFold(w, "noon") && !d.hasClock:
		*hour, d.hasClock = 12, true
	case !d.hasOffset:
		for _, zone := range namedZones {
			if strings.EqualFold(w, zone.name) {
				d.offset = zone.hours * 60
			}
		}
	}
}

// number reads a part of the date or the whole time of day.
func (d *dateParser) number(s string) int {
	n := runLength(s, isDigit)
	dateDone := d.count == 3 || d.count == 2 && d.month != 0
	rest := strings.Replace(strings.TrimPrefix(s[n:min(len(s), n+4)], " "), ".", "", 1)
	isHour := n <= 2 && (dateDone || d.count == 0) &&
		(textutil.HasPrefixFold(rest, "AM") || textutil.HasPrefixFold(rest, "PM"))
	if d.hasClock || n == len(s) || !isHour && s[n] != ':' && (s[n] != '.' || !dateDone) {
		if dateDone {
			d.hasSpare = true
		} else {
			d.numbers[d.count] = s[:n]
			d.count++
		}
		return n
	}
	d.hasClock = true
	for i, at := 0, 0; ; i, at = i+1, n+1 {
		n = at + runLength(s[at:], isDigit)
		if i < len(d.clock) { // a fraction of a second may follow
			d.clock[i] = atoi(s[at:n])
		}
		if n+1 >= len(s) || s[n] != ':' && s[n] != '.' || !isDigit(s[n+1]) {
			return n
		}
	}
}

// numericZone reads +hhmm, +hh:mm or +h.
func (d *dateParser) numericZone(s string) int {
	n := 1 + runLength(s[1:], func(c byte) bool { return isDigit(c) || c == ':' })
	digits := strings.ReplaceAll(s[1:n], ":", "")
	hours, minutes := atoi(digits), 0
	if len(digits) > 2 {
		hours, minutes = hours/100, hours%100
	}
	if digits != "" && hours < 24 && minutes < 60 {
		d.offset, d.hasOffset = hours*60+minutes, true
		if s[0] == '-' {
			d.offset = -d.offset
		}
	}
	return n
}

// atoi reads digits. Too many give a number that is out of every range.
func atoi(digits string) int {
	if digits == "" { // which is common, and would cost an error
		return 0
	}
	n, _ := strconv.Atoi(digits[:min(len(digits), 8)])
	return n
}

// date sorts the numbers into year, month and day.
func (d *dateParser) date() (year string, month, day int) {
	a, b, c := d.numbers[0], d.numbers[1], d.numbers[2]
	switch {
	case d.month != 0 && len(a) > 2:
		return a, d.month, atoi(b)
	case d.month != 0:
		return b, d.month, atoi(a)
	case len(a) > 2:
		return a, atoi(b), atoi(c)
	case atoi(a) > 12:
		return c, atoi(b), atoi(a)
	}
	return c, atoi(a), atoi(b)
}

func (d *dateParser) result() (time.Time, bool) {
	digits, month, day := d.date()
	year := atoi(digits)
	switch { // RFC 5322, 4.3
	case len(digits) <= 2 && year < 50:
		year += 2000
	case year < 1000 && len(digits) < 4:
		year += 1900
	}
	zone := time.UTC
	if d.offset != 0 {
		zone = time.FixedZone("", d.offset*60)
	}
	hour, minute, second := d.clock[0], d.clock[1], d.clock[2]
	t := time.Date(year, time.Month(month), day, hour, minute, min(second, 59), 0, zone)
	isDate := digits != "" && 1601 <= year && year <= 9999 && int(t.Month()) == month && t.Day() == day
	if !isDate || hour > 23 || minute > 59 || second > 60 {
		return time.Time{}, false
	}
	return t, true
}

// FormatDate writes a date in the form of RFC 5322.
func FormatDate(t time.Time) string { return t.Format(time.RFC1123Z) }

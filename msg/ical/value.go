package ical

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
)

const (
	dateLayout  = "20060102"
	clockLayout = "20060102T150405"
	utcLayout   = clockLayout + "Z"

	day = 24 * time.Hour
	// lastYear is the last that Outlook can hold.
	lastYear = 4499
)

// A names table pairs the values of a view with their names in iCalendar. Of
// several pairs that fit, the first counts.
type names[T comparable] []struct {
	value T
	name  string
}

// name returns "" for a value that is not in the table.
func (table names[T]) name(value T) string {
	for _, pair := range table {
		if pair.value == value {
			return pair.name
		}
	}
	return ""
}

// value takes any letter case, and returns zero for an unknown name.
func (table names[T]) value(name string) (value T) {
	for _, pair := range table {
		if strings.EqualFold(pair.name, strings.TrimSpace(name)) {
			return pair.value
		}
	}
	return value
}

var (
	answerNames = names[item.Answer]{
		{"", "NEEDS-ACTION"}, {item.AnswerAccepted, "ACCEPTED"}, {item.AnswerTentative, "TENTATIVE"},
		{item.AnswerDeclined, "DECLINED"},
	}
	busyNames = names[item.BusyStatus]{
		{item.BusyFree, "FREE"}, {item.BusyTentative, "TENTATIVE"}, {item.Busy, "BUSY"},
		{item.BusyOutOfOffice, "OOF"}, {item.BusyElsewhere, "WORKINGELSEWHERE"},
	}
	statusNames = names[item.TaskStatus]{
		{item.TaskNotStarted, "NEEDS-ACTION"}, {item.TaskInProgress, "IN-PROCESS"}, {item.TaskComplete, "COMPLETED"},
		{item.TaskWaiting, "IN-PROCESS"}, {item.TaskDeferred, "NEEDS-ACTION"}, {item.TaskDeferred, "CANCELLED"},
	}
	// sensitivityNames has the values of PidTagSensitivity.
	sensitivityNames = names[int32]{
		{0, "PUBLIC"}, {2, "PRIVATE"}, {3, "CONFIDENTIAL"}, {1, "PRIVATE"}, {1, "X-PERSONAL"},
	}
	weekdayNames = names[item.Weekday]{
		{item.Sunday, "SU"}, {item.Monday, "MO"}, {item.Tuesday, "TU"}, {item.Wednesday, "WE"},
		{item.Thursday, "TH"}, {item.Friday, "FR"}, {item.Saturday, "SA"},
	}
	frequencyNames = names[item.Frequency]{
		{item.Daily, "DAILY"}, {item.Weekly, "WEEKLY"}, {item.Monthly, "MONTHLY"}, {item.Yearly, "YEARLY"},
	}
)

// The properties that carry what iCalendar has no place for.
const (
	propTaskStatus      = "X-OXMSG-STATUS"
	propAfterCompletion = "X-OXMSG-AFTER-COMPLETION"
	propOwner           = "X-OXMSG-OWNER"
	propAssigner        = "X-OXMSG-ASSIGNER"
	propEstimatedWork   = "X-OXMSG-ESTIMATED-WORK"
	propActualWork      = "X-OXMSG-ACTUAL-WORK"
	paramContentID      = "X-CONTENT-ID"
)

// propOwnerID carries PidTagOwnerAppointmentId, by which Outlook finds the
// meeting of a response.
const propOwnerID = "X-MICROSOFT-CDO-OWNERAPPTID"

// noAddress is what Outlook writes for somebody without an Internet address.
const noAddress = "invalid:nomail"

// keyword returns a value that is one of a few words.
func keyword(p contentline.Property) string { return strings.ToUpper(strings.TrimSpace(p.Value)) }

// outlookValue returns one of Microsoft's keywords that have two names.
func outlookValue(c *contentline.Component, name string) string {
	return cmp.Or(keyword(c.Get("X-MICROSOFT-CDO-"+name)), keyword(c.Get("X-MICROSOFT-MSNCALENDAR-"+name)))
}

// number returns a whole number that fits a property, or 0.
func number(s string) int {
	n, err := strconv.ParseInt(strings.TrimSpace(s), 10, 32)
	if err != nil {
		return 0
	}
	return int(n)
}

// clipped bounds a name that every entry of a calendar may get a copy of.
func clipped(name string) string {
	const most = 260
	return strings.ToValidUTF8(name[:min(len(name), most)], "")
}

func truth(b bool) string { return strings.ToUpper(strconv.FormatBool(b)) }

func unescapeURI(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return strings.ToValidUTF8(plain, "\uFFFD")
	}
	return s
}

var uriEscaper = strings.NewReplacer("%", "%25", " ", "%20", `"`, "%22", "?", "%3F")

func mailto(a msg.Address) string {
	if a.Email == "" {
		return noAddress
	}
	return "mailto:" + uriEscaper.Replace(a.Email)
}

// addressOf returns who an ORGANIZER or an ATTENDEE is. Apple's have an id for
// a value, and the address in a parameter.
func addressOf(p contentline.Property) msg.Address {
	a := msg.Address{Name: strings.TrimSpace(p.Param("CN"))}
	value := strings.TrimSpace(p.Value)
	email, isMail := textutil.CutPrefixFold(value, "mailto:")
	if !isMail && strings.ContainsAny(value, ":/") && !textutil.HasPrefixFold(value, "smtp:") {
		email = p.Param("EMAIL")
	}
	for i, text := range [...]string{unescapeURI(email), p.Param("EMAIL"), a.Name} {
		name, found := mapi.SplitMailbox(text)
		if isName := i == 2; found == "" || isName && !mapi.HasDomain(found) {
			continue
		}
		if a.Name == "" || a.Name == text {
			a.Name = cmp.Or(name, a.Name)
		}
		a.Email = found
		break
	}
	if list, err := msg.ParseAddresses("<" + unescapeURI(email) + ">"); a.Email == "" && err == nil && len(list) == 1 {
		a.Email = list[0].Email
	}
	if a.IsZero() && !strings.EqualFold(value, noAddress) {
		a.Name = email
		if email == "" && !isMail {
			a.Name = value
		}
	}
	return a
}

// parseClock returns a date, or a date and a time, as a time in UTC.
func parseClock(s string) (clock time.Time, isDate, isUTC, ok bool) {
	s = strings.ToUpper(strings.TrimSpace(strings.TrimRight(s, "\x00")))
	if len(s) > 4 && s[4] == '-' {
		s = strings.NewReplacer("-", "", ":", "").Replace(s)
	}
	s, isUTC = strings.CutSuffix(s, "Z")
	for _, layout := range [...]string{clockLayout, dateLayout, "20060102T1504"} {
		if t, err := time.Parse(layout, s); err == nil {
			return t.Truncate(time.Second), layout == dateLayout, isUTC, true
		}
	}
	return time.Time{}, false, false, false
}

// A duration has days, which go by the clock, and an exact rest.
type duration struct {
	days int
	rest time.Duration
}

func (d duration) exact() time.Duration { return time.Duration(d.days)*day + d.rest }

// parseDuration takes such as "-P1DT15M", of up to ten years.
func parseDuration(s string) (d duration, ok bool) {
	s, negative := strings.CutPrefix(strings.ToUpper(strings.TrimSpace(s)), "-")
	if s, ok = strings.CutPrefix(strings.TrimPrefix(s, "+"), "P"); !ok {
		return d, false
	}
	const most = 3650 * day
	for timed := false; s != ""; {
		if s[0] == 'T' {
			timed, s = true, s[1:]
			continue
		}
		i := strings.IndexAny(s, "WDHMS")
		n, err := strconv.ParseUint(s[:max(i, 0)], 10, 31)
		if err != nil {
			return d, false
		}
		unit := [...]time.Duration{7 * day, day, time.Hour, time.Minute, time.Second}[strings.IndexByte("WDHMS", s[i])]
		if time.Duration(n) > (most-d.exact())/unit || unit < day && !timed {
			return d, false
		}
		if unit >= day {
			d.days += int(n) * int(unit/day)
		} else {
			d.rest += time.Duration(n) * unit
		}
		s = s[i+1:]
	}
	if negative {
		d = duration{-d.days, -d.rest}
	}
	return d, true
}

func formatMinutes(n int) string {
	if n < 0 {
		return fmt.Sprintf("-PT%dM", -n)
	}
	return fmt.Sprintf("PT%dM", n)
}

// formatOffset returns minutes east of UTC as "+0130".
func formatOffset(minutes int) string {
	sign := "+"
	if minutes < 0 {
		sign, minutes = "-", -minutes
	}
	return fmt.Sprintf("%s%02d%02d", sign, minutes/60, minutes%60)
}

// parseOffset is the reverse of formatOffset. It ignores seconds.
func parseOffset(s string) (minutes int, ok bool) {
	s = strings.ReplaceAll(strings.TrimSpace(s), ":", "")
	t, err := time.Parse("-0700", s[:min(len(s), 5)])
	_, seconds := t.Zone()
	return seconds / 60, err == nil && max(seconds, -seconds) < 24*60*60
}

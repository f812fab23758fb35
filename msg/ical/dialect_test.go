package ical_test

import (
	"bytes"
	"testing"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

const nineOClock = "DTSTART:20250307T090000Z "

// spaced is calendar for lines in which "~~" stands for a space.
func spaced(lines string) []byte {
	return bytes.ReplaceAll(calendar(lines), []byte("~~"), []byte(" "))
}

func TestDialectTimes(t *testing.T) {
	const (
		monthly = "DTSTART:20250130T090000Z RRULE:FREQ=MONTHLY;COUNT=3;BYMONTHDAY=30"
		daily   = nineOClock + "RRULE:FREQ=DAILY;UNTIL=20250308T000000Z"
		weekly  = nineOClock + "RRULE:FREQ=WEEKLY EXDATE:20250314T090000Z "
		onePair = " BEGIN:STANDARD DTSTART:20131027T030000 TZOFFSETFROM:+0200 TZOFFSETTO:+0100 END:STANDARD" +
			" BEGIN:DAYLIGHT DTSTART:20140330T020000 TZOFFSETFROM:+0100 TZOFFSETTO:+0200 END:DAYLIGHT END:VTIMEZONE"
	)
	outlook := func(version string) string {
		return "PRODID:-//Microsoft~~Corporation//Outlook~~" + version + "~~MIMEDIR//EN"
	}
	inZone := func(id string) string {
		return "BEGIN:VTIMEZONE TZID:" + id + onePair +
			event("DTSTART;TZID="+id+":20250323T090000 RRULE:FREQ=WEEKLY;COUNT=2")
	}
	for lines, want := range map[string]string{
		outlook("16.0") + event(monthly):         "250130T0900 250228T0900 250330T0900",
		event(monthly):                           "250130T0900 250330T0900 250430T0900",
		outlook("11.0") + event(daily):           "250307T0900 250308T0900",
		outlook("12.0") + event(daily):           "250307T0900",
		event(weekly + "RDATE:20250312T100000Z"): "250307T0900 250312T1000 250321T0900",
		event(weekly + "RDATE:20250314T100000Z"): "250307T0900 250314T1000 250321T0900",
		inZone("Europe/Berlin"):                  "250323T0800 250330T0700",
		inZone("GMT+0100"):                       "250323T0800 250330T0700",
		event(weekly + "RDATE:20250314T090000Z"): "250307T0900 250321T0900 250328T0900",
		inZone("Office"):                         "250323T0800 250330T0700",
	} {
		same(t, []string{lines, starts(readOne(t, spaced(lines)), 3)}, []string{lines, want})
	}
	for _, added := range []string{"20250321T100000Z", "20250325T090000Z", "20250312T090000Z,20250313T090000Z"} {
		same(t, []any{added, must(ical.Apply(msg.New(), calendar(event(weekly+"RDATE:"+added)), nil))},
			[]any{added, false})
	}
	for _, lines := range []string{
		"DTSTART:20250307T000000 DTEND:20250308T000000",
		"DTSTART:20250307T000000Z DTEND:20250308T000000Z X-MICROSOFT-MSNCALENDAR-ALLDAYEVENT:TRUE",
	} {
		same(t, must(item.ReadAppointment(readOne(t, calendar(event(lines))))).AllDay, true)
	}
}

func TestDialectProperties(t *testing.T) {
	m := readOne(t,
		calendar(event(nineOClock+`TZID:UTC LOCATION:Hall\nBerlin ORGANIZER:mailto:ann@example.com RESOURCES:Easel
		CONTACT:Bob CONTACT:Carol X-MICROSOFT-CDO-OWNERAPPTID:-7 X-MICROSOFT-CDO-IMPORTANCE:2 X-MICROSOFT-CDO-APPT-SEQUENCE:4
		X-MICROSOFT-CDO-BUSYSTATUS:WORKINGELSEWHERE X-MICROSOFT-SCHEDULINGSERVICEUPDATEURL:https://example.com/update
		X-MICROSOFT-LOCATIONS:[{"LocationUri":"https://example.com/map"}]`)))
	same(t, prop.FInvited.Or(m, false), true)
	wantLines(t, string(written(m)), `LOCATION:Hall\, Berlin`, "ATTENDEE;CN=Easel;CUTYPE=RESOURCE", "CONTACT:Bob",
		"CONTACT:Carol",
		"X-MICROSOFT-CDO-OWNERAPPTID:-7", "PRIORITY:1", "SEQUENCE:4", "TRANSP:TRANSPARENT")
	lint(t, m)

	for lines, want := range map[string]string{
		event(nineOClock + "BEGIN:VALARM ACTION:EMAIL TRIGGER:-P1D END:VALARM BEGIN:VALARM ACTION:DISPLAY " +
			"TRIGGER:-PT10M END:VALARM"): "TRIGGER:-PT10M",
		event("DTSTART;VALUE=DATE:20250307 RECURRENCE-ID:20250307T090000Z"): "RECURRENCE-ID:20250307T090000Z",
		event(nineOClock + "STATUS:CANCELLED"):                              "TRANSP:TRANSPARENT",
		"BEGIN:VTODO STATUS:NEEDS-ACTION PERCENT-COMPLETE:40 END:VTODO":     "STATUS:IN-PROCESS",
	} {
		wantLines(t, string(written(must(ical.Read(calendar(lines), nil))[0])), want)
	}
}

func TestGeneratedDescription(t *testing.T) {
	const section = `\n\n-::~:~::~:~:~::-\nJoin:~~https://example.com/call\n-::~:~::~:~:~::-`
	for description, want := range map[string]bool{
		"Agenda" + section: true, "<b>Agenda</b>" + section: true, "Minutes" + section: false,
		"Agenda" + section + `\nMore`: false,
	} {
		m := msg.New()
		m.SetText("Agenda\r\nMeeting link\r\nhttps://example.com/call")
		same(t, []any{description, must(ical.Apply(m, spaced(event(nineOClock+"DESCRIPTION:"+description)), nil))},
			[]any{description, want})
	}
}

func TestResponseRemarks(t *testing.T) {
	reply := func(params, more string) []byte {
		return calendar("METHOD:REPLY" +
			event(nineOClock+"ATTENDEE;PARTSTAT=ACCEPTED"+params+":mailto:bob@example.com "+more))
	}
	for _, data := range [][]byte{
		reply("", "DESCRIPTION:Agenda COMMENT:Late"), reply(`;X-RESPONSE-COMMENT="Late"`, ""),
	} {
		same(t, must(must(ical.Read(data, nil))[0].Text()), "Late")
	}
	for author, want := range map[msg.Address]bool{bob: true, ann: false} {
		m := msg.New()
		m.SetFrom(author)
		same(t, []any{must(ical.Apply(m, reply("", ""), nil)), m.From()}, []any{want, author})
	}
}

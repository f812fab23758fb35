package ical_test

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// The files are ours, in the manner of each program.
func TestProducers(t *testing.T) {
	for name, want := range map[string]string{
		"outlook":     "250307T0800 250328T0800 250403T1200 250411T0700",
		"google":      "250303T1400 250310T1300",
		"apple":       "060320T1700 070320T1600",
		"thunderbird": "250403T2200 250406T2300",
	} {
		t.Run(name, func(t *testing.T) {
			data := testenv.ReadFile(t, "testdata/"+name+".ics")
			m := readOne(t, data)
			a := must(item.ReadAppointment(m))
			same(t, []any{starts(m, 9), a.Organizer, a.Attendees},
				[]any{
					want, ann, []item.Attendee{
						{Address: msg.Address{Name: "Bob", Email: bob.Email}, Role: item.RoleRequired},
					},
				})
			for _, o := range must(a.Occurrences(time.Time{}, time.Time{}, nil)) {
				same(t, []any{o.Subject, o.Location, o.Reminder, o.Busy, o.End.Sub(o.Start)},
					[]any{"Review", "Room 1", 15, item.Busy, time.Hour})
			}
			same(t, strings.Contains(must(m.HTML()), "<b>Agenda"), name == "thunderbird")
			for _, other := range [][]byte{
				append([]byte("\uFEFF"), bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n"))...),
				codepage.AppendUTF16(nil, "\uFEFF"+string(data)),
			} {
				same(t, fileOf(readOne(t, other)), fileOf(m))
			}
			lint(t, m)
		})
	}
}

func TestRules(t *testing.T) {
	const start = "DTSTART:20250131T090000Z RRULE:"
	for lines, want := range map[string]string{
		start + "FREQ=MONTHLY;COUNT=3":                                   "250131T0900 250331T0900 250531T0900",
		start + "FREQ=MONTHLY;BYMONTHDAY=31;UNTIL=20250501":              "250131T0900 250331T0900",
		start + "FREQ=MONTHLY;BYMONTHDAY=-1":                             "250131T0900 250228T0900 250331T0900",
		start + "FREQ=MONTHLY;INTERVAL=6":                                "250131T0900 250731T0900 260131T0900",
		start + "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1":          "250131T0900 250228T0900 250331T0900",
		start + "FREQ=MONTHLY;BYDAY=FR":                                  "250131T0900 250207T0900 250214T0900",
		start + "freq=monthly;bymonth=1;byday=-1fr;":                     "250131T0900 260130T0900 270129T0900",
		start + "FREQ=WEEKLY;INTERVAL=2;BYDAY=FR,SU;BYHOUR=9":            "250131T0900 250202T0900 250214T0900",
		start + "FREQ=DAILY;UNTIL=20250202T085959Z":                      "250131T0900 250201T0900",
		start + "FREQ=DAILY;UNTIL=99991231T000000Z":                      "250131T0900 250201T0900 250202T0900",
		start + "FREQ=DAILY EXDATE;VALUE=DATE:20250201,20240101":         "250131T0900 250202T0900 250203T0900",
		"DTSTART;VALUE=DATE:20240229 RRULE:FREQ=YEARLY;COUNT=2":          "240229T0000 280229T0000",
		"DTSTART:20250114T090000Z RRULE:FREQ=MONTHLY;BYDAY=+2TU;COUNT=2": "250114T0900 250211T0900",
		"DTSTART;TZID=GMT+0530:20250131T090000":                          "250131T0330",
		"DTSTART;TZID=Asia/Calcutta:2025-01-31T09:00:00":                 "250131T0330",
	} {
		same(t, []string{lines, starts(readOne(t, calendar(event(lines))), 3)}, []string{lines, want})
	}
	windows := bytes.ReplaceAll(calendar(event("DTSTART;TZID=Pacific_Standard_Time:20250701T090000")), []byte("_"),
		[]byte(" "))
	same(t, starts(readOne(t, windows), 1), "250701T1600")
	same(t, starts(readOne(t, calendar("X-WR-TIMEZONE:Asia/Tokyo"+event("DTSTART:20250701T090000"))), 1), "250701T0000")
}

func TestNothingIsLost(t *testing.T) {
	const start = "DTSTART:20250131T090000Z "
	for lines, class := range map[string]string{
		event(start + "RRULE:FREQ=HOURLY"):                                 "IPM.Appointment",
		event(start + "RRULE:FREQ=MONTHLY"):                                "IPM.Appointment",
		event(start + "RRULE:FREQ=MONTHLY;BYMONTHDAY=1,31"):                "IPM.Appointment",
		event(start + "RRULE:FREQ=MONTHLY;BYDAY=5FR"):                      "IPM.Appointment",
		event(start + "RRULE:FREQ=WEEKLY;BYDAY=MO"):                        "IPM.Appointment",
		event(start + "RRULE:FREQ=YEARLY;BYWEEKNO=5"):                      "IPM.Appointment",
		event(start + "RRULE:FREQ=DAILY RRULE:FREQ=WEEKLY"):                "IPM.Appointment",
		event(start + "RDATE:20250301T090000Z"):                            "IPM.Appointment",
		event(start + "URL:https://example.com/"):                          "IPM.Appointment",
		event(start + "GEO:1;2"):                                           "IPM.Appointment",
		event(start + "ATTACH:cid:absent"):                                 "IPM.Appointment",
		event(start + "not-a-property"):                                    "IPM.Appointment",
		event(start + "BEGIN:VALARM ACTION:EMAIL TRIGGER:-P1D END:VALARM"): "IPM.Appointment",
		event("DTSTART:20250131T090000"):                                   "IPM.Appointment",
		event("DTSTART;TZID=Nowhere:20250131T090000"):                      "IPM.Appointment",
		event(start) + event(start):                                        "IPM.Appointment",
		"METHOD:REFRESH" + event(start):                                    "IPM.Appointment",
		event(start+"RRULE:FREQ=DAILY") +
			event(start+"RECURRENCE-ID;RANGE=THISANDFUTURE:20250201T090000Z"): "IPM.Appointment",
		"BEGIN:VTODO DUE:20250131T090000Z END:VTODO": "IPM.Task",
		event("DTSTART:soon"):                        "IPM.Note",
		"BEGIN:VJOURNAL SUMMARY:Diary END:VJOURNAL":  "IPM.Note",
	} {
		data, mail := calendar(lines), msg.New()
		m := saved(must(ical.Read(data, nil))[0])
		files := must(m.Content()).Files
		if len(files) != 1 || !bytes.Equal(must(io.ReadAll(files[0].Data)), data) || m.Class() != class {
			t.Errorf("%s: %s with files %v", lines, m.Class(), files)
		}
		if must(ical.Apply(mail, data, nil)) || len(mail.Warnings()) == 0 || mail.Class() != class {
			t.Errorf("%s: Apply gave %s with %v", lines, mail.Class(), mail.Warnings())
		}
		if _, err := ical.Read(data, &ical.Options{Strict: true}); err == nil {
			t.Errorf("%s: no error in strict mode", lines)
		}
	}
}

func TestSeveralItems(t *testing.T) {
	data := calendar(event("RECURRENCE-ID:20250102T090000Z DTSTART:20250102T100000Z") +
		"BEGIN:VEVENT UID:2 SUMMARY:Other DTSTART:20250301T090000Z GEO:1;2 END:VEVENT" +
		event("DTSTART:20250101T090000Z RRULE:FREQ=DAILY"))
	all := must(ical.Read(data, nil))
	same(t, []any{len(all), starts(all[0], 2), len(all[0].Warnings())}, []any{2, "250101T0900 250102T1000", 0})
	kept := string(must(io.ReadAll(must(all[1].Attachments()[0].Open()))))
	if !strings.Contains(kept, "GEO:1;2") || strings.Contains(kept, "Plan") {
		t.Errorf("the second item keeps\n%s", kept)
	}
	mail := msg.New()
	same(t, []any{must(ical.Apply(mail, data, nil)), fileOf(mail)}, []any{false, fileOf(msg.New())})
	if _, err := ical.Read(data, &ical.Options{Limits: oxmsg.Limits{Entries: 40}}); !errors.Is(err, oxmsg.ErrLimit) {
		t.Errorf("over the limit: %v", err)
	}
	for _, text := range []string{"", "hello", "BEGIN:VCARD\nEND:VCARD", string(calendar(""))} {
		if _, err := ical.Read([]byte(text), nil); !errors.Is(err, oxmsg.ErrFormat) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestApplyKeepsTheMail(t *testing.T) {
	service, carol := msg.Address{Name: "Bookings", Email: "bookings@example.com"}, msg.Address{Name: "Carol",
		Email: "carol@example.com"}
	invitation := func(body string) *msg.Message {
		m := msg.New()
		m.SetState(msg.Received)
		m.SetSubject("Invitation: Review")
		m.SetFrom(service)
		m.AddRecipients(msg.To, bob)
		m.AddRecipients(msg.Cc, carol)
		m.SetText(body)
		return m
	}
	data := testenv.ReadFile(t, "testdata/google.ics")
	m := invitation("Hello.\r\nJoin at\r\nhttps://example.com/call")
	complete := must(ical.Apply(m, data, nil))
	a := must(item.ReadAppointment(saved(m)))
	same(t, []any{
		complete, m.Class(), m.State(), m.Subject(), m.From(), must(m.Text())[:6], a.Organizer, a.Attendees,
	}, []any{
		true, "IPM.Schedule.Meeting.Request", msg.Received, "Invitation: Review", service, "Hello.", ann,
		[]item.Attendee{{Address: bob, Role: item.RoleRequired}, {Address: carol, Role: item.RoleOptional}},
	})
	same(t, must(ical.Apply(invitation("Another text"), data, nil)), false)
	lint(t, m)
}

// flight returns an invitation whose event has a shorter name than its mail, and
// ends in another zone.
func flight() *msg.Message {
	m := msg.New()
	m.SetSubject("Invitation: Plan @ Fri 7 Mar")
	times := "DTSTART;TZID=Europe/Rome:20250307T090000 DTEND;TZID=America/Toronto:20250307T120000"
	must(ical.Apply(m, calendar("METHOD:REQUEST"+event(times)), nil))
	return m
}

func summaryAndEndZone(m *msg.Message) []any {
	m = saved(m)
	return []any{bytes.Contains(written(m), []byte("\nSUMMARY:Plan\r")), must(item.ReadAppointment(m)).EndZone.Name}
}

func TestSummaryAndEndZoneAreKeptApart(t *testing.T) {
	m := flight()
	same(t, summaryAndEndZone(m), []any{true, "America/Toronto"})
	m.SetSubject("Another Plan")
	same(t, summaryAndEndZone(m), []any{false, "America/Toronto"})
}

func TestSummaryAndEndZoneOfEarlierReleases(t *testing.T) {
	stored := func(text string) *msg.Message {
		m := flight()
		for _, name := range []string{"urn:oxmsg:summary", "urn:oxmsg:end-zone"} {
			m.Props().Remove(prop.Named(namedprops.Named(prop.SetPublicStrings, name)))
		}
		prop.NewKey[string](prop.Named(namedprops.Numbered(prop.SetPublicStrings, 0))).Put(m, text)
		return m
	}
	same(t, summaryAndEndZone(stored("America/Toronto")), []any{false, "America/Toronto"})
	m := stored("Plan")
	same(t, summaryAndEndZone(m), []any{true, "Eastern Standard Time"})
	m.SetSubject("Another Plan")
	same(t, summaryAndEndZone(m), []any{false, "Eastern Standard Time"})
}

// FuzzRead checks that every item that is read can be saved, and gives a
// calendar with the same occurrences.
func FuzzRead(f *testing.F) {
	for _, path := range must(filepath.Glob("testdata/*.ics")) {
		f.Add(testenv.ReadFile(f, path))
	}
	for _, a := range samples() {
		f.Add(written(authored(a)))
	}
	f.Add(calendar("METHOD:REQUEST BEGIN:VTODO DUE:20250131 RRULE:FREQ=MONTHLY;COUNT=3 ATTACH;VALUE=BINARY:QQ== " +
		"END:VTODO"))
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		all, err := ical.Read(data, nil)
		if err != nil && !errors.Is(err, oxmsg.ErrFormat) && !errors.Is(err, oxmsg.ErrLimit) {
			t.Fatal(err)
		}
		for _, m := range all {
			sound := len(m.Warnings()) == 0
			if m = saved(m); !ical.Supports(m) {
				continue
			}
			back := must(ical.Read(written(m), nil))
			same(t, []any{len(back), back[0].Class()}, []any{1, m.Class()})
			if sound && item.IsAppointment(m) {
				same(t, starts(back[0], 20), starts(m, 20))
			}
		}
	})
}

package ical_test

import (
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
)

func ExampleWrite() {
	payday := item.Appointment{
		Subject: "Payday", Start: time.Date(2025, time.January, 30, 0, 0, 0, 0, time.UTC), AllDay: true,
		Recurrence: &item.Recurrence{Frequency: item.Monthly},
	}
	m := msg.New()
	if err := payday.Apply(m); err != nil {
		log.Fatal(err)
	}
	var b strings.Builder
	if err := ical.Write(&b, m, nil); err != nil {
		log.Fatal(err)
	}
	for line := range strings.SplitSeq(b.String(), "\r\n") {
		if strings.HasPrefix(line, "RRULE") {
			fmt.Println(line)
		}
	}
	// Output: RRULE:FREQ=MONTHLY;BYMONTHDAY=28,29,30;BYSETPOS=-1
}

const lunch = `BEGIN:VCALENDAR
METHOD:REQUEST
BEGIN:VEVENT
UID:lunch@example.com
SUMMARY:Lunch
DTSTART;TZID=Europe/Paris:20250606T123000
DURATION:PT1H
ORGANIZER;CN=Ann:mailto:ann@example.com
END:VEVENT
END:VCALENDAR
`

func ExampleRead() {
	messages, err := ical.Read([]byte(lunch), nil)
	if err != nil {
		log.Fatal(err)
	}
	a, err := item.ReadAppointment(messages[0])
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range a.Details() {
		fmt.Printf("%s: %s\n", d.Label, d.Value)
	}
	// Output:
	// When: Friday 6 June 2025, 12:30 to 13:30 (Europe/Paris, UTC+02:00)
	// Organizer: Ann <ann@example.com>
}

func ExampleApply() {
	mail := msg.New()
	mail.SetSubject("Invitation: Lunch")
	complete, err := ical.Apply(mail, []byte(lunch), nil)
	if err != nil {
		log.Fatal(err)
	}
	if !complete {
		mail.AttachBytes("invite.ics", []byte(lunch))
	}
	fmt.Println(mail.Class(), complete)
	// Output: IPM.Schedule.Meeting.Request true
}

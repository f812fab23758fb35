package item_test

import (
	"fmt"
	"log"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
)

func ExampleAppointment() {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		log.Fatal(err)
	}
	start := time.Date(2025, time.March, 21, 9, 0, 0, 0, berlin)
	invitation := item.Appointment{
		Kind: item.MeetingRequest, Subject: "Review", Start: start, End: start.Add(time.Hour),
		Recurrence: &item.Recurrence{Frequency: item.Weekly, Count: 3},
		Organizer:  msg.Address{Name: "Ann", Email: "ann@example.com"},
		Attendees:  []item.Attendee{{Address: msg.Address{Email: "bob@example.com"}}},
	}
	m := msg.New()
	if err := invitation.Apply(m); err != nil {
		log.Fatal(err)
	}

	a, err := item.ReadAppointment(m)
	if err != nil {
		log.Fatal(err)
	}
	all, err := a.Occurrences(start, start.AddDate(1, 0, 0), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Recurrence)
	for _, o := range all {
		fmt.Println(a.Zone.In(o.Start).Format(time.RFC3339))
	}
	// Output:
	// every week on Friday, 3 times
	// 2025-03-21T09:00:00+01:00
	// 2025-03-28T09:00:00+01:00
	// 2025-04-04T09:00:00+02:00
}

func ExampleTask() {
	task := item.Task{Subject: "File the report", Due: time.Date(2025, time.March, 31, 0, 0, 0, 0, time.UTC)}
	m := msg.New()
	if err := task.Apply(m); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Class(), task.Details())
	// Output: IPM.Task [{Due Monday 31 March 2025}]
}

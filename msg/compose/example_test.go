package compose_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/compose"
	"github.com/oxmsg/oxmsg/msg/item"
)

func ExampleReplyAll() {
	original := received() // from Ann to Bob, with a copy to Cy; or use msg.Open

	reply, err := compose.ReplyAll(context.Background(), original, &compose.Options{
		From: msg.Address{Email: "bob@example.com"}, Text: "Agreed.",
	})
	if err != nil {
		log.Fatal(err)
	}
	defer reply.Close()
	fmt.Println(reply.Subject(), reply.Addresses(msg.To), reply.Addresses(msg.Cc))
	// Output: RE: Plan [Ann <ann@example.com>] [Cy <cy@example.com>]
}

func ExampleForward() {
	original := received()
	original.AttachBytes("plan.txt", []byte("Step one"))

	forward, err := compose.Forward(context.Background(), original, &compose.Options{
		To: []msg.Address{{Email: "eve@example.com"}}, HTML: "<p>See <b>below</b>.</p>",
	})
	if err != nil {
		log.Fatal(err)
	}
	defer forward.Close()
	fmt.Println(forward.Subject(), forward.Attachments()[0].Name())
	// Output: FW: Plan plan.txt
}

// meetingRequest returns an invitation from Ann to Bob.
func meetingRequest() *msg.Message {
	m := msg.New()
	a := item.Appointment{
		Kind: item.MeetingRequest, Subject: "Plan", Start: start, End: start.Add(time.Hour),
		Organizer: ann, Attendees: []item.Attendee{{Address: bob}},
	}
	if err := a.Apply(m); err != nil {
		log.Fatal(err)
	}
	return m
}

func ExampleUpdate() {
	postpone := func(a *item.Appointment) { a.Start, a.End = a.Start.Add(time.Hour), a.End.Add(time.Hour) }
	update, err := compose.Update(context.Background(), meetingRequest(), postpone, nil)
	if err != nil {
		log.Fatal(err)
	}
	a, err := item.ReadAppointment(update)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Sequence, a.Start)
	// Output: 1 2026-04-01 10:00:00 +0000 UTC
}

func ExampleCancel() {
	notice, err := compose.Cancel(context.Background(), meetingRequest(), &compose.MeetingOptions{Text: "Ann is ill."})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(notice.Subject(), notice.Addresses(msg.To))
	// Output: Canceled: Plan [Bob <bob@example.com>]
}

func ExampleAccept() {
	answer, err := compose.Accept(context.Background(), meetingRequest(), &compose.MeetingOptions{
		From: msg.Address{Email: "bob@example.com"}, Time: time.Now(),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Subject(), answer.Addresses(msg.To))
	// Output: Accepted: Plan [Ann <ann@example.com>]
}

func ExampleMerge() {
	template := msg.New()
	template.SetSubject("Invoice {{Number}}")
	template.SetHTML("<p>Dear {{Name}},</p>")
	table := []byte("To;Name;Number\nann@example.com;Ann;17\nbob@example.com;Bob;18\n")

	drafts, err := compose.Merge(context.Background(), template, table, nil)
	if err != nil {
		log.Fatal(err) // a mistake in any row
	}
	for draft, err := range drafts {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(draft.Subject(), draft.Addresses(msg.To)) // or draft.Save
		_ = draft.Close()
	}
	// Output:
	// Invoice 17 [ann@example.com]
	// Invoice 18 [bob@example.com]
}

func ExampleFill() {
	template := msg.New()
	template.SetHTML("<p>Dear {{Name}},</p>")

	draft, err := compose.Fill(context.Background(), template, map[string]string{"Name": "Smith & Sons"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(draft.HTML())
	// Output: <p>Dear Smith &amp; Sons,</p> <nil>
}

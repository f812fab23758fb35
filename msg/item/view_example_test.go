package item_test

import (
	"fmt"
	"log"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
)

func ExampleContact() {
	m := msg.New()
	ann := item.Contact{GivenName: "Ann", Surname: "Lee", Phones: item.Phones{Mobile: "+1 555 0100"}}
	if err := ann.Apply(m); err != nil {
		log.Fatal(err)
	}

	c, err := item.ReadContact(m)
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range c.Details() {
		fmt.Println(d.Label+":", d.Value)
	}
	// Output:
	// Name: Ann Lee
	// Mobile phone: +1 555 0100
}

func ExampleDistributionList() {
	m := msg.New()
	team := item.DistributionList{Name: "Team", Members: []msg.Address{{Name: "Ann", Email: "ann@example.com"}}}
	if err := team.Apply(m); err != nil {
		log.Fatal(err)
	}

	l, err := item.ReadDistributionList(m)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Class(), l.Members)
	// Output: IPM.DistList [Ann <ann@example.com>]
}

func ExampleReport() {
	m := msg.New()
	bounce := item.Report{Outcome: item.OutcomeFailed, Recipients: []item.RecipientStatus{
		{Address: msg.Address{Email: "bo@example.com"}, Status: "5.1.1", Diagnostic: "smtp; 550 User unknown"},
	}}
	if err := bounce.Apply(m); err != nil {
		log.Fatal(err)
	}

	r, err := item.ReadReport(m)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range r.Recipients {
		fmt.Println(m.Class(), s.Address, s.Status, s.Diagnostic)
	}
	// Output: REPORT.IPM.Note.NDR bo@example.com 5.1.1 smtp; 550 User unknown
}

func ExampleVoting() {
	m := msg.New()
	buttons := item.Voting{Options: []string{"Approve", "Reject"}}
	if err := buttons.Apply(m); err != nil {
		log.Fatal(err)
	}

	v, err := item.ReadVoting(m)
	if err != nil {
		log.Fatal(err)
	}
	if v != nil {
		fmt.Println(v.Options)
	}
	// Output: [Approve Reject]
}

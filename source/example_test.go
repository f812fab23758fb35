package source_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"strings"

	"github.com/oxmsg/oxmsg/source"
)

func ExampleOpen() {
	m, err := source.Open(context.Background(), "mail.eml", &source.Options{Unwrap: true})
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	fmt.Println(m.From(), m.Subject())
}

func ExampleMessages() {
	for mail, err := range source.Messages(context.Background(), nil, "archive", "ann.pst", "bob.zip") {
		if err != nil {
			log.Print(err) // it names the item
			continue
		}
		fmt.Println(mail.Item.Ref, mail.Date(), mail.Subject())
	}
}

const inbox = `From ann@example.com Sun Mar  1 09:30:00 2026
Subject: Plan

From bob@example.com Sun Mar  1 10:30:00 2026
Subject: RE: Plan
`

// One program lists the items, and another opens one of them.
func ExampleSet() {
	ctx := context.Background()
	opts := &source.Options{Store: source.Single("inbox.mbox", strings.NewReader(inbox), int64(len(inbox)))}

	lister := source.NewSet(opts)
	defer lister.Close()
	var sent []byte
	for item, err := range lister.Walk(ctx, "inbox.mbox") {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(item.Ref)
		sent, _ = json.Marshal(item.Ref)
	}

	var ref source.Ref
	if err := json.Unmarshal(sent, &ref); err != nil {
		log.Fatal(err)
	}
	worker := source.NewSet(opts)
	defer worker.Close()
	f, err := worker.Open(ctx, ref)
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	m, err := f.Message(ctx)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	fmt.Println(m.Subject())
	// Output:
	// inbox.mbox/000001.eml
	// inbox.mbox/000002.eml
	// RE: Plan
}

func ExampleDetect() {
	t, err := source.Detect("Inbox", strings.NewReader(inbox), int64(len(inbox)))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("It is", t.Description)
	// Output: It is a mailbox (mbox)
}

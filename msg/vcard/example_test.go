package vcard_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/vcard"
)

func ExampleWrite() {
	m := msg.New()
	ann := item.Contact{GivenName: "Ann", Surname: "Lee", Emails: []msg.Address{{Email: "ann@example.com"}}}
	if err := ann.Apply(m); err != nil {
		log.Fatal(err)
	}
	var card strings.Builder
	if err := vcard.Write(&card, m, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Print(strings.ReplaceAll(card.String(), "\r\n", "\n"))
	// Output:
	// BEGIN:VCARD
	// VERSION:3.0
	// PRODID:-//oxmsg//oxmsg//EN
	// FN:Ann Lee
	// N:Lee;Ann;;;
	// EMAIL;TYPE=INTERNET,PREF:ann@example.com
	// X-OXMSG-FILE-AS:Lee\, Ann
	// END:VCARD
}

func ExampleRead() {
	messages, err := vcard.Read([]byte("BEGIN:VCARD\nFN:Ann Lee\nGEO:48.2;16.4\nEND:VCARD\n"), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range messages {
		fmt.Println(m.Class(), m.Subject(), m.Attachments()[0].Name())
		fmt.Println(m.Warnings()[0])
	}
	// Output:
	// IPM.Contact Ann Lee original.vcf
	// the vCard is kept as an attachment, since the contact cannot hold: GEO
}

package prop_test

import (
	"fmt"
	"log"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

func ExampleKey() {
	m := msg.New()
	if err := prop.Keywords.Set(m, []string{"Red", "Urgent"}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(prop.Keywords.Get(m))
	fmt.Println(prop.DisplayTo.Set(m, "Ann"))
	// Output:
	// [Red Urgent] true
	// invalid: PidTagDisplayTo is read-only
}

func ExampleNewKey() {
	ticket := prop.NewKey[int32](prop.Named(namedprops.Named(namedprops.PublicStrings, "Ticket")))
	m := msg.New()
	ticket.Put(m, 4711)
	fmt.Println(ticket.ID(), ticket.Or(m, 0))
	// Output: PublicStrings:"Ticket" 4711
}

package redact_test

import (
	"context"
	"fmt"
	"log"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/redact"
)

func ExampleMessage() {
	m := msg.New()
	m.AddRecipients(msg.To, msg.Address{Email: "bob@example.com"}, msg.Address{Name: "Cy Lee", Email: "cy@example.com"})
	m.SetHTML("<p>Ask Cy Lee about the <b>zebra</b>&nbsp;price.</p>")

	result, err := redact.Message(context.Background(), m, &redact.Options{
		Text: []string{"Zebra price"}, People: []string{"cy@example.com"},
	})
	if err != nil {
		log.Fatal(err)
	}
	page, _ := result.Message.HTML()
	fmt.Println(result.Message.Addresses(msg.To), page)
	// Output: [bob@example.com] <p>Ask [redacted] about the <b>[redacted]</b>.</p>
}

package msg_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/oxmsg/oxmsg/msg"
)

func ExampleOpen() {
	m, err := msg.Open("../testdata/sample.msg", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	fmt.Println(m.Subject())
	fmt.Println(m.From(), m.Addresses(msg.To))
	fmt.Println(m.Date())
	// Output:
	// Spring plan – für März
	// Ann Müller <ann@example.com> [Bob Stone <bob@example.com>]
	// 2026-03-02 09:30:00 +0000 UTC
}

func ExampleMessage_Content() {
	m, err := msg.Open("../testdata/sample.msg", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	content, err := m.Content()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(content.Format, "body that shows", content.Inline[0].Name)
	for _, f := range content.Files {
		switch {
		case f.Data != nil:
			fmt.Println("file:", f.Name, f.MediaType)
		case f.Message != nil:
			fmt.Println("message:", f.Message.Subject())
		default:
			fmt.Println("link:", f.Link)
		}
	}
	// Output:
	// html body that shows chart.png
	// file: budget.csv text/csv
	// message: First thoughts
}

func ExampleNew() {
	m := msg.New()
	m.SetSubject("Plan")
	m.AddRecipients(msg.To, msg.Address{Name: "Ann", Email: "ann@example.com"})
	m.SetHTML("<p>See the plan.</p>")
	m.AttachBytes("plan.txt", []byte("Step one."))

	var file bytes.Buffer // or m.Save(ctx, "plan.msg")
	if err := m.Write(context.Background(), &file); err != nil {
		log.Fatal(err)
	}
	saved, err := msg.Parse(file.Bytes(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(saved.State(), saved.Attachments()[0].Name())
	// Output: draft plan.txt
}

func ExampleMessage_Save() {
	m, err := msg.Open("mail.msg", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	m.SetSubject("[checked] " + m.Subject())
	m.RemoveAttachments(m.Attachments()...)
	if err := m.Save(context.Background(), "mail.msg"); err != nil {
		log.Fatal(err)
	}
}

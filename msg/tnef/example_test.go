package tnef_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

func ExampleRead() {
	ctx := context.Background()
	draft := msg.New()
	draft.SetSubject("Plan")
	draft.AttachBytes("plan.txt", []byte("Step one"))
	var winmail bytes.Buffer
	if err := tnef.Write(ctx, &winmail, draft); err != nil {
		log.Fatal(err)
	}

	m, err := tnef.Read(ctx, bytes.NewReader(winmail.Bytes()), int64(winmail.Len()), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Subject(), m.Attachments()[0].Name())
	// Output: Plan plan.txt
}

func ExampleUnpack() {
	mail := msg.New()
	mail.AttachBytes("winmail.dat", stream(file("plan.txt", "Step one")))

	m, err := tnef.Unpack(context.Background(), mail)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	for _, a := range m.Attachments() {
		fmt.Println(a.Name(), a.Size())
	}
	// Output: plan.txt 8
}

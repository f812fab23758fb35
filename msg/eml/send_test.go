package eml_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"net"
	"net/mail"
	"net/smtp"
	"net/textproto"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/prop"
)

var sendingTime = time.Date(2026, time.March, 5, 10, 20, 0, 0, time.FixedZone("", 3600))

func draftToSend() *msg.Message {
	m := msg.New()
	m.SetFrom(msg.Address{Name: "Ann", Email: "ann@example.com"})
	m.AddRecipients(msg.To, msg.Address{Email: "bob@example.com"})
	m.AddRecipients(msg.Bcc, msg.Address{Email: "di@bücher.example"}, msg.Address{Email: "BOB@example.com"})
	m.SetSubject("Grüße")
	m.SetText("One\r\n.\r\nTwo")
	return m
}

// A delivery is what a server has taken.
type delivery struct {
	commands []string
	content  []byte
}

// serveSMTP takes one mail on a port of the loopback interface.
func serveSMTP(t *testing.T) (address string, taken <-chan delivery) {
	t.Helper()
	listener := fixture.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = listener.Close() })
	result := make(chan delivery, 1)
	go func() {
		var d delivery
		defer func() { result <- d }()
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		client := textproto.NewConn(conn)
		for reply := "220 ready"; client.PrintfLine("%s", reply) == nil; {
			line, err := client.ReadLine()
			reply = "250 done"
			switch {
			case err != nil:
				return
			case line == "QUIT":
				reply = "221 bye"
			case line == "DATA":
				_ = client.PrintfLine("354 go on")
				d.content, _ = client.ReadDotBytes()
			case !strings.HasPrefix(line, "EHLO"):
				d.commands = append(d.commands, line)
			}
		}
	}()
	return listener.Addr().String(), result
}

func TestSendThroughSMTP(t *testing.T) {
	m := draftToSend()
	m.AttachBytes("a.bin", []byte("\x00\xFF\n.\n"))
	out := fixture.Must(eml.ForSending(t.Context(), m, &eml.SendOptions{Date: sendingTime}))(t)
	server, taken := serveSMTP(t)
	fixture.Check(t, smtp.SendMail(server, nil, out.From, out.To, fixture.Must(out.Bytes(t.Context()))(t)))

	d := <-taken
	fixture.Equal(t, d.commands, []string{
		"MAIL FROM:<ann@example.com>", "RCPT TO:<bob@example.com>", "RCPT TO:<di@xn--bcher-kva.example>",
	})
	fixture.Contains(t, string(d.content), "Date: Thu, 05 Mar 2026 10:20:00 +0100", "Message-ID: "+out.MessageID)
	fixture.Lacks(t, string(d.content), "Bcc", "di@", "X-Unsent")
	arrived := fixture.Must(eml.Read(t.Context(), bytes.NewReader(d.content), int64(len(d.content)), nil))(t)
	c := fixture.Must(arrived.Content())(t)
	fixture.Equal(t, []string{arrived.Subject(), c.Text, fixture.Text(t, c.Files[0])},
		[]string{"Grüße", "One\r\n.\r\nTwo", "\x00\xFF\n.\n"})
}

func outgoing(t *testing.T, m *msg.Message, date time.Time) (mail.Header, string) {
	t.Helper()
	out := fixture.Must(eml.ForSending(t.Context(), m, &eml.SendOptions{Date: date}))(t)
	content := fixture.Must(out.Bytes(t.Context()))(t)
	return fixture.Must(mail.ReadMessage(bytes.NewReader(content)))(t).Header, string(content)
}

func TestSendingAgainLeavesNoOldTrace(t *testing.T) {
	m := draftToSend()
	m.SetState(msg.Received)
	prop.TransportMessageHeaders.Put(m, "Received: from old\r\nReturn-Path: <old@example.com>\r\nDelivered-To: old\r\n"+
		"DKIM-Signature: old\r\nMessage-ID: <old@example.com>\r\nDate: Mon, 1 Jan 2001 00:00:00 +0000\r\n"+
		"Bcc: old@example.com\r\nList-Id: <list.example.com>\r\n\r\n")
	header, content := outgoing(t, m, sendingTime)
	fixture.Lacks(t, content, "old", "2001")
	fixture.Equal(t, header.Get("List-Id"), "<list.example.com>")
}

func TestAttachedMessageIsSentWithoutBcc(t *testing.T) {
	m := draftToSend()
	m.AttachMessage(draftToSend())
	_, content := outgoing(t, m, sendingTime)
	fixture.Lacks(t, content, "Bcc")
}

func TestOnlyBlindRecipients(t *testing.T) {
	m := draftToSend()
	m.RemoveRecipients(m.Recipients()[0])
	header, _ := outgoing(t, m, sendingTime)
	fixture.Equal(t, header["To"], []string{"undisclosed-recipients:;"})
}

func TestMessageIDDependsOnContentAndDate(t *testing.T) {
	other := draftToSend()
	other.AttachBytes("a", nil)
	ids := map[string]int{}
	for _, m := range []*msg.Message{draftToSend(), draftToSend(), other} {
		for _, date := range []time.Time{sendingTime, sendingTime.Add(time.Millisecond)} {
			header, _ := outgoing(t, m, date)
			ids[header.Get("Message-Id")]++
		}
	}
	fixture.Equal(t, len(ids), 4)
}

func TestMailThatCannotBeSent(t *testing.T) {
	for cause, spoil := range map[string]func(*msg.Message){
		"no author":    func(m *msg.Message) { m.SetFrom(msg.Address{}) },
		"no recipient": (*msg.Message).ClearRecipients,
		"no date":      func(*msg.Message) {},
		`"Cy" has no`:  func(m *msg.Message) { m.AddRecipients(msg.Cc, msg.Address{Name: "Cy"}) },
	} {
		m := draftToSend()
		spoil(m)
		_, err := eml.ForSending(t.Context(), m, nil)
		fixture.Fails(t, err, oxmsg.ErrInvalid, cause)
	}
}

func ExampleForSending() {
	draft := msg.New()
	draft.AddRecipients(msg.To, msg.Address{Email: "bob@example.com"})
	draft.AddRecipients(msg.Bcc, msg.Address{Email: "archive@example.com"})
	draft.SetText("Hello")

	ctx := context.Background()
	out, err := eml.ForSending(ctx, draft, &eml.SendOptions{
		From: msg.Address{Email: "ann@example.com"}, Date: time.Now(),
	})
	if err != nil {
		log.Fatal(err)
	}
	content, err := out.Bytes(ctx)
	if err != nil {
		log.Fatal(err)
	}
	// To send it: smtp.SendMail(server, auth, out.From, out.To, content)
	fmt.Println(out.From, out.To, bytes.Contains(content, []byte("archive")))
	// Output: ann@example.com [bob@example.com archive@example.com] false
}

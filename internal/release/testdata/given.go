// This program runs the Go snippet of the manual that its argument names. It
// declares what the snippets take for granted.
package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	netsmtp "net/smtp"
	"os"
	"time"

	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/msg"
)

var snippets = map[string]func() error{}

var (
	ctx = context.Background()
	err error
	w   io.Writer = io.Discard

	ann     = msg.Address{Name: "Ann", Email: "ann@example.com"}
	bob     = msg.Address{Name: "Bob", Email: "bob@example.com"}
	me      = bob
	arrived = time.Date(2026, time.March, 2, 9, 30, 0, 0, time.UTC)

	m          = must(msg.Open("mail.msg", nil))
	original   = m
	draft      = m
	meeting    = must(msg.Open("meeting.msg", nil))
	invitation = meeting

	file    = bytes.NewReader(must(os.ReadFile("minutes.docx")))
	size    = file.Size()
	readers = &doctext.Options{}

	auth netsmtp.Auth
	smtp outbox
)

// outbox stands in for package net/smtp, so that no snippet reaches a server.
type outbox struct{}

func (outbox) SendMail(_ string, _ netsmtp.Auth, from string, to []string, content []byte) error {
	if from == "" || len(to) == 0 || len(content) == 0 {
		return errors.New("the mail lacks a sender, recipients or content")
	}
	return nil
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	if err := snippets[os.Args[1]](); err != nil {
		log.Fatal(err)
	}
	upload()
}

// upload posts a message to the handler that the snippet has registered, if any.
func upload() {
	request := httptest.NewRequest(http.MethodPost, "/convert", must(os.Open("mail.msg")))
	handler, pattern := http.DefaultServeMux.Handler(request)
	if pattern == "" {
		return
	}
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, request)
	if response.Code != http.StatusOK || !bytes.Contains(response.Body.Bytes(), []byte("Subject: Plan")) {
		log.Fatalf("status %d: %s", response.Code, response.Body)
	}
}

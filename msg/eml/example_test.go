package eml_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
)

func ExampleWrite() {
	m := msg.New()
	m.SetSubject("Plan")
	m.AddRecipients(msg.To, msg.Address{Name: "Ann", Email: "ann@example.com"})
	m.SetText("See you on Monday.\r\n")

	var mail strings.Builder
	if err := eml.Write(context.Background(), &mail, m, nil); err != nil {
		log.Fatal(err)
	}
	for _, line := range strings.Split(mail.String(), "\r\n")[:2] {
		fmt.Println(line)
	}
	// Output:
	// To: Ann <ann@example.com>
	// Subject: Plan
}

func ExampleRead() {
	mail := strings.NewReader("From: Ann <ann@example.com>\nSubject: Plan\n\nSee you on Monday.\n")
	m, err := eml.Read(context.Background(), mail, mail.Size(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.From(), m.State()) // m.Save would write it as a .msg file
	// Output: Ann <ann@example.com> received
}

// A mail service turns a stranger's upload into Internet mail. The size of the
// upload, the work that it causes and the time that this takes are all bounded.
func Example_httpHandler() {
	handler := func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 30*time.Second)
		defer cancel()
		upload, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 50<<20))
		if err != nil {
			http.Error(w, err.Error(), http.StatusRequestEntityTooLarge)
			return
		}
		var mail bytes.Buffer
		m, err := msg.Parse(upload, &msg.Options{Limits: oxmsg.Limits{Depth: 20, Expansion: 20}})
		if err == nil {
			defer m.Close()
			err = eml.Write(ctx, &mail, m, nil)
		}
		switch {
		case errors.Is(err, oxmsg.ErrFormat):
			http.Error(w, err.Error(), http.StatusUnsupportedMediaType)
		case ctx.Err() != nil:
			http.Error(w, "it took too long", http.StatusServiceUnavailable)
		case err != nil:
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		default:
			w.Header().Set("Content-Type", "message/rfc822")
			w.Header().Set("X-Warnings", strconv.Itoa(len(m.Warnings())))
			_, _ = mail.WriteTo(w)
		}
	}

	sample, err := os.ReadFile("../../testdata/sample.msg")
	if err != nil {
		log.Fatal(err)
	}
	for _, upload := range [][]byte{sample, []byte("%PDF-1.7")} {
		response := httptest.NewRecorder()
		handler(response, httptest.NewRequest(http.MethodPost, "/convert", bytes.NewReader(upload)))
		fmt.Println(response.Code, response.Header().Get("Content-Type"))
	}
	// Output:
	// 200 message/rfc822
	// 415 text/plain; charset=utf-8
}

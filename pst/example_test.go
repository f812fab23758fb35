package pst_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/pst"
)

// This saves every item of a store as a .msg file, and reports what is lost.
func Example() {
	ctx := context.Background()
	store, err := pst.Open("archive.pst", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	listing, err := store.List(ctx)
	if err != nil {
		log.Print(err)
		return
	}
	for _, w := range listing.Warnings {
		log.Print(w)
	}
	for _, folder := range listing.Folders {
		for _, id := range folder.Items {
			m, err := store.Message(id)
			if err != nil {
				log.Print(err) // the other items can still be read
				continue
			}
			if err := m.Save(ctx, id.String()+".msg"); err != nil {
				log.Print(err)
			}
			for _, w := range m.Warnings() {
				log.Printf("item %v: %v", id, w)
			}
			_ = m.Close()
		}
	}
}

func ExampleStore_Summary() {
	data := newMailbox(teststore.Options{}).Bytes()
	store, err := pst.Read(bytes.NewReader(data), int64(len(data)), nil)
	if err != nil {
		log.Fatal(err)
	}
	listing, err := store.List(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	for _, folder := range listing.Folders {
		for _, id := range folder.Items {
			if summary, err := store.Summary(id); err == nil {
				fmt.Println(strings.Join(folder.Path(), "/"), id, summary.Subject)
			}
		}
	}
	// Output:
	// Inbox 32900 a
	// Inbox/Work 32932 b
	// Inbox/Work 32964 c
}

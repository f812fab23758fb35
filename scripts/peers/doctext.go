//go:build ignore

// Command doctext prints the text of documents, for scripts/bench to measure.
package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"

	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/pdf"
	"github.com/oxmsg/oxmsg/doctext/xlsx"
)

func main() {
	var engine pdf.Engine
	opts := &doctext.Options{PDF: &engine, Cells: xlsx.Cells}
	for _, name := range os.Args[1:] {
		data, err := os.ReadFile(name)
		if err != nil {
			log.Fatal(err)
		}
		doc, err := doctext.Read(context.Background(), bytes.NewReader(data), int64(len(data)), opts)
		if err != nil {
			log.Fatalf("%s: %v", name, err)
		}
		fmt.Print(doc.Text)
	}
	engine.Close() // the time of a child counts only once it has been waited for
}

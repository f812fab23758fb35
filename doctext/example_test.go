package doctext_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/pdf"
	"github.com/oxmsg/oxmsg/doctext/xlsx"
)

func ExampleRead() {
	var engine pdf.Engine // it starts nothing until a PDF file comes
	defer engine.Close()
	opts := &doctext.Options{PDF: &engine, Cells: xlsx.Cells}

	data, err := os.ReadFile("testdata/book.xlsx")
	if err != nil {
		log.Fatal(err)
	}
	doc, err := doctext.Read(context.Background(), bytes.NewReader(data), int64(len(data)), opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.Title, "by", doc.Author)
	fmt.Println(doc.Hidden)
	fmt.Printf("%q\n", strings.Split(doc.Text, "\n")[:2])
	// Output:
	// Zebra plan by Ann Example
	// comments, hidden sheets, hidden rows or columns
	// ["Prices" "価格\t1250.5\t25%\t2024-03-05"]
}

package oleobj_test

import (
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/oxmsg/oxmsg/oleobj"
)

// Embed a file as an object, and take it out again.
func Example() {
	content := strings.NewReader("Milk, eggs, flour\n")
	storage, err := oleobj.NewPackage("Покупки.txt", content, content.Size())
	if err != nil {
		log.Fatal(err)
	}

	object, err := oleobj.Read(storage, nil)
	if err != nil {
		log.Fatal(err)
	}
	file, err := object.File()
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	fmt.Println(object.ProgID(), file.Name, file.MediaType, file.Size())
	if _, err := io.Copy(os.Stdout, file); err != nil {
		log.Println(err)
	}
	// Output:
	// Package Покупки.txt text/plain 18
	// Milk, eggs, flour
}

func ExampleParseOLE1() {
	linked := oleobj.LinkedObject{ObjectHeader: oleobj.ObjectHeader{
		Version: 0x0501, ClassName: "Excel.Sheet.8", TopicName: `C:\Plans\budget.xls`, ItemName: "Sheet1!R1C1:R4C2",
	}}
	data, err := linked.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	object, err := oleobj.ParseOLE1(data, nil)
	if err != nil {
		log.Fatal(err)
	}
	if link, ok := object.Link(); ok {
		fmt.Println(link)
	}
	// Output: C:\Plans\budget.xls!Sheet1!R1C1:R4C2
}

func ExampleMoniker_Target() {
	moniker := oleobj.CompositeMoniker(oleobj.URLMoniker("https://example.com/budget.xlsx"),
		oleobj.ItemMoniker("Totals"))
	target, err := moniker.Target(0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(target.Path, target.Item)
	// Output: https://example.com/budget.xlsx Totals
}

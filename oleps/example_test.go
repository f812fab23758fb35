package oleps_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"

	"github.com/richardlehane/mscfb"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/oleps"
)

func ExampleReadSummary() {
	file, err := cfb.Open("plan.doc", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	summary, err := oleps.ReadSummary(file.Root(), nil)
	if err != nil {
		log.Println(err)
		return
	}
	fmt.Println(summary.Title, summary.Author, summary.Saved, summary.Pages)
}

func ExampleRead() {
	file, err := os.Open("plan.doc")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	doc, err := mscfb.New(file)
	if err != nil {
		log.Println(err)
		return
	}
	for _, entry := range doc.File {
		if entry.Name != "SummaryInformation" {
			continue
		}
		if stream, err := oleps.Read(entry, nil); err == nil {
			fmt.Println(stream.Summary().Author)
		}
	}
}

func ExampleStorage_Apply() {
	root := cfb.NewStorage("") // or file.Root().Clone("")
	sets, err := oleps.ReadStorage(root, nil)
	if err != nil {
		log.Fatal(err)
	}
	summary := sets.Summary()
	summary.Author = "Ann"
	if err := sets.SetSummary(summary); err != nil {
		log.Fatal(err)
	}
	if err := sets.SetCustom(oleps.Custom{Name: "Budget", Value: oleps.ValueOf(1200)}); err != nil {
		log.Fatal(err)
	}
	if err := sets.Apply(root); err != nil {
		log.Fatal(err)
	}
	var saved bytes.Buffer
	if err := cfb.Write(context.Background(), &saved, root, nil); err != nil {
		log.Fatal(err)
	}
	for _, child := range root.Children() {
		fmt.Printf("%q\n", child.Name())
	}
	// Output:
	// "\x05SummaryInformation"
	// "\x05DocumentSummaryInformation"
}

func ExampleSet_All() {
	set := oleps.NewSet(oleps.FormatPropertyBag)
	grid := oleps.Value{
		Type:       oleps.Array | oleps.TypeInt16,
		Data:       []int16{1, 2, 3, 4, 5, 6},
		Dimensions: []oleps.Dimension{{Size: 2}, {Size: 3}},
	}
	if _, err := set.PutNamed("Grid", grid); err != nil {
		log.Fatal(err)
	}
	for p := range set.All() {
		fmt.Println(p.ID, p.Name, p.Value.Type, p.Value)
	}
	// Output: 2 Grid VT_ARRAY|VT_I2 2x3 [1, 2, 3, 4, 5, 6]
}

func ExampleStorage_Scrub() {
	var sets oleps.Storage
	if err := sets.SetSummary(oleps.Summary{Author: "Ann", Pages: 3}); err != nil {
		log.Fatal(err)
	}
	sets.Scrub()
	fmt.Printf("%q %d\n", sets.Summary().Author, sets.Summary().Pages)
	// Output: "" 3
}

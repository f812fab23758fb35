package cfb_test

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"log"

	"github.com/oxmsg/oxmsg/cfb"
)

// document returns a small compound file.
func document() []byte {
	notes := cfb.NewStorage("Notes")
	notes.Put(cfb.NewStream("Monday", []byte("Call Ann")))
	root := cfb.NewStorage("")
	root.Put(notes, cfb.NewStream("Contents", bytes.Repeat([]byte("text "), 1000)))

	var b bytes.Buffer
	if err := cfb.Write(context.Background(), &b, root, nil); err != nil {
		log.Fatal(err)
	}
	return b.Bytes()
}

func Example() {
	f, err := cfb.ReadBytes(document(), nil) // or cfb.Open(path, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()

	for _, e := range f.Root().Children() {
		fmt.Println(e.Name(), e.IsStorage(), e.Size())
	}
	text, err := fs.ReadFile(f.Root(), "notes/monday")
	fmt.Println(string(text), err)
	// Output:
	// Notes true 0
	// Contents false 5000
	// Call Ann <nil>
}

// To change a file, clone the storages on the way to the change.
func ExampleWrite() {
	f, err := cfb.ReadBytes(document(), nil)
	if err != nil {
		log.Fatal(err)
	}
	root := f.Root().Clone("")
	notes := root.Child("Notes").Clone("Notes")
	notes.Put(cfb.NewStream("Tuesday", []byte("Call Bob")))
	root.Put(notes)
	root.Remove("Contents")

	var out bytes.Buffer
	if err := cfb.Write(context.Background(), &out, root, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println(out.Len(), "bytes")
	// Output: 2560 bytes
}

func ExampleFile_Warnings() {
	cut := document()[:4000]
	f, err := cfb.ReadBytes(cut, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Warnings(), f.Root().Child("Contents").Damaged())
	// Output: [Contents: only 1440 of the stream's 5000 bytes can be read] true
}

func ExampleCheck() {
	data := append(document(), '\n')
	breaches, err := cfb.Check(bytes.NewReader(data), int64(len(data)), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range breaches {
		fmt.Printf("%s: %s\n", b.Rule, b.Text)
	}
	// Output: length: 7681 bytes are not a whole number of sectors
}

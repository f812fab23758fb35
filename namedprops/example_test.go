package namedprops_test

import (
	"fmt"
	"log"

	"github.com/oxmsg/oxmsg/namedprops"
)

func Example() {
	var m namedprops.Map
	id, err := m.Add(namedprops.Named(namedprops.PublicStrings, "Keywords"))
	if err != nil {
		log.Fatal(err)
	}

	// In a file, the storage is root.Child(namedprops.StorageName).
	read, err := namedprops.Read(m.Storage(), nil)
	if err != nil {
		log.Fatal(err)
	}
	name, _ := read.Name(id)
	fmt.Printf("%04X is %v\n", id, name)
	// Output: 8000 is {00020329-0000-0000-C000-000000000046}:"Keywords"
}

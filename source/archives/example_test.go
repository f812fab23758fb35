package archives_test

import (
	"context"
	"fmt"

	"github.com/oxmsg/oxmsg/source"
	"github.com/oxmsg/oxmsg/source/archives"
)

func ExampleAll() {
	set := source.NewSet(&source.Options{Archives: archives.All()})
	defer set.Close()
	for item, err := range set.Walk(context.Background(), "testdata/solid.7z") {
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Println(item.Ref, item.Size)
	}
	// Output:
	// testdata/solid.7z/in/empty.txt 0
	// testdata/solid.7z/in/Größe.txt 5
	// testdata/solid.7z/in/a.txt 18
}

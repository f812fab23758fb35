package check

import (
	"bytes"
	"slices"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

const (
	firstHashStream = 0x1000
	hashEntrySize   = 8
)

// names checks the map of named properties, and returns it. Its faults of
// structure come with the message's warnings.
func (c *checker) names(root *cfb.Entry) (*namedprops.Map, error) {
	storage := root.Child(namedprops.StorageName)
	if storage == nil || !storage.IsStorage() {
		c.add(Finding{Rule: "name-map", Source: "MS-OXMSG 2.2.3", Text: "the map of named properties is missing"})
		return &namedprops.Map{}, nil
	}
	names, err := namedprops.Read(storage, &namedprops.Options{Limits: c.limits})
	if err != nil || len(names.Warnings()) > 0 {
		return names, err
	}
	stored, err := hashEntries(storage)
	if err != nil {
		return nil, err
	}
	wanted, err := hashEntries(names.Clone().Storage())
	if err == nil && !slices.Equal(stored, wanted) {
		// Outlook itself has left them out, and has hashed header names in mixed case.
		c.add(Finding{
			Rule: "name-hash", Source: "MS-OXMSG 2.2.3.2", Minor: true, Path: storage.Path(),
			Text: "the hash streams do not list the names as they should",
		})
	}
	return names, err
}

// hashEntries lists each entry of the hash streams with the name of its stream.
func hashEntries(storage *cfb.Entry) ([]string, error) {
	var all []string
	for _, e := range storage.Children() {
		tag, _, ok := layout.CutNumber(e.Name(), layout.ValuePrefix)
		if !ok || e.IsStorage() || prop.Tag(tag).Number() < firstHashStream {
			continue
		}
		data, err := e.Bytes()
		if err != nil {
			return nil, err
		}
		for entry := range slices.Chunk(data, hashEntrySize) {
			all = append(all, string(bytes.ToUpper([]byte(e.Name())))+string(entry))
		}
	}
	slices.Sort(all)
	return all, nil
}

package item

// A Detail is one line of an item as it is shown to people, such as the label
// "Where" with a meeting's location.
type Detail struct {
	Label, Value string
}

package msg

import (
	"slices"

	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// removeProperties removes the properties that unwanted picks.
func (o *object) removeProperties(unwanted func(prop.Property) bool) {
	for p := range o.bag.All() {
		if unwanted(p) {
			o.bag = *prop.NewBag(slices.DeleteFunc(slices.Collect(o.bag.All()), unwanted))
			return
		}
	}
}

// removeNamed removes the named properties that unwanted picks.
func (o *object) removeNamed(unwanted func(namedprops.Name) bool) {
	o.removeProperties(func(p prop.Property) bool {
		name, named := p.ID.Name()
		return named && unwanted(name)
	})
}

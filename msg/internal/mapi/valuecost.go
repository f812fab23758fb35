package mapi

import "github.com/oxmsg/oxmsg/msg/prop"

// ValueCost returns what a stored value takes from the budget of work, beyond the
// fixed cost of a property. A subject, a list of names or an index is decoded, split
// and written out several times, which counts once it is longer than usual. Only a
// compressed file can have more of such values than its budget pays for.
func ValueCost(p *prop.Property) int64 {
	const usualLength, perCharacter = 2 << 10, 32
	if p.Value.Type().IsFixed() {
		return 0
	}
	length := p.Value.Size()
	if p.Value.Type().Element() == prop.TypeString {
		length /= 2
	}
	if length <= usualLength || p.Value.Type() == prop.TypeObject {
		return 0
	}
	switch p.ID {
	case prop.AttachDataBinary.ID(), prop.AttachRendering.ID(), prop.MimeSkeleton.ID(),
		prop.Body.ID(), prop.Html.ID(), prop.RtfCompressed.ID():
		return 0 // these stream through, or are paid for when they are decoded
	case prop.DisplayTo.ID(), prop.DisplayCc.ID(), prop.DisplayBcc.ID():
		return 3 * perCharacter * (length - usualLength) // two characters can be a person
	case prop.TransportMessageHeaders.ID():
		return 4 * length // their fields are paid for when they are parsed
	}
	if _, known := prop.Describe(p.ID, p.Value.Type()); !known {
		return 0 // nothing interprets it
	}
	return perCharacter * (length - usualLength)
}

package mapi

import (
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// An OwnKey is a string that we store with an event, and for which Outlook has no property.
type OwnKey struct{ key prop.Key[string] }

var (
	// SummaryKey holds the SUMMARY of an invitation whose mail has a longer subject, such as
	// "Invitation: Plan @ Wed 10 Jul". Outlook has only one property for the two.
	SummaryKey = ownKey("urn:oxmsg:summary")
	// EndZoneKey is to the end of an appointment what PidLidTimeZoneDescription is to its start.
	EndZoneKey = ownKey("urn:oxmsg:end-zone")
)

// sharedKey has whichever of the two was stored last, and files of earlier releases have
// nothing else. So whoever reads one must check that the value fits the message. It is
// still written, as the hashes in the ledgers of exports depend on it.
var sharedKey = prop.NewKey[string](prop.Named(namedprops.Numbered(prop.SetPublicStrings, 0)))

func ownKey(name string) OwnKey {
	return OwnKey{prop.NewKey[string](prop.Named(namedprops.Named(prop.SetPublicStrings, name)))}
}

// Or returns the string, or the fallback if there is none.
func (k OwnKey) Or(h prop.Holder, fallback string) string {
	return k.key.Or(h, sharedKey.Or(h, fallback))
}

// Put stores the string.
func (k OwnKey) Put(h prop.Holder, text string) {
	k.key.Put(h, text)
	sharedKey.Put(h, text)
}

// Remove removes the string.
func (k OwnKey) Remove(h prop.Holder) {
	k.key.Remove(h)
	sharedKey.Remove(h)
}

// IsOwn reports whether a property is that of an [OwnKey].
func IsOwn(id prop.ID) bool { return id == SummaryKey.key.ID() || id == EndZoneKey.key.ID() }

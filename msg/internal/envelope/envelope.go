// Package envelope joins mail with the message that is packed inside it, as
// TNEF or S/MIME.
package envelope

import (
	"cmp"
	"strings"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The properties that are kept or taken as a group, by number.
var (
	// ownProperties describe the body, or how a message is stored.
	ownProperties = [...]uint16{
		0x1000, 0x1006, 0x1007, 0x1008, 0x1009, 0x1010, 0x1011, 0x1013, 0x1016, 0x0E1F, 0x5909, 0x3FDE, 0x3FD9,
		0x007D, 0x007F, 0x0E07, 0x0E08, 0x0E1B, 0x340D,
	}
	subjectProperties = [...]uint16{0x0037, 0x003D, 0x0070, 0x0E1D}
	senderProperties  = [...]uint16{
		0x0C19, 0x0C1A, 0x0C1D, 0x0C1E, 0x0C1F, 0x5D01, 0x003B, 0x0041, 0x0042, 0x0064, 0x0065, 0x5D02,
	}
	dateProperties    = [...]uint16{0x0039, 0x0E06}
	displayProperties = [...]uint16{0x0E02, 0x0E03, 0x0E04}
)

// Fill gives outer the class of inner, and the properties and recipients that
// it lacks. What came with the mail stands (MS-OXTNEF 2.1.3.5.2). Bodies and
// attachments are left to the caller.
func Fill(outer, inner *msg.Message) {
	taken := map[prop.ID]bool{}
	for p := range outer.Props().All() {
		taken[p.ID] = true
	}
	mark := func(numbers []uint16, stands bool) {
		for _, number := range numbers {
			taken[prop.Tagged(number)] = stands
		}
	}
	// A report's recipients are those that it is about.
	rows := inner.Recipients()
	takeRows := len(rows) > 0 && (len(outer.Recipients()) == 0 || inner.IsClass("REPORT"))
	mark(ownProperties[:], true)
	mark(subjectProperties[:], outer.Subject() != "")
	mark(senderProperties[:], !outer.From().IsZero())
	mark(dateProperties[:], !outer.Date().IsZero())
	mark(displayProperties[:], !takeRows)
	// Mail that says nothing of these has their usual values.
	taken[prop.MessageClass.ID()], taken[prop.IconIndex.ID()] = false, inner.IsClass("IPM.Note")
	taken[prop.Importance.ID()] = prop.Importance.Or(outer, 1) != 1
	taken[prop.Sensitivity.ID()] = prop.Sensitivity.Or(outer, 0) != 0
	// These would change how 8-bit strings are read.
	for _, id := range [...]prop.ID{prop.MessageCodepage.ID(), prop.MessageLocaleId.ID()} {
		taken[id] = taken[id] || !outer.IsUnicode()
	}
	completeAddresses(outer, inner)
	if takeRows {
		parts.ClearRows(outer)
		for _, row := range rows {
			*outer.NewRecipient().Props() = *row.Props().Clone()
		}
		outer.RemoveRecipients() // brings the display lists into step
	}
	for p := range inner.Props().All() {
		if !taken[p.ID] {
			outer.Props().Put(p)
		}
	}
}

// completeAddresses gives the people of outer that have no Internet address the one
// that inner has for the same Exchange mailbox, or else for the same name.
func completeAddresses(outer, inner *msg.Message) {
	key := func(a msg.Address) string { return mapi.NameKey(cmp.Or(a.Native, a.Name)) }
	isSame := func(a, other msg.Address) bool {
		return key(a) == mapi.NameKey(other.Native) || a.Native == "" && key(a) == mapi.NameKey(other.Name)
	}
	if from, packed := outer.From(), inner.From(); from.Email == "" && packed.Email != "" && !from.IsZero() {
		if isSame(from, packed) {
			prop.SentRepresentingSmtpAddress.Put(outer, packed.Email)
		}
	}
	emails := map[string]string{}
	for _, row := range inner.Recipients() {
		a := row.Address()
		for _, k := range [...]string{mapi.NameKey(a.Native), mapi.NameKey(a.Name)} {
			if known, seen := emails[k]; k == "" || seen && !strings.EqualFold(known, a.Email) {
				emails[k] = "" // namesakes
			} else {
				emails[k] = a.Email
			}
		}
	}
	// All are looked up before any is changed, as a change makes the next look-up start anew.
	found := map[*msg.Recipient]string{}
	for _, row := range outer.Recipients() {
		if a := row.Address(); a.Email == "" && emails[key(a)] != "" {
			found[row] = emails[key(a)]
		}
	}
	for row, email := range found {
		prop.SmtpAddress.Put(row, email)
	}
}

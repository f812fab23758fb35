package compose

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The bits of PidLidChangeHighlight (MS-OXOCAL 2.2.6.2).
const (
	changedStart = 1 << iota
	changedEnd
	changedPattern
	changedLocation
	changedSubject
	addedRequired
	addedOptional

	changedTimes = changedStart | changedEnd | changedPattern
)

func changesSince(old, a *item.Appointment) int32 {
	var changes int32
	mark := func(bit int32, changed bool) {
		if changed {
			changes |= bit
		}
	}
	mark(changedStart, !a.Start.Equal(old.Start))
	mark(changedEnd, !a.End.Equal(old.End))
	mark(changedPattern, !reflect.DeepEqual(a.Recurrence, old.Recurrence))
	mark(changedLocation, a.Location != old.Location)
	mark(changedSubject, a.Subject != old.Subject)
	invited := people{}
	for _, at := range old.Attendees {
		invited.add(at.Address)
	}
	for _, at := range a.Attendees {
		isNew, isOptional := !invited.has(at.Address), at.Role == item.RoleOptional
		mark(addedRequired, isNew && !isOptional)
		mark(addedOptional, isNew && isOptional)
	}
	return changes
}

// forgetOldTimes drops the answers to the times of old, and the departures from its pattern.
func (n *notice) forgetOldTimes(old *item.Appointment) {
	for i, at := range n.Attendees {
		n.Attendees[i] = item.Attendee{Address: at.Address, Role: at.Role}
	}
	if reflect.DeepEqual(n.Exceptions, old.Exceptions) && slices.EqualFunc(n.Deleted, old.Deleted, time.Time.Equal) {
		n.Exceptions, n.Deleted = nil, nil
	}
}

// describeUpdate adds what Outlook needs to show the changes, and to tell whether they call for an answer.
func describeUpdate(draft *msg.Message, old *item.Appointment, changes int32) {
	prop.ChangeHighlight.Put(draft, changes)
	if changes&changedLocation != 0 {
		prop.OldLocation.Put(draft, old.Location)
	}
	if changes&(changedStart|changedEnd) != 0 && !old.Start.IsZero() {
		prop.OldWhenStartWhole.Put(draft, old.Start)
		prop.OldWhenEndWhole.Put(draft, old.End)
	}
	if changes&(changedTimes|addedRequired|addedOptional) == 0 && !old.Cancelled {
		const informational, icon = 0x00020000, 0x409
		prop.MeetingType.Put(draft, informational)
		prop.IconIndex.Put(draft, icon)
	}
}

// downlevelEnd follows the times and place that Outlook puts above the text of an invitation.
const downlevelEnd = "*~*~*~*~*~*~*~*~*~*"

// copyContent gives an update the files of its meeting and, unless it has its own, the
// body. What repeats the old times stays behind.
func (n *notice) copyContent(ctx context.Context) error {
	c, err := n.content.ContentContext(ctx)
	if err != nil {
		return err
	}
	_, ownText, hasDownlevel := strings.Cut(c.Text, downlevelEnd)
	switch {
	case n.opts.Text != "" || n.opts.HTML != "":
	case hasDownlevel:
		n.draft.SetText(strings.TrimLeft(ownText, " \r\n"))
		c.Files = append(c.Files, c.Inline...)
	default:
		n.draft.SetBody(c.Text, c.HTML)
		for _, f := range c.Inline {
			a := addFile(n.draft, f)
			a.SetInline(f.ContentID)
			if f.ContentLocation != "" {
				prop.AttachContentLocation.Put(a, f.ContentLocation)
			}
		}
	}
	for _, f := range c.Files {
		if f.MediaType != "text/calendar" && f.MediaType != "application/ics" {
			addFile(n.draft, f)
		}
	}
	copyProperties(n.draft, n.meeting, prop.Importance.ID())
	return nil
}

package compose_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/compose"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/pst"
)

// realItems returns the sample files, and the items of the one store that has invitations.
func realItems(t *testing.T) []*msg.Message {
	t.Helper()
	var items []*msg.Message
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		items = append(items, fixture.Must(msg.Parse(testenv.ReadFile(t, path), nil))(t))
	}
	store := fixture.Must(pst.Open(testenv.Shared(t, "corpus/pst/aspose-sample.ost"), nil))(t)
	t.Cleanup(func() { _ = store.Close() })
	for _, folder := range fixture.Must(store.List(t.Context()))(t).Folders {
		for _, id := range folder.Items {
			items = append(items, fixture.Must(store.Message(id))(t))
		}
	}
	return items
}

func TestRealMeetings(t *testing.T) {
	out, count := t.TempDir(), 0
	for _, m := range realItems(t) {
		a, err := item.ReadAppointment(m)
		if err != nil || a.Kind == item.MeetingResponse || a.Cancelled {
			continue
		}
		invite := func(a *item.Appointment) {
			later(a)
			a.Attendees = append(a.Attendees, item.Attendee{Address: bob})
		}
		update, err := compose.Update(t.Context(), m, invite, &compose.MeetingOptions{From: ann})
		if errors.Is(err, oxmsg.ErrUnsupported) && a.Recurrence != nil && a.Recurrence.Calendar != "" {
			continue
		}
		fixture.Check(t, err)
		for method, draft := range map[string]*msg.Message{
			"REQUEST": update,
			"CANCEL":  fixture.Must(compose.Cancel(t.Context(), update, nil))(t),
			"REPLY":   fixture.Must(compose.Accept(t.Context(), update, &compose.MeetingOptions{From: bob}))(t),
		} {
			fixture.Contains(t, calendar(t, draft), "METHOD:"+method, "UID:"+a.UID)
			fixture.Check(t, draft.Save(t.Context(), filepath.Join(out, fmt.Sprint(count, method, ".msg"))))
		}
		count++
	}
	if count == 0 {
		t.Fatal("the corpus has no meeting")
	}
	t.Log(count, "meetings:", strings.TrimSpace(string(testenv.Tool(t, "msglint", "--strict", out))))
}

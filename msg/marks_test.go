package msg_test

import (
	"testing"
	"time"

	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
)

func TestMarksAreIndependent(t *testing.T) {
	m := fixture.Mail()
	for _, bits := range []int{15, 0, 1, 2, 4, 8, 6, 2, 6, 4, 0} {
		want := [4]bool{bits&1 != 0, bits&2 != 0, bits&4 != 0, bits&8 != 0}
		m.SetRead(want[0])
		m.SetAnswered(want[1])
		m.SetForwarded(want[2])
		m.SetFlagged(want[3])
		m = fixture.Reopen(t, m)
		fixture.Equal(t, [4]bool{m.IsRead(), m.IsAnswered(), m.IsForwarded(), m.IsFlagged()}, want)
	}
}

func TestDeliveryTimeIsApartFromDate(t *testing.T) {
	sent := time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC)
	m := msg.New()
	m.SetDate(sent)
	m.SetDeliveryTime(sent.Add(time.Hour))
	m = fixture.Reopen(t, m)
	fixture.Equal(t, []time.Time{m.Date(), m.DeliveryTime()}, []time.Time{sent, sent.Add(time.Hour)})
}

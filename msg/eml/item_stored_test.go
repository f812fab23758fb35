package eml_test

import (
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg/internal/codepage"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The items here have the shapes of those in real stores, with our own people.

// Exchange keeps an Internet invitation's UID in one of the two ids only.
func TestRequestFromTheInternetKeepsItsUID(t *testing.T) {
	m := fx.Message{
		Props: fx.Props{
			0x001A001F: "IPM.Schedule.Meeting.Request", 0x0037001F: "Plan", 0x0064001F: "SMTP",
			0x0065001F: "ann@example.com",
		},
		Recipients: []fx.Props{{0x0C150003: 1, 0x3002001F: "SMTP", 0x3003001F: "cy@example.com"}},
	}.Open(t)
	start := "\x04\x00\x00\x00\x82\x00\xE0\x00\x74\xC5\xB7\x10\x1A\x82\xE0\x08" + strings.Repeat("\x00", 20)
	prop.GlobalObjectId.Put(m, []byte(start+"\x13\x00\x00\x00vCal-Uid\x01\x00\x00\x00plan-1\x00"))
	prop.CleanGlobalObjectId.Put(m, []byte(start+"\x10\x00\x00\x000123456789abcdef"))
	prop.AppointmentStartWhole.Put(m, fx.Date.Add(290*time.Millisecond))
	prop.AppointmentEndWhole.Put(m, fx.Date.Add(time.Hour))
	prop.AppointmentStateFlags.Put(m, 3)
	prop.AppointmentSequence.Put(m, 1)
	prop.BusyStatus.Put(m, 1) // tentative until it is answered
	prop.IntendedBusyStatus.Put(m, 2)
	fx.Contains(t, mailText(t, m), "METHOD:REQUEST", "UID:plan-1\r\n", "SEQUENCE:1", "DTSTART:20260301T093000Z",
		"mailto:ann@example.com", "X-MICROSOFT-CDO-BUSYSTATUS:BUSY")
}

func TestGroupOfAProfileWithoutAnAccount(t *testing.T) {
	m := fx.Message{Props: fx.Props{
		0x001A001F: "IPM.DistList", 0x0037001F: "Team", 0x0042001F: "Unknown", 0x0064001F: "UNKNOWN",
		0x0065001F: "Unknown",
	}}.Open(t)
	const (
		oneOff  = "\x00\x00\x00\x00\x81\x2B\x1F\xA4\xBE\xA3\x10\x19\x9D\x6E\x00\xDD\x01\x0F\x54\x02\x00\x00\x01\x80"
		contact = "\x00\x00\x00\x00\xC0\x91\xAD\xD3\x51\x9D\xCF\x11\xA4\xA9\x00\xAA\x00\x47\xFA\xA4\xC3"
	)
	prop.DistributionListMembers.Put(m, [][]byte{[]byte(contact + strings.Repeat("\x00", 24))})
	prop.DistributionListOneOffMembers.Put(m, [][]byte{
		codepage.AppendUTF16([]byte(oneOff), "Cy\x00SMTP\x00cy@example.com\x00"),
	})
	mail := mailText(t, m)
	fx.Contains(t, mail, "From: Unknown:;\r\n", "Member: Cy <cy@example.com>", "X-ADDRESSBOOKSERVER-KIND:group",
		"mailto:cy@example.com")
}

package msg_test

import (
	"encoding/hex"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func TestSearchKeyOfReceivedMailIsThatOfTheFirstRelease(t *testing.T) {
	m := msg.New()
	m.SetState(msg.Received)
	m.SetFrom(msg.Address{Name: "Ann", Email: "ann@example.com"})
	m.AddRecipients(msg.To, msg.Address{Name: "Bob", Email: "bob@example.com"})
	m.SetSubject("Plan")
	m.SetDate(time.Date(2026, 3, 1, 9, 30, 0, 0, time.UTC))
	prop.InternetMessageId.Put(m, "<1@example.com>")
	saved := fx.Must(msg.Parse(fx.Save(t, m), nil))(t)
	fx.Equal(t, hex.EncodeToString(prop.SearchKey.Or(saved, nil)), "469c422246c5d4d0933ad660c9f8a117")
}

package msg_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
)

const dn = "/o=Example/ou=First/cn=Recipients/cn=ann"

func TestInternetAddressOfExchangeSender(t *testing.T) {
	sender := fx.Props{0x0C1A001F: "Ann", 0x0C1E001F: "EX", 0x0C1F001F: dn}
	for name, c := range map[string]struct {
		more fx.Props
		want string
	}{
		"sender": {fx.Props{0x5D01001F: "a@example.com", 0x007D001F: "From: b@example.com\r\n"}, "a@example.com"},
		"represented": {
			fx.Props{0x0042001F: "Ann", 0x0064001F: "EX", 0x0065001F: strings.ToUpper(dn), 0x5D02001F: "a@example.com"},
			"a@example.com",
		},
		"headers": {
			fx.Props{0x007D001F: "From: Ann <b@example.com>\r\n", 0x5D0A001F: "c@example.com"}, "b@example.com",
		},
		"creator":    {fx.Props{0x3FF8001F: "Ann", 0x5D0A001F: "c@example.com"}, "c@example.com"},
		"a stranger": {fx.Props{0x3FF8001F: "Bob", 0x5D0A001F: "bob@example.com"}, ""},
		"nowhere":    {fx.Props{}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			from := fx.Message{Props: sender.With(c.more)}.Open(t).From()
			fx.Equal(t, []string{from.Name, from.Email, strings.ToLower(from.Native)},
				[]string{"Ann", c.want, strings.ToLower(dn)})
		})
	}
}

func TestRecipients(t *testing.T) {
	m := fx.Message{
		Props: fx.Props{0x0E04001F: "not; addresses", 0x007D001F: "Cc: Bob <bob@example.com>\r\n"},
		Recipients: []fx.Props{
			{0x0C150003: 1, 0x3001001F: "Ann", 0x3002001F: "EX", 0x3003001F: dn, 0x39FE001F: "ann@example.com"},
			{0x0C150003: 2, 0x3001001F: "Bob", 0x3002001F: "EX", 0x3003001F: dn + "2"},
			{0x0C150003: 0x10000003, 0x3001001F: "Eve", 0x3002001F: "EX", 0x3003001F: dn + "@example.com"},
		},
	}.Open(t)
	fx.Equal(t, fmt.Sprint(m.Addresses(msg.To), m.Addresses(msg.Cc)), "[Ann <ann@example.com>] [Bob <bob@example.com>]")
	fx.Equal(t, m.Addresses(msg.Bcc), []msg.Address{{Name: "Eve", Type: "EX", Native: dn + "@example.com"}})
}

func TestSentOnBehalf(t *testing.T) {
	m := msg.New()
	m.SetFrom(fx.Ann)
	m.SetSender(fx.Bob)
	m.SetReplyTo(fx.Chen, fx.Bob)
	m = fx.Reopen(t, m)
	fx.Equal(t, append(m.ReplyTo(), m.From(), m.Sender()), []msg.Address{fx.Chen, fx.Bob, fx.Ann, fx.Bob})
}

func TestDateIsTheSentTime(t *testing.T) {
	later := fx.Date.Add(1000 * time.Hour)
	fx.Equal(t,
		fx.Message{Props: fx.Props{0x00390040: fx.Date, 0x30070040: later, 0x0E060040: later}}.Open(t).Date(), fx.Date)
	fx.Equal(t, fx.Message{Props: fx.Props{0x30070040: later}}.Open(t).Date(), time.Time{})
}

func TestParseAddresses(t *testing.T) {
	fx.Equal(t, fx.Must(msg.ParseAddresses(`"Bob, Jr." <bob@example.com>; 陈 <chen@example.com>`))(t),
		[]msg.Address{fx.Bob, fx.Chen})
	_, err := msg.ParseAddresses("Just A Name")
	fx.Fails(t, err, oxmsg.ErrInvalid, "Just A Name")
}

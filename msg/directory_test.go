package msg_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

const (
	otherDN = "/o=Example/ou=First/cn=Recipients/cn=0002"
	annMail = "ann@example.com"
)

func TestPlacesThatGiveTheAuthorAnAddress(t *testing.T) {
	author := fx.Props{0x0042001F: "Ann Lee", 0x0064001F: "EX", 0x0065001F: dn}
	for name, c := range map[string]struct {
		more fx.Props
		want string
	}{
		"the sender's search key": {fx.Props{0x0C1F001F: annMail, 0x0C1D0102: "EX:" + strings.ToUpper(dn)}, annMail},
		"the name":                {fx.Props{0x0042001F: "'ann@example.com'"}, annMail},
		"the end of the name":     {fx.Props{0x0042001F: "Ann Lee (ann@example.com)"}, annMail},
		"the account":             {fx.Props{0x0E28001F: "00000002\x01SERVER" + dn + "\x01" + annMail}, annMail},
		"the original author":     {fx.Props{0x007A001F: dn, 0x5D06001F: annMail}, annMail},
		"a whole mailbox":         {fx.Props{0x0065001F: "Ann [mailto:ann@example.com]"}, annMail},
		"a header, respelled":     {fx.Props{0x007D001F: "From: \"Lee, A.\" <ann@example.com>\r\n"}, annMail},
		"a header, on delivery": {
			fx.Props{0x0040001F: "Bob", 0x007D001F: "From: Helpdesk <help@example.com>\r\n"}, "help@example.com",
		},

		"not a name with an @":    {fx.Props{0x0042001F: "Ann@Work"}, ""},
		"not another's account":   {fx.Props{0x0E28001F: "00000002\x01" + otherDN + "\x01bob@example.com"}, ""},
		"not another's header":    {fx.Props{0x007D001F: "From: Bob Ray <bob@example.com>\r\n"}, ""},
		"not whoever sent it":     {fx.Props{0x0C1A001F: "Bob", 0x0C1F001F: otherDN, 0x5D01001F: "b@example.com"}, ""},
		"not a namesake's saving": {fx.Props{0x3FFA001F: "Ann Lee", 0x4025001F: otherDN, 0x5D0B001F: annMail}, ""},
	} {
		if got := (fx.Message{Props: author.With(c.more)}).Open(t).From().Email; got != c.want {
			t.Errorf("%s: the author has the address %q, want %q", name, got, c.want)
		}
	}
}

func TestSenderDoesNotTakeTheAddressOfTheAuthorInTheHeaders(t *testing.T) {
	m := fx.Message{Props: fx.Props{
		0x0C1A001F: "Ann Lee", 0x0C1F001F: dn,
		0x007D001F: "From: Bob Lee <bob@example.com>\r\nSender: Ann Lee <ann@example.com>\r\n",
	}}.Open(t)
	want := []string{"Bob Lee <bob@example.com>", "Ann Lee <ann@example.com>"}
	if diff := cmp.Diff(want, []string{m.From().String(), m.Sender().String()}); diff != "" {
		t.Errorf("author and sender (-want +got):\n%s", diff)
	}
}

func TestPlacesThatGiveARecipientAnAddress(t *testing.T) {
	row := fx.Props{0x0C150003: 1, 0x3001001F: "Ann Lee", 0x3002001F: "EX", 0x3003001F: dn}
	copied := fx.Props{0x0C150003: 2, 0x3001001F: "Ann Lee", 0x3003001F: dn, 0x39FE001F: annMail}
	for name, c := range map[string]struct {
		header      string
		more, other fx.Props
		want        string
	}{
		"another row":        {other: copied, want: "Ann Lee <ann@example.com>"},
		"what was typed":     {more: fx.Props{0x6001001F: annMail}, want: "Ann Lee <ann@example.com>"},
		"a bare header":      {header: "To: alee@example.com", want: "Ann Lee <alee@example.com>"},
		"a respelled header": {header: `To: "Lee, Ann" <a@example.com>`, want: "Ann Lee <a@example.com>"},
		"swapped": {
			more: fx.Props{0x3001001F: annMail, 0x3002001F: "SMTP", 0x3003001F: "Ann Lee"},
			want: "Ann Lee <ann@example.com>",
		},

		"not a list":     {header: "To: all@example.com", want: "Ann Lee <" + dn + ">"},
		"not a relative": {header: "To: Bob Lee <bob@example.com>", want: "Ann Lee <" + dn + ">"},
		"not a namesake": {
			header: "Cc: Ann Lee <ann@example.com>", other: copied.With(fx.Props{0x3003001F: otherDN}),
			want: "Ann Lee <" + dn + ">",
		},
	} {
		file := fx.Message{Props: fx.Props{0x007D001F: c.header + "\r\n"}, Recipients: []fx.Props{row.With(c.more)}}
		if c.other != nil {
			file.Recipients = append(file.Recipients, c.other)
		}
		if got := file.Open(t).Addresses(msg.To)[0].String(); got != c.want {
			t.Errorf("%s: the recipient is %q, want %q", name, got, c.want)
		}
	}
}

func TestBorrowedAddressFollowsAnEdit(t *testing.T) {
	rows := fx.Message{Recipients: []fx.Props{
		{0x3003001F: dn}, {0x3003001F: dn, 0x39FE001F: "old@example.com"},
	}}.Open(t).Recipients()
	before := rows[0].Address().Email
	prop.SmtpAddress.Put(rows[1], "new@example.com")
	want := []string{"old@example.com", "new@example.com"}
	if diff := cmp.Diff(want, []string{before, rows[0].Address().Email}); diff != "" {
		t.Errorf("the address before and after its source changed (-want +got):\n%s", diff)
	}
}

func TestProxyAddressesGiveARecipientAnAddress(t *testing.T) {
	named := prop.Named(namedprops.Name{Set: prop.SetCommon, LID: 0x8506})
	for name, c := range map[string]struct {
		id   prop.ID
		list []string
		want string
	}{
		"the primary one":      {prop.Tagged(0x800F), []string{"smtp:old@example.com", "SMTP:" + annMail}, annMail},
		"a secondary one":      {prop.Tagged(0x800F), []string{"X400:c=US", "smtp:" + annMail}, annMail},
		"under another's name": {named, []string{"SMTP:" + annMail}, annMail},
		"not one for calls":    {prop.Tagged(0x800F), []string{"SIP:" + annMail}, ""},
		"not any list":         {prop.Tagged(0x6000), []string{"SMTP:" + annMail}, ""},
	} {
		m := fx.Message{Recipients: []fx.Props{{0x0C150003: 1, 0x3001001F: "Ann Lee", 0x3003001F: dn}}}.Open(t)
		row := m.Recipients()[0]
		prop.NewKey[[]string](c.id).Put(row, c.list)
		if got := row.Address().Email; got != c.want {
			t.Errorf("%s: the recipient has the address %q, want %q", name, got, c.want)
		}
		row.Set(msg.To, msg.Address{Name: "Bob", Type: "EX", Native: otherDN})
		if got := row.Address().Email; got != "" {
			t.Errorf("%s: who replaced the recipient has the address %q", name, got)
		}
	}
}

func TestHeaderFieldServesTheSameMailboxElsewhere(t *testing.T) {
	const ann = "Ann Lee <ann@example.com>"
	for name, c := range map[string]struct {
		header, rowDN string
		want          []string // the author's address, and the recipient's
	}{
		"From":                 {"From: " + ann, dn, []string{annMail, annMail}},
		"To":                   {"To: " + ann, dn, []string{annMail, annMail}},
		"a receipt's field":    {"Disposition-Notification-To: " + ann, dn, []string{annMail, annMail}},
		"not a namesake, From": {"From: " + ann, otherDN, []string{annMail, ""}},
		"not a namesake, To":   {"To: " + ann, otherDN, []string{"", annMail}},
		"not another's name":   {"Disposition-Notification-To: Bob <bob@example.com>", dn, []string{"", ""}},
	} {
		m := fx.Message{
			Props: fx.Props{
				0x0042001F: "Ann Lee", 0x0065001F: dn, 0x402B001F: "Ann Lee", 0x402A001F: dn,
				0x007D001F: c.header + "\r\n",
			},
			Recipients: []fx.Props{{0x0C150003: 1, 0x3001001F: "Ann Lee", 0x3003001F: c.rowDN}},
		}.Open(t)
		if diff := cmp.Diff(c.want, []string{m.From().Email, m.Addresses(msg.To)[0].Email}); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

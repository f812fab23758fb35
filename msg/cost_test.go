package msg_test

import (
	"context"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

func TestLongValueIsPaidForIfItIsInterpreted(t *testing.T) {
	// As for an entry of an archive that is a tenth of its size.
	opts := &msg.Options{Limits: oxmsg.Limits{}.ForPart(20_000)}
	with := func(key prop.Key[string]) error {
		m := msg.New()
		key.Put(m, strings.Repeat("a;", 50_000))
		_, err := msg.Parse(fx.Save(t, m), opts)
		return err
	}
	fx.Fails(t, with(prop.DisplayTo), oxmsg.ErrLimit, "Work")
	fx.Check(t, with(prop.NewKey[string](prop.Tagged(0x6901))))
}

func TestWorkOnABodyCanBeCancelled(t *testing.T) {
	m := fx.Message{Props: fx.Props{0x10130102: "<p>a"}}.Open(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, decode := range []func(context.Context) (string, error){m.TextContext, m.HTMLContext} {
		_, err := decode(ctx)
		fx.Fails(t, err, context.Canceled)
	}
	fx.Fails(t, m.SetBodyContext(ctx, "a", "<p>a"), context.Canceled)
}

func TestBodyPaysForItsSizeAsUTF8(t *testing.T) {
	with := func(character string) error {
		m := msg.New()
		m.SetText(strings.Repeat(character, 100_000))
		fx.Check(t, m.SetCodePage(1252))
		m = fx.Must(msg.Parse(fx.Save(t, m), &msg.Options{Limits: oxmsg.Limits{}.ForPart(10_000)}))(t)
		_, err := m.Content()
		return err
	}
	fx.Check(t, with("a"))
	fx.Fails(t, with("€"), oxmsg.ErrLimit, "Work")
}

func TestLongNameIsHeldOnce(t *testing.T) {
	key := prop.NewKey[int32](prop.Named(namedprops.Named(prop.SetPublicStrings, strings.Repeat("n", 200_000))))
	m := msg.Blank(nil)
	for range 2000 {
		key.Put(m.NewRecipient(), 7)
	}
	data := fx.Save(t, m)
	testenv.BoundCost(t, len(data))
	rows := fx.Must(msg.Parse(data, nil))(t).Recipients()
	fx.Equal(t, key.Or(rows[len(rows)-1], 0), 7)
}

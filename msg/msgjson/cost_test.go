package msgjson_test

import (
	"io"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/msgjson"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func TestReadPaysForWhatItBuilds(t *testing.T) {
	list := func(item string, n int) string { return "[" + strings.Repeat(item+",", n) + item + "]" }
	for name, document := range map[string]string{
		"objects":    `{"warnings":` + list(`{}`, 5000) + `}`,
		"addresses":  `{"to":"` + strings.Repeat("a@b,", 1000) + `a@b"}`,
		"messages":   `{"attachments":` + list(`{"message":{}}`, 200) + `}`,
		"rows reset": `{"to":` + list(`{"email":"a@b","properties":[{"name":"RecipientType","value":1}]}`, 200) + `}`,
	} {
		t.Run(name, func(t *testing.T) {
			opts := &msgjson.Options{Limits: oxmsg.Limits{Work: 1}}
			_, err := msgjson.Read(t.Context(), strings.NewReader(document), opts)
			fx.Fails(t, err, oxmsg.ErrLimit, "Work")
		})
	}
}

func TestWritePaysForIndentation(t *testing.T) {
	m := msg.New()
	prop.Keywords.Put(m, make([]string, 2000))
	for range 50 {
		outer := msg.Blank(nil)
		outer.AttachMessage(m)
		m = outer
	}
	m.SetOptions(msg.Options{Limits: oxmsg.Limits{Work: 1}.ForInput(0)})
	fx.Fails(t, msgjson.Write(t.Context(), io.Discard, m, nil), oxmsg.ErrLimit, "Work")
}

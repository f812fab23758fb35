package msg_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
)

func TestRichBodyOverALimitGivesItsText(t *testing.T) {
	costly := `{\rtf1 Hello` + strings.Repeat(`\cellx1`, 40_000)
	for name, c := range map[string]struct {
		document string
		files    []string
	}{
		"only text":      {costly + `}`, nil},
		"with a picture": {costly + `{\pict 00}}`, []string{"body.rtf"}},
	} {
		t.Run(name, func(t *testing.T) {
			m := msg.New()
			fx.Check(t, m.SetRTF([]byte(c.document)))
			m = fx.Must(msg.Parse(fx.Save(t, m), &msg.Options{Limits: oxmsg.Limits{Work: 1}}))(t)
			content := fx.Must(m.Content())(t)
			fx.Equal(t, []string{content.Text, content.HTML}, []string{"Hello", ""})
			fx.Equal(t, fx.Names(content.Files), c.files)
			fx.Contains(t, fmt.Sprint(m.Warnings()), "given as plain text", "Work")
		})
	}
}

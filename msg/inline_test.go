package msg_test

import (
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

func TestPictureCitedWithoutItsID(t *testing.T) {
	hidden := fx.Props{0x7FFE000B: true}
	for _, c := range []struct {
		source string
		more   fx.Props
		shown  bool
	}{
		{"page 1.png", nil, true},
		{"./PAGE%201.png", nil, true},
		{"p1", fx.Props{0x3712001F: "p1"}, true},
		{"cid:page 1.png", fx.Props{0x3712001F: "p1"}, true},
		{"cid:page 1.png@01D7.37AF", hidden, true},
		{`file:///C:\Temp\page 1.png`, hidden, true},
		{"a.png", fx.Props{0x3713001F: "http://example.com/a.png"}, true},
		{"images/page 1.png", nil, false},
		{"https://example.com/page 1.png", hidden, false},
	} {
		content := fx.Must(fx.Message{
			Props:       fx.Props{0x1013001F: `<p>Fax<IMG alt=x SRC="` + c.source + `"></p>`},
			Attachments: []fx.Props{fx.File("page 1.png", "picture").With(c.more)},
		}.Open(t).Content())(t)
		shown := len(content.Inline) == 1 && strings.Contains(content.HTML, `src="cid:`+content.Inline[0].ContentID+`"`)
		if shown != c.shown || len(content.Inline)+len(content.Files) != 1 {
			t.Errorf("src=%q: shown is %v, want %v, in %s", c.source, shown, c.shown, content.HTML)
		}
	}
}

func TestNameOfAFileFromSeveralProperties(t *testing.T) {
	for want, props := range map[string]fx.Props{
		"Offer.pdf":     {0x3001001F: "Offer", 0x3703001F: ".pdf"},
		"Offer 1.2.pdf": {0x3707001F: "Offer 1.2", 0x3703001F: "pdf"},
		"Plan.DOC":      {0x3707001F: "Plan", 0x3704001F: "PLAN.DOC"},
		"Plan.docx":     {0x3707001F: "Plan.docx", 0x3703001F: ".doc"},
		"README":        {0x3707001F: "README", 0x3703001F: "README"},
		"Grün.pdf":      {0x3707001F: "=?iso-8859-1?Q?Gr=FCn.pdf?="},
		"a b.png":       {0x3713001F: "http://example.com/x/a%20b.png?v=1"},
	} {
		m := fx.Message{Attachments: []fx.Props{props.With(fx.Props{0x37010102: "x"})}}.Open(t)
		if got := m.Attachments()[0].Name(); got != want {
			t.Errorf("%v gives the name %q, want %q", props, got, want)
		}
	}
}

func TestEmptyFileWithALargeIconIsNoLoss(t *testing.T) {
	m := fx.Message{Attachments: []fx.Props{
		{0x37050003: 1, 0x3707001F: "empty.txt", 0x37090102: strings.Repeat("i", 9000), 0x0E200003: 9200},
	}}.Open(t)
	fx.Must(m.Content())(t)
	for _, w := range m.Warnings() {
		if w.Kind == oxmsg.Lost {
			t.Errorf("reported as a loss: %v", w)
		}
	}
}

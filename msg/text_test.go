package msg_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
)

func TestCodePageOfStrings(t *testing.T) {
	const russian = "\xcf\xf0\xe8\xe2\xe5\xf2"
	for name, c := range map[string]struct {
		stored string
		hints  fx.Props
		want   string
	}{
		"transport charset ISO-2022-JP": {
			"\x93\xfa\x96\x7b\x8c\xea", fx.Props{0x3FDE0003: 50220, 0x3FF10003: 1041}, "日本語",
		},
		"transport charset UTF-8": {"Gr\xfc\xdfe", fx.Props{0x3FDE0003: 65001, 0x3FF10003: 1031}, "Grüße"},
		"locale":                  {russian, fx.Props{0x3FF10003: 1049}, "Привет"},
		"message code page":       {russian, fx.Props{0x3FFD0003: 1251, 0x3FF10003: 1033}, "Привет"},
		"script of the transport": {russian, fx.Props{0x3FDE0003: 20866}, "Привет"},
		"transport headers": {
			russian, fx.Props{0x007D001E: "Content-Type: text/plain; charset=koi8-r\r\n"}, "Привет",
		},
		"RTF": {
			russian, fx.Props{0x10090102: fx.RTF(`{\rtf1\ansi\ansicpg1251 x}`)}, "Привет",
		},
		"UTF-8 from other software": {"Grüße", fx.Props{0x3FDE0003: 65001}, "Grüße"},
		"Greek under an English locale": {
			"\xc3\xe5\xe9\xe1 \xf3\xef\xf5", fx.Props{0x3FDE0003: 28597, 0x3FF10003: 1033}, "Γεια σου",
		},
		"Hebrew by its RTF": {
			"\xf1\xe9\xeb\xe5\xed", fx.Props{0x3FF10003: 1033, 0x10090102: fx.RTF(`{\rtf1\ansicpg1255 x}`)}, "סיכום",
		},
		"an undefined byte":              {"Pawe\xb3 \xaf \x81", fx.Props{0x3FFD0003: 1250}, "Paweł Ż \uFFFD"},
		"Hebrew under an English locale": {"\xf9\xec\xe5\xed", fx.Props{0x3FDE0003: 1255, 0x3FF10003: 1033}, "שלום"},
		"Japanese under an English locale": {
			"\x93\xfa\x96\x7b\x8c\xea", fx.Props{0x3FDE0003: 50220, 0x3FF10003: 1033}, "日本語",
		},
		"Polish under an English locale": {"Pawe\xb3", fx.Props{0x3FDE0003: 28592, 0x3FF10003: 1033}, "Paweł"},
		"German in a Chinese transport": {
			"Gr\xfc\xdfe f\xfcr", fx.Props{0x3FDE0003: 936, 0x3FF10003: 1031}, "Grüße für",
		},
		"French in a Russian transport": {
			"d\xe9j\xe0 cr\xe9\xe9 \xe0", fx.Props{0x3FDE0003: 20866, 0x3FF10003: 1036}, "déjà créé à",
		},
		"umlauts in a Russian transport": {
			"a \xf6\xe4\xfc b", fx.Props{0x3FDE0003: 1251, 0x3FF10003: 1031}, "a öäü b",
		},
		"ISO-2022-JP called Shift JIS": {"\x1b$B2q5D\x1b(B", fx.Props{0x3FFD0003: 932}, "会議"},
		"ISO-2022-JP called Western":   {"\x1b$B2q5D\x1b(B", fx.Props{0x3FFD0003: 1252}, "会議"},
		"ISO-2022-JP beside Shift JIS": {"\x1b$B2q5D\x1b(B", fx.Props{0x0C1A001E: "\x93\xfa\x96\x7b"}, "会議"},
		"no hint":                      {"caf\xe9", fx.Props{}, "café"},
	} {
		t.Run(name, func(t *testing.T) {
			m := fx.Message{
				Props:      c.hints.With(fx.Props{0x0037001E: c.stored, 0x1000001E: c.stored}),
				Recipients: []fx.Props{{0x3001001E: c.stored}},
			}.Open(t)
			for _, m := range []*msg.Message{m, fx.Reopen(t, m)} {
				fx.Equal(t, []string{m.Subject(), fx.Must(m.Text())(t), m.Addresses(msg.To)[0].Name},
					[]string{c.want, c.want, c.want})
			}
		})
	}
}

func TestCodePageOption(t *testing.T) {
	file := fx.Message{Props: fx.Props{0x0037001E: "\xe1\xe2", 0x3FFD0003: 1252}}.Bytes(t)
	fx.Equal(t, fx.Must(msg.Parse(file, &msg.Options{CodePage: 1253}))(t).Subject(), "αβ")
	_, err := msg.Parse(file, &msg.Options{CodePage: 7})
	fx.Fails(t, err, oxmsg.ErrInvalid, "code page 7")
}

func TestUnknownCodePageIsAWarning(t *testing.T) {
	m := fx.Message{Props: fx.Props{0x0037001E: "caf\xe9", 0x3FFD0003: 4242}}.Open(t)
	fx.Equal(t, m.Subject(), "café")
	fx.Contains(t, fmt.Sprint(m.Warnings()), "code page 4242 is unknown")
}

func TestEmbeddedMessageHasItsOwnText(t *testing.T) {
	inner := fx.Message{Props: fx.Props{0x0037001E: "\xe1\xe2", 0x3FFD0003: 1253}}
	m := fx.Message{
		Props:       fx.Props{0x0037001F: "日本", 0x340D0003: 0x40000},
		Attachments: []fx.Props{{0x37050003: 5, 0x3701000D: inner}},
	}.Open(t)
	got := fx.Reopen(t, m).Attachments()[0].Message()
	fx.Equal(t, fmt.Sprint(m.IsUnicode(), got.IsUnicode(), got.CodePage(), " ", got.Subject()), "true false 1253 αβ")
}

func TestTerminatorsAreNotText(t *testing.T) {
	m := fx.Message{
		Props: fx.Props{0x001A001F: "IPM.Note\x00", 0x10130102: `<img src="cid:a@b">`},
		Attachments: []fx.Props{
			fx.File("a.png\x00", "x").With(fx.Props{0x3712001F: "a@b\x00", 0x370E001F: "image/png\x00"}),
		},
	}.Open(t)
	f := fx.Must(m.Content())(t).Inline[0]
	fx.Equal(t, []string{m.Class(), f.Name, f.ContentID, f.MediaType},
		[]string{"IPM.Note", "a.png", "a@b", "image/png"})
}

func TestBodies(t *testing.T) {
	const fromHTML = `{\rtf1\ansi\ansicpg1252\fromhtml1{\fonttbl{\f0\fcharset0 A;}{\f1\fcharset134 B;}}`
	for name, c := range map[string]struct {
		props      fx.Props
		format     msg.Format
		text, html string
	}{
		"none":  {fx.Props{0x0037001F: "s"}, msg.FormatNone, "", ""},
		"UTF-7": {fx.Props{0x10130102: "<p>+AOQ-</p>", 0x3FDE0003: 65000}, msg.FormatHTML, "ä", "<p>ä</p>"},
		"binary HTML against its meta": {
			fx.Props{0x10130102: "<meta charset=\"iso-8859-1\"><p>\xc4\xe0</p>", 0x3FDE0003: 1251},
			msg.FormatHTML, "Да", `<meta charset="utf-8"><p>Да</p>`,
		},
		"HTML in RTF": {
			fx.Props{0x10090102: fx.RTF(fromHTML + `{\*\htmltag <p>}a{\*\htmltag </p>}}`)}, msg.FormatHTML,
			"a", "<p>a</p>",
		},
		"font charset": {fx.Props{0x10090102: fx.RTF(fromHTML + `{\f1\'d6\'d0}\'e9}`)}, msg.FormatHTML, "中é", "中é"},
		"one bullet": {
			fx.Props{0x10090102: fx.RTF(fromHTML + `{\*\htmltag84 &#8729;}\htmlrtf \u8729\'95\htmlrtf0}`)},
			msg.FormatHTML, "∙", "&#8729;",
		},
		"text in RTF": {fx.Props{0x10090102: fx.RTF(`{\rtf1\ansi\fromtext plain}`)}, msg.FormatText, "plain", ""},
		"stored HTML wins": {
			fx.Props{0x10130102: "<p>stored</p>", 0x10090102: fx.RTF(fromHTML + `other}`)}, msg.FormatHTML, "stored",
			"<p>stored</p>",
		},
		"blank HTML": {
			fx.Props{0x1000001F: "text", 0x10130102: "<html><body> </body></html>"}, msg.FormatText, "text", "",
		},
		"binary text": {fx.Props{0x10000102: "caf\xe9"}, msg.FormatText, "café", ""},
		"blank native RTF": {
			fx.Props{0x1000001F: "text", 0x10090102: fx.RTF(`{\rtf1\par}`)}, msg.FormatText, "text", "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := fx.Message{Props: c.props}.Open(t)
			got := fx.Must(m.Content())(t)
			fx.Equal(t, []string{got.Format.String(), strings.TrimSpace(got.Text), got.HTML},
				[]string{c.format.String(), c.text, c.html})
			fx.Equal(t, []string{fx.Must(m.Text())(t), fx.Must(m.HTML())(t)}, []string{got.Text, got.HTML})
		})
	}
}

func TestFaultyRTFKeepsWhatDecodes(t *testing.T) {
	const document = `{\rtf1\ansi\fromtext kept}`
	wrongCRC := []byte(fx.RTF(document))
	wrongCRC[12]++
	var tooLarge wire.Builder
	tooLarge.U32(uint32(len(document) + 12))
	tooLarge.U32(uint32(len(document) + 12))
	tooLarge.Bytes([]byte("MELA\x00\x00\x00\x00" + document))
	for stored, warns := range map[string]bool{string(wrongCRC): true, string(tooLarge): false} {
		m := fx.Message{Props: fx.Props{0x0037001F: "s", 0x10090102: stored}}.Open(t)
		fx.Equal(t, []string{m.Subject(), fx.Must(m.Text())(t)}, []string{"s", "kept"})
		if warns && len(m.Warnings()) == 0 {
			t.Error("a wrong CRC gave no warning")
		}
	}
}

func TestBodyThatOnlySeemsASCII(t *testing.T) {
	styles := strings.Repeat("<!-- styles -->\r\n", 2000)
	for name, c := range map[string]struct {
		props fx.Props
		want  string
	}{
		"HTML":                {fx.Props{0x1013001E: styles + "caf\xe9"}, "café"},
		"HTML that was UTF-8": {fx.Props{0x1013001E: styles + "caf\xe9", 0x3FDE0003: 65001}, "café"},
		"HTML with its charset": {
			fx.Props{0x1013001E: "<meta charset=windows-1253>" + styles + "\xe1\xe2"}, "αβ",
		},
		"text":                 {fx.Props{0x1000001E: styles + "café", 0x3FDE0003: 65001}, "café"},
		"HTML stated as ASCII": {fx.Props{0x10130102: "café", 0x3FDE0003: 20127}, "café"},
		"HTML with a charset, stated as ASCII": {
			fx.Props{0x10130102: "<meta charset=windows-1253>\xe1\xe2", 0x3FDE0003: 20127}, "αβ",
		},
	} {
		t.Run(name, func(t *testing.T) {
			fx.Equal(t, strings.TrimPrefix(fx.Must(fx.Message{Props: c.props}.Open(t).Text())(t), styles), c.want)
		})
	}
}

func TestPageThatIsTooCostlyToWrapStaysHTML(t *testing.T) {
	page := strings.Repeat("<b>a</b>", 10_000)
	for work, wrapped := range map[int]bool{0: true, 1: false} {
		m := msg.New()
		m.SetOptions(msg.Options{Limits: oxmsg.Limits{Work: work}})
		m.SetBody("a", page)
		fx.Equal(t, fx.Must(m.RTF())(t) != nil, wrapped)
		fx.Equal(t, fx.Must(m.HTML())(t), page)
	}
}

package msg_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
	"github.com/oxmsg/oxmsg/oleobj"
	"github.com/oxmsg/oxmsg/oleps"
)

func TestAttachmentNames(t *testing.T) {
	data := fx.Props{0x37050003: 1, 0x37010102: string(fx.PNG(1, 1))}
	c := fx.Must(fx.Message{Props: fx.Props{0x0037001F: ""}, Attachments: []fx.Props{
		data.With(fx.Props{0x3707001F: "long name.pdf", 0x3704001F: "LONGNA~1.PDF", 0x3001001F: "label"}),
		data.With(fx.Props{0x3704001F: "SHORT.TXT"}),
		data.With(fx.Props{0x3001001F: "shown.jpg"}),
		data,
		{0x37050003: 7, 0x370D001F: "https://example.com/a/b.docx", 0x7FFE000B: true},
		{0x37050003: 2, 0x370D001F: `\\server\share\c.xls`},
	}}.Open(t).Content())(t)
	var got []string
	for _, f := range c.Files {
		got = append(got, strings.TrimSpace(f.Name+" "+f.Link))
	}
	fx.Equal(t, got, []string{
		"long name.pdf", "SHORT.TXT", "shown.jpg", "attachment4.png", "b.docx https://example.com/a/b.docx",
		`c.xls \\server\share\c.xls`,
	})
	fx.Equal(t, []string{c.Files[0].MediaType, c.Files[3].MediaType}, []string{"application/pdf", "image/png"})
}

func storageOf(streams map[string]string) *cfb.Entry {
	storage := cfb.NewStorage("object")
	for name, content := range streams {
		storage.Put(cfb.NewStream(name, []byte(content)))
	}
	return storage
}

// bitmap is a .bmp file of one red pixel.
const bitmap = "BM\x3a\x00\x00\x00\x00\x00\x00\x00\x36\x00\x00\x00\x28\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00" +
	"\x01\x00\x18\x00" +
	"\x00\x00\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xff\x00"

func TestObjectsStandInTheirPlaces(t *testing.T) {
	packaged := fx.Must(oleobj.NewPackage("计划.txt", strings.NewReader("plan"), 4))(t)
	m := fx.Message{
		Props: fx.Props{
			0x10090102: fx.RTF(`{\rtf1\ansi one\objattph\'20 two\objattph\'20 three\objattph\'20 {\b four}}`),
		},
		Attachments: []fx.Props{
			fx.File("last.pdf", "x").With(fx.Props{0x370B0003: 30}),
			{0x37050003: 6, 0x3701000D: packaged, 0x3001001F: "Package", 0x370B0003: 20},
			{
				0x37050003: 6, 0x3701000D: storageOf(map[string]string{"CONTENTS": bitmap}), 0x3001001F: "Picture",
				0x370B0003: 3,
			},
		},
	}.Open(t)
	c := fx.Must(m.Content())(t)
	fx.Equal(t, fmt.Sprint(c.Format, fx.Names(c.Inline), fx.Names(c.Files)), "rtf [Picture.png] [last.pdf 计划.txt]")
	fx.Contains(t, c.HTML, "one", `src="cid:`+c.Inline[0].ContentID+`"`, "two", "计划.txt", "three", "last.pdf", "four")
	fx.Contains(t, fx.Text(t, c.Inline[0]), "\x89PNG")
	fx.Equal(t, fx.Text(t, c.Files[1]), "plan")
	fx.Equal(t, fx.Must(m.HTML())(t), c.HTML)
	fx.Equal(t, m.Warnings(), nil)
}

func TestPicturesOfNativeRTFAreInline(t *testing.T) {
	picture := fx.PNG(2, 2)
	m := msg.New()
	fx.Check(t, m.SetRTF(fmt.Appendf(nil, `{\rtf1 a<b {\pict\pngblip %x}}`, picture)))
	c := fx.Must(fx.Reopen(t, m).Content())(t)
	fx.Contains(t, c.HTML, "a&lt;b", "cid:"+c.Inline[0].ContentID)
	fx.Equal(t, fx.Text(t, c.Inline[0]), string(picture))
}

func TestAttachObject(t *testing.T) {
	m := msg.New()
	fx.Must(m.AttachObject("Größe.csv", strings.NewReader("a,b")))(t)
	a := fx.Reopen(t, m).Attachments()[0]
	f := fx.Must(a.File())(t)
	fx.Equal(t, []string{a.Method().String(), fx.Must(a.Object())(t).FileName(), f.Name, fx.Text(t, f)},
		[]string{"storage", "Größe.csv", "Größe.csv", "a,b"})
	_, err := m.AttachBytes("x", nil).Object()
	fx.Fails(t, err, oxmsg.ErrUnsupported, "not an object")
}

func TestObjectStoredAsBytes(t *testing.T) {
	packaged := fx.Compound(t, fx.Must(oleobj.NewPackage("a.txt", strings.NewReader("plan"), 4))(t))
	c := fx.Must(fx.Message{Props: fx.Props{0x0037001F: ""}, Attachments: []fx.Props{
		{0x37050003: 6, 0x37010102: string(packaged)},
		{0x37050003: 6, 0x37010102: "no object", 0x3707001F: "b.bin"},
	}}.Open(t).Content())(t)
	fx.Equal(t, append(fx.Names(c.Files), fx.Text(t, c.Files[0]), fx.Text(t, c.Files[1])),
		[]string{"a.txt", "b.bin", "plan", "no object"})
}

func TestPropertySets(t *testing.T) {
	sign := func(storage *cfb.Entry, author string) *cfb.Entry {
		var sets oleps.Storage
		fx.Check(t, sets.SetSummary(oleps.Summary{Author: author}))
		fx.Check(t, sets.Apply(storage))
		return storage
	}
	root := fx.Message{Props: fx.Props{0x0037001F: ""}, Attachments: []fx.Props{
		fx.File("a.doc", string(fx.Compound(t, sign(cfb.NewStorage("a"), "file")))),
		{0x37050003: 6, 0x3701000D: sign(cfb.NewStorage("b"), "object")},
		fx.File("c.txt", "text"),
	}}.Root()
	m := fx.Reopen(t, fx.Must(msg.Parse(fx.Compound(t, sign(root, "message")), nil))(t))
	authors := []string{fx.Must(m.PropertySets())(t).Summary().Author}
	for _, a := range m.Attachments() {
		authors = append(authors, fx.Must(a.PropertySets())(t).Summary().Author)
	}
	fx.Equal(t, authors, []string{"message", "file", "object", ""})
}

func TestMissingContentIsReported(t *testing.T) {
	file := fx.Props{0x37050003: 1, 0x3707001F: "a.pdf"}
	for name, c := range map[string]struct {
		m    fx.Message
		want oxmsg.WarningKind
	}{
		"empty":  {fx.Message{Attachments: []fx.Props{file}}, oxmsg.Malformed},
		"a stub": {fx.Message{Attachments: []fx.Props{file.With(fx.Props{0x0E200003: 500000})}}, oxmsg.Lost},
		"an error": {
			fx.Message{Attachments: []fx.Props{file.With(fx.Props{0x3701000A: 0x7007000E})}}, oxmsg.Lost,
		},
		"no message":     {fx.Message{Attachments: []fx.Props{{0x37050003: 5}}}, oxmsg.Lost},
		"error for body": {fx.Message{Props: fx.Props{0x1000000A: 0x7007000E}}, oxmsg.Lost},
	} {
		t.Run(name, func(t *testing.T) {
			m := c.m.Open(t)
			fx.Must(m.Content())(t)
			fx.Equal(t, m.Warnings()[0].Kind, c.want)
		})
	}
}

func TestWhichFilesAreInline(t *testing.T) {
	id := fx.Props{0x3712001F: "same"}
	c := fx.Must(fx.Message{
		Props: fx.Props{0x10130102: `<img src="cid:same"><img src="cid:Logo.png">`},
		Attachments: []fx.Props{
			fx.File("a.png", "1").With(id), fx.File("b.png", "2").With(id), fx.File("logo.png\x00junk", "3"),
		},
	}.Open(t).Content())(t)
	fx.Equal(t, fmt.Sprint(fx.Names(c.Inline), fx.Names(c.Files), c.Inline[1].ContentID),
		"[a.png logo.png] [b.png]logo.png")
}

func TestMailOfWhichOnlyTheHeaderWasDownloadedHasLostItsBody(t *testing.T) {
	flag := prop.NewKey[int32](prop.Named(namedprops.Numbered(prop.SetCommon, 0x8578)))
	for name, c := range map[string]struct {
		change func(*msg.Message)
		lost   bool
	}{
		"a header":        {func(m *msg.Message) { flag.Put(m, 1) }, true},
		"a remote header": {func(m *msg.Message) { m.SetClass("IPM.Remote") }, true},
		"whole mail":      {func(m *msg.Message) { flag.Put(m, 0) }, false},
		"with a new body": {func(m *msg.Message) {
			flag.Put(m, 1)
			m.SetText("New.")
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			m := msg.New()
			c.change(m)
			m = fx.Must(msg.Parse(fx.Save(t, m), nil))(t)
			fx.Must(m.Content())(t)
			fx.Equal(t, strings.Contains(fmt.Sprint(m.Warnings()), "downloaded only the header"), c.lost)
		})
	}
}

func TestClassFollowsItsProperty(t *testing.T) {
	m := msg.New()
	fx.Equal(t, m.Class(), "IPM.Note")
	prop.MessageClass.Put(m, " IPM.Task ")
	fx.Equal(t, m.Class(), "IPM.Task")
	prop.MessageClass.Remove(m)
	fx.Equal(t, m.Class(), "IPM.Note")
}

package export_test

import (
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/export"
)

func htmlMail(page string) string {
	return "From: ann@example.com\nSubject: Plan\nContent-Type: text/html; charset=utf-8\n\n" + page
}

func duplicatesAmong[T string | []byte](t *testing.T, extension string, a, b T) int64 {
	t.Helper()
	t.Chdir(t.TempDir())
	paths := []string{fx.Write(t, "a"+extension, a), fx.Write(t, "b"+extension, b)}
	return exportTo(t, "out", &export.Options{Deduplicate: export.Global}, paths...).Duplicates
}

func TestPagesThatSayOtherThingsAreNotDuplicates(t *testing.T) {
	for name, pages := range map[string][2]string{
		"spaces":       {"1 250", "12 50"},
		"cells":        {"<table><tr><td>1<td>250</table>", "<table><tr><td>12<td>50</table>"},
		"columns":      {"<table><tr><td>1<td></table>", "<table><tr><td><td>1</table>"},
		"power":        {"10<sup>2</sup>", "102"},
		"struck":       {"<s>10</s> 20", "10 <s>20</s>"},
		"struck style": {`<i style="text-decoration:line-through">10</i> 20`, "<i>10</i> 20"},
		"list":         {"<ol start=3><li>a</ol>", "<ol start=4><li>a</ol>"},
		"link":         {`<a href="https://example.com/1">a</a>`, `<a href="https://example.com/2">a</a>`},
		"form":         {"<input value=1>a", "<input value=2>a"},
		"background":   {`<p style="background:url(1.png)">a`, `<p style="background:url(2.png)">a`},
		"for Outlook":  {"<!--[if mso]>one<![endif]-->a", "<!--[if mso]>two<![endif]-->a"},
	} {
		t.Run(name, func(t *testing.T) {
			fx.Equal(t, duplicatesAmong(t, ".eml", htmlMail(pages[0]), htmlMail(pages[1])), 0)
		})
	}
}

func TestPagesThatOnlyLookDifferentAreDuplicates(t *testing.T) {
	a := htmlMail(`<style>p {margin: 0}</style><p>one two<table><tr><td>1</td></tr></table>`)
	b := htmlMail("<p style='color:red'>one\n <b>two</b></p><table><tr><td>1</table>")
	fx.Equal(t, duplicatesAmong(t, ".eml", a, b), 1)
}

func TestUndecodableWordsAreNotDuplicates(t *testing.T) {
	const head = "From: ann@example.com\nContent-Type: text/plain; charset=shift_jis\n\n"
	fx.Equal(t, duplicatesAmong(t, ".eml", head+"a\xff", head+"a\xfe"), 0)
}

func TestRichTextWithOtherLinksIsNoDuplicate(t *testing.T) {
	linking := func(target string) []byte {
		document := `{\rtf1 {\field{\*\fldinst HYPERLINK "https://example.com/` + target + `"}{\fldrslt here}}}`
		return fx.Message{Props: fx.Props{0x10090102: fx.RTF(document)}}.Bytes(t)
	}
	fx.Equal(t, duplicatesAmong(t, ".msg", linking("1"), linking("2")), 0)
}

func TestAttachedMessagesWithOtherFiguresAreNotDuplicates(t *testing.T) {
	const head = "From: ann@example.com\nContent-Type: multipart/mixed; boundary=b\n\n" +
		"--b\nContent-Type: message/rfc822\n\n"
	fx.Equal(t, duplicatesAmong(t, ".eml", head+htmlMail("1 250\n--b--"), head+htmlMail("12 50\n--b--")), 0)
}

// The reader finds more in these than the first release did, whose hashes they are.
func TestContentHashKeepsItsValues(t *testing.T) {
	const ann = "/O=EXAMPLE/OU=FIRST/CN=RECIPIENTS/CN=ANN"
	for name, c := range map[string]struct {
		message fx.Message
		want    string
	}{
		"address in the account": {fx.Message{Props: fx.Props{
			0x0C1A001F: "Ann", 0x0C1E001F: "EX", 0x0C1F001F: ann,
			0x0E28001F: "1\x01server" + ann + "\x01ann@example.com",
		}}, "1:ed0c3e67ca6f4b13181779fd96b4edb49bf0b312b34fce963d7b82e954aea912"},
		"address in the name": {
			fx.Message{Recipients: []fx.Props{{0x3001001F: "Bob <bob@example.com>"}}},
			"1:0ec8c2986239daf9c526cf67b0ec0d520a90b0415642310a255588bedbe271a1",
		},
		"extension apart": {
			fx.Message{Attachments: []fx.Props{fx.File("plan", "a").With(fx.Props{0x3703001F: ".txt"})}},
			"1:44fc3e157dc3cc13e6af4a131a9c8ab93dc7af5ddc1bc8bc68e87a15ec9ea974",
		},
		"picture cited by name": {fx.Message{
			Props:       fx.Props{0x10130102: `<img src="page.png">`},
			Attachments: []fx.Props{fx.File("page.png", "a"), fx.File("b.txt", "b")},
		}, "1:c4b991d5e19a42de97a9c67be5c58c65b0315837a1201d525e8573a761a4e828"},
	} {
		if got := family(t, "a.msg", c.message.Bytes(t), nil).Key(); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestContentHashOfRealMessagesKeepsItsValues(t *testing.T) {
	for name, want := range map[string]string{
		"poi/chinese-traditional":            "1:56e74c69d8d123bf55a6bdabb373cd06236c74c8b8478dbb508f9311f7ac7576",
		"poi/msgclasspost":                   "1:aa339a51cad31cb6a53f6d27aef1e281b51de5adfa06dfa53ed21b20de2fe23f",
		"msgreader-net/emailwithattachments": "1:c536a3f9c05d480d2b304e718a586faaa0597c668657455b2884c4a47c1e8f25",
	} {
		file := testenv.ReadFile(t, testenv.Shared(t, "corpus/msg/"+name+".msg"))
		if got := family(t, "a.msg", file, nil).Key(); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestPictureCitedByNameKeepsItsPlaceInTheFamily(t *testing.T) {
	file := fx.Message{
		Props:       fx.Props{0x10130102: `<img src="page.png">`},
		Attachments: []fx.Props{fx.File("page.png", "a"), fx.File("b.txt", "b")},
	}.Bytes(t)
	f := family(t, "a.msg", file, nil)
	fx.Equal(t, outline(f)[1:], []string{"0 page.png file produced", "0 b.txt file produced"})
}

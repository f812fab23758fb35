package export_test

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
)

// All that is to be withheld has this word in its name, subject or content.
const secret = "zebra"

func sumOf[T string | []byte](data T) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(data))) }

func letter(subject, text string) *msg.Message {
	m := msg.New()
	m.SetSubject(subject)
	m.SetFrom(fx.Ann)
	m.AddRecipients(msg.To, fx.Bob)
	m.SetDate(fx.Date)
	m.SetText(text)
	m.SetState(msg.Received)
	return m
}

func advice() *msg.Message {
	m := letter("On zebra", "The zebra is at fault.")
	m.SetMessageID("zebra@example.com")
	m.AttachBytes("zebra.txt", []byte("zebra figures"))
	return m
}

func withholding(lines ...export.Withholding) *export.Options {
	for i := range lines {
		lines[i].Reason = "Privileged"
	}
	opts := &export.Options{Withhold: lines}
	opts.Containers = &export.Containers{}
	return opts
}

// standings has the status of each document, and a mark for one whose native is left out.
func standings(t *testing.T) []string {
	var all []string
	for _, r := range records(t, "out") {
		all = append(all, string(r.Status)+map[bool]string{true: " without native"}[r.NativeWithheld])
	}
	return all
}

// checkNoLeak searches every file of the export, and has it verified.
func checkNoLeak(t *testing.T, more ...string) {
	t.Helper()
	for name, content := range fx.Tree(t, "out") {
		content = strings.ToLower(strings.ReplaceAll(content, "\x00", "")) // which also reads UTF-16
		for _, piece := range append(more, secret) {
			if strings.Contains(content, strings.ToLower(piece)) {
				t.Errorf("%s has %q", name, piece)
			}
		}
	}
	fx.Equal(t, problems(t, "out"), nil)
}

const holder = "produced without native"

func TestWithheldAttachmentIsNowhere(t *testing.T) {
	t.Chdir(t.TempDir())
	m := letter("Cover", "See the files.")
	m.AttachBytes("zebra.txt", []byte("zebra figures"))
	m.AttachBytes("open.txt", []byte("open figures"))
	fx.Write(t, "in/a.msg", fx.Save(t, m))
	counts := exportTo(t, "out", withholding(export.Withholding{SHA256: strings.ToUpper(sumOf("zebra figures"))}), "in")
	fx.Equal(t, standings(t), []string{holder, "withheld", "produced"})
	fx.Equal(t, counts.Withheld, 1)
	fx.Contains(t, fx.Tree(t, "out")["VOL001/TEXT/0001/DOC00000001.txt"],
		"Attachments: [withheld]; open.txt", "See the files.")
	checkNoLeak(t, sumOf("zebra figures"))
}

func TestNameOfWithheldAttachmentLeavesTheHeaders(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "a.eml", "From: ann@example.com\nContent-Type: application/octet-stream;\n name=zebra.bin\n"+
		"Content-Disposition: attachment; filename=zebra.bin\nSubject: Cover\n\nfigures")
	exportTo(t, "out", withholding(export.Withholding{SHA256: sumOf("figures")}), "a.eml")
	fx.Equal(t, standings(t), []string{holder, "withheld"})
	checkNoLeak(t)
}

func TestEveryHolderOfAWithheldFileIsLeftOut(t *testing.T) {
	t.Chdir(t.TempDir())
	inner := letter("Inner", "An archive.")
	inner.AttachBytes("files.zip", []byte(fx.ZIP(t, "zebra.txt", "zebra figures", "open.txt", "open")))
	outer := letter("Outer", "A message.")
	outer.AttachMessage(inner)
	fx.Write(t, "a.msg", fx.Save(t, outer))
	exportTo(t, "out", withholding(export.Withholding{SHA256: sumOf("zebra figures")}), "a.msg")
	fx.Equal(t, standings(t), []string{holder, holder, holder, "withheld", "produced"})
	checkNoLeak(t)
}

// adviceAndCopies writes a message to withhold, and its copies before and after it.
func adviceAndCopies(t *testing.T) *export.Options {
	t.Chdir(t.TempDir())
	forward := letter("Forward", "Look.")
	forward.AttachMessage(advice())
	withBcc := advice()
	withBcc.AddRecipients(msg.Bcc, fx.Chen)
	again := advice()
	again.SetRead(true)
	sameFile := letter("Other", "The same file.")
	sameFile.AttachBytes("zebra again.txt", []byte("zebra figures"))
	for name, m := range map[string]*msg.Message{
		"1.msg": forward, "2 zebra.msg": withBcc, "3 zebra.msg": advice(), "4 zebra.msg": again, "5.msg": sameFile,
		"6.msg": letter("Open", "Nothing."),
	} {
		fx.Write(t, "in/"+name, fx.Save(t, m))
	}
	fx.Write(t, "in/7 zebra.txt", "zebra figures")
	opts := withholding(export.Withholding{Source: `.\in\3 zebra.msg`})
	opts.Deduplicate = export.Global
	return opts
}

func TestCopiesOfAWithheldMessageAreWithheld(t *testing.T) {
	exportTo(t, "out", adviceAndCopies(t), "in")
	const w = "withheld"
	fx.Equal(t, standings(t), []string{holder, w, w, w, w, w, w, holder, w, "produced"})
	checkNoLeak(t, sumOf(testenv.ReadFile(t, "in/3 zebra.msg")))
}

func TestPrivilegeLog(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "a.msg", fx.Save(t, advice()))
	opts := withholding(export.Withholding{Source: "a.msg"})
	opts.Custodian = "Ann"
	exportTo(t, "out", opts, "a.msg")
	rows := strings.Split(strings.ReplaceAll(fx.Tree(t, "out")["VOL001/DATA/privilege_log.csv"], `"`, ""), "\r\n")
	fx.Equal(t, rows[1:], []string{
		fmt.Sprintf("DOC00000001,DOC00000001,,Ann,message,msg,03/01/2026 09:30:00,%s,%s,,,,Privileged,listed",
			fx.Ann, fx.Bob),
		"DOC00000002,DOC00000002,DOC00000001,Ann,file,txt,,,,,,,Privileged,inside a withheld document", "",
	})
}

func TestSourceNamesAllThatIsInIt(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.zip", fx.ZIP(t, "zebra/1.eml", note("zebra"), "zebra/2.eml", note("zebra 2"),
		"zeb/3.eml", note("open")))
	exportTo(t, "out", withholding(export.Withholding{Source: "in/a.zip/zebra/"}), "in")
	fx.Equal(t, standings(t), []string{"withheld", "withheld", "produced"})
	checkNoLeak(t)
}

func TestWithheldPictureOfABodyGetsARow(t *testing.T) {
	picture := append(fx.PNG(3, 2), secret...)
	for name, html := range map[string]string{
		"attached": `<img src="cid:p">`,
		"within":   `<img src="data:image/png;base64,` + base64.StdEncoding.EncodeToString(picture) + `">`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			m := letter("Cover", "")
			m.SetHTML("<p>Look" + html)
			if name == "attached" {
				m.AttachBytes("zebra.png", picture).SetInline("p")
			}
			fx.Write(t, "a.msg", fx.Save(t, m))
			exportTo(t, "out", withholding(export.Withholding{SHA256: sumOf(picture)}), "a.msg")
			fx.Equal(t, standings(t), []string{holder, "withheld"})
			checkNoLeak(t)
		})
	}
}

func TestWithheldFileThatATextEncodesGetsARow(t *testing.T) {
	file := strings.Repeat("zebra figures, ", 6)
	encoded := base64.StdEncoding.EncodeToString([]byte(file))
	for name, test := range map[string]struct{ text, html, calendar string }{
		"returned mail": {
			text: "Content-Transfer-Encoding: base64\n\n" + encoded[:76] + "\n" + encoded[76:] + "\n--b--",
		},
		"uuencoded": {text: "begin 644 zebra.txt\n" + strings.Repeat("/>F5B<F$@9FEG=7)E<RP@\n", 6) + "`\nend\n"},
		"style":     {html: `<p style="background:url(data:image/png;base64,` + encoded + `)">a`},
		"calendar": {calendar: "BEGIN:VCALENDAR\r\nATTACH;ENCODING=BASE64;X-FILENAME=zebra.txt:" + encoded[:5] +
			"\r\n\t" + encoded[5:] + "\r\nEND:VCALENDAR\r\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			m, want := letter("Cover", test.text), []string{holder, "withheld"}
			if test.html != "" {
				m.SetHTML(test.html)
			}
			if test.calendar != "" {
				m.AttachBytes("meeting.ics", []byte(test.calendar))
				want = []string{holder, holder, "withheld"}
			}
			fx.Write(t, "a.msg", fx.Save(t, m))
			exportTo(t, "out", withholding(export.Withholding{SHA256: sumOf(file)}), "a.msg")
			fx.Equal(t, standings(t), want)
			checkNoLeak(t, encoded[8:40], ">F5B<F$@")
		})
	}
}

func TestMentionsOfAWithheldFileLeaveTheText(t *testing.T) {
	t.Chdir(t.TempDir())
	m := letter("Cover", "")
	m.SetHTML(`<p>Look <img src="cid:zebra.png@01D" alt="A zebra chart"> &lt;&lt;zebra.txt>> &lt;&lt;open.txt>>` +
		`&lt;zebra.txt> [cid:zebra.png@01D] [image: zebra.png]`)
	m.AttachBytes("zebra.txt", []byte("figures"))
	m.AttachBytes("zebra.png", fx.PNG(3, 2)).SetInline("zebra.png@01D")
	fx.Write(t, "a.msg", fx.Save(t, m))
	list := withholding(export.Withholding{SHA256: sumOf("figures")}, export.Withholding{SHA256: sumOf(fx.PNG(3, 2))})
	exportTo(t, "out", list, "a.msg")
	fx.Contains(t, fx.Tree(t, "out")["VOL001/TEXT/0001/DOC00000001.txt"], "Look", "<<open.txt>>")
	checkNoLeak(t)
}

func TestLogoOfAWithheldMessageHoldsNoOtherBack(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a", "b"} {
		m := letter(name, "")
		m.SetHTML(name + `<img src="cid:p">`)
		m.AttachBytes("logo.png", fx.PNG(3, 2)).SetInline("p")
		m.AttachBytes("empty.txt", nil)
		fx.Write(t, "in/"+name+".msg", fx.Save(t, m))
	}
	opts := withholding(export.Withholding{Source: "in/a.msg"})
	opts.Pictures = true
	exportTo(t, "out", opts, "in")
	fx.Equal(t, standings(t), []string{"withheld", "withheld", "withheld", "produced", "absent", "produced"})
}

func TestCopyOfACulledDocumentIsWithheld(t *testing.T) {
	opts := adviceAndCopies(t)
	opts.Cull.Terms = queries(t, "Look\nfigures AND Look")
	exportTo(t, "out", opts, "in")
	fx.Equal(t, standings(t), []string{holder, "withheld", "withheld"})
	checkNoLeak(t)
}

func TestLineThatMatchesNothingStartsNoVolume(t *testing.T) {
	opts := adviceAndCopies(t)
	opts.Withhold = append(opts.Withhold, export.Withholding{Source: "in/3", Reason: "r", Line: 3})
	_, err := export.Run(t.Context(), "out", []string{"in"}, opts)
	fx.Fails(t, err, oxmsg.ErrInvalid, `line 3 ("in/3")`)
	fx.Equal(t, fx.Tree(t, "out"), map[string]string{})
}

// stopMidway leaves an export that has written its first inputs.
func stopMidway(t *testing.T, opts export.Options) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	opts.Workers, opts.Progress = 1, func(c export.Counts) {
		if c.Inputs == 3 {
			stop()
		}
	}
	_, err := export.Run(ctx, "out", []string{"in"}, &opts)
	fx.Fails(t, err, context.Canceled)
}

func TestWithholdingResumesAndRestores(t *testing.T) {
	opts := adviceAndCopies(t)
	exportTo(t, "whole", opts, "in")
	stopMidway(t, *opts)
	fx.Lacks(t, fx.Tree(t, "out")["journal.tmp"], secret)
	exportTo(t, "out", opts, "in")
	fx.Check(t, os.Remove("out/VOL001/TEXT/0001/DOC00000001.txt"))
	exportTo(t, "out", opts, "in")
	fx.Equal(t, fx.Tree(t, "out"), fx.Tree(t, "whole"))
}

func TestStoppedRunTakesNoOtherList(t *testing.T) {
	stopMidway(t, *adviceAndCopies(t))
	_, err := export.Run(t.Context(), "out", []string{"in"}, &export.Options{})
	fx.Fails(t, err, oxmsg.ErrInvalid, "withhold")
}

func TestLaterVolumeGoesOnWithholding(t *testing.T) {
	exportTo(t, "out", adviceAndCopies(t), "in/3 zebra.msg")
	exportTo(t, "out", inVolume("VOL002"), "in/1.msg")
	fx.Equal(t, standings(t), []string{"withheld", "withheld", holder, "withheld", "withheld"})
	checkNoLeak(t)
}

func TestWhatWasProducedCannotBeWithheld(t *testing.T) {
	opts := adviceAndCopies(t)
	exportTo(t, "out", &export.Options{}, "in/1.msg")
	opts.Volume = "VOL002"
	_, err := export.Run(t.Context(), "out", []string{"in/3 zebra.msg"}, opts)
	fx.Fails(t, err, oxmsg.ErrInvalid, "DOC00000002 is to be withheld")
}

func TestDryRunWithholds(t *testing.T) {
	opts := adviceAndCopies(t)
	counts := fx.Must(export.DryRun(t.Context(), "dry", []string{"in"}, opts))(t)
	fx.Equal(t, counts, exportTo(t, "out", opts, "in"))
	fx.Lacks(t, fmt.Sprint(fx.Tree(t, "dry")), secret)
}

func TestDriverCannotSkipTheSurvey(t *testing.T) {
	opts := adviceAndCopies(t)
	stages := stagesOf(t, fx.Must(stage.Folder(t.TempDir()).Site())(t), opts)
	for item, listing := range stages.Sources().Walk(t.Context(), "in/1.msg") {
		_, err := stages.Describe(t.Context(), fx.Must(stages.Input(item, listing))(t))
		fx.Fails(t, err, os.ErrNotExist, "survey")
	}
}

func TestWithholdingApartGivesTheSameVolume(t *testing.T) {
	opts := adviceAndCopies(t)
	exportTo(t, "here", opts, "in")
	driveApart(t, "apart", []string{"in"}, opts)
	fx.Equal(t, len(records(t, "apart")), 10)
	fx.Equal(t, fx.Tree(t, "apart"), fx.Tree(t, "here"))
}

func TestParseWithholdings(t *testing.T) {
	sum := sumOf("a")
	saved := "\uFEFFReason;SHA256HASH;Path\r\n\"a; b\"; " + sum + " ;\r\n;;\r\nc;;x.msg\r\n"
	list := fx.Must(export.ParseWithholdings([]byte(saved)))(t)
	fx.Equal(t, list, []export.Withholding{
		{SHA256: sum, Reason: "a; b", Line: 2}, {Source: "x.msg", Reason: "c", Line: 4},
	})
	for file, want := range map[string]string{
		"source\na.msg":             "needs a column reason",
		"reason,source\n":           "no document",
		"reason,source\n,a.msg":     "has no reason",
		"reason,sha256\nr,1.2E+63":  "not a SHA-256",
		"reason,source,note\nr,,no": "no hash and no source",
	} {
		_, err := export.ParseWithholdings([]byte(file))
		fx.Fails(t, err, oxmsg.ErrInvalid, want)
	}
}

func ExampleParseWithholdings() {
	list, err := export.ParseWithholdings([]byte("source,reason\nmail/counsel,Attorney-client privilege\n"))
	if err != nil {
		log.Fatal(err)
	}
	counts, err := export.Run(context.Background(), "matter", []string{"mail"}, &export.Options{Withhold: list})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts.Withheld, "documents are withheld")
}

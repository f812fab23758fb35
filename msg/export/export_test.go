package export_test

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/tnef"
	"github.com/oxmsg/oxmsg/oleobj"
	"github.com/oxmsg/oxmsg/oleps"
)

func family(t *testing.T, name string, file []byte, opts *export.ProcessOptions) *export.Family {
	t.Helper()
	f := fx.Must(export.Process(t.Context(), name, bytes.NewReader(file), int64(len(file)), opts))(t)
	t.Cleanup(func() { fx.Check(t, f.Close()) })
	return f
}

func outline(f *export.Family) []string {
	var lines []string
	for _, d := range f.Documents {
		lines = append(lines, fmt.Sprint(d.Parent, " ", d.Name, " ", d.Kind, " ", d.Status))
	}
	return lines
}

func TestFamily(t *testing.T) {
	file := fx.Save(t, fx.Mail())
	f := family(t, "a.msg", file, nil)
	fx.Equal(t, outline(f), []string{
		"-1 a.msg message produced", "0 plan.pdf file produced", "0 budget.xlsx link absent",
		"0 Earlier.msg message produced", "3 old.txt file produced",
	})
	fx.Contains(t, f.Documents[0].Text, "From: Ann Müller", "Sent: Sun, 1 Mar 2026 09:30:00 UTC", "To: Bob",
		"Subject: RE: Plan", "Attachments: plan.pdf; budget.xlsx; Earlier", "Grüße")
	old := f.Documents[4]
	fx.Equal(t, []string{f.Documents[1].Text, old.Text, old.MD5, old.SHA1, old.SHA256},
		[]string{
			"", "old", fmt.Sprintf("%x", md5.Sum([]byte("old"))), fmt.Sprintf("%x", sha1.Sum([]byte("old"))),
			fmt.Sprintf("%x", sha256.Sum256([]byte("old"))),
		})
	fx.Equal(t, fx.Must(msg.Read(f.Documents[3].Native, f.Documents[3].Size, nil))(t).Subject(), "Earlier")

	withPictures := family(t, "a.msg", file, &export.ProcessOptions{Pictures: true})
	fx.Equal(t, []string{outline(withPictures)[5], withPictures.Key()}, []string{"0 dot.png picture produced", f.Key()})
}

func TestWhatAttachmentsHold(t *testing.T) {
	document, locked := cfb.NewStorage(""), cfb.NewStorage("")
	var sets oleps.Storage
	fx.Check(t, errors.Join(sets.SetSummary(oleps.Summary{Author: "Zoë", Saved: fx.Date}), sets.Apply(document)))
	document.Put(cfb.NewStream("WordDocument", nil),
		fx.Must(oleobj.NewPackage("deep.txt", strings.NewReader("deep"), 4))(t).Clone("_1"))
	locked.Put(cfb.NewStream("EncryptedPackage", []byte("x")))
	packed, m := msg.New(), msg.New()
	packed.AttachBytes("packed.html", []byte("<meta charset=windows-1251><p>\xc4\xe0</p>"))
	var winmail bytes.Buffer
	fx.Check(t, tnef.Write(t.Context(), &winmail, packed))
	m.AttachBytes("a.doc", fx.Compound(t, document))
	m.AttachBytes("b.docx", fx.Compound(t, locked))
	m.AttachBytes("c.eml", []byte("Subject: inner\nContent-Type: application/rtf; name=d.rtf\n\n{\\rtf1 rich}"))
	m.AttachBytes("e.msg", []byte("not one"))
	m.AttachBytes("winmail.dat", winmail.Bytes())
	f := family(t, "a.msg", fx.Save(t, m), nil)
	fx.Equal(t, outline(f)[1:], []string{
		"0 a.doc file produced", "1 deep.txt object produced", "0 b.docx file encrypted", "0 c.eml message produced",
		"4 d.rtf file produced",
		"0 e.msg file failed", "0 packed.html file produced",
	})
	d := f.Documents
	fx.Equal(t, d[1].Authorship, export.Authorship{Author: "Zoë", Modified: fx.Date})
	fx.Equal(t, []string{d[2].Text, strings.TrimSpace(d[5].Text), strings.TrimSpace(d[7].Text)},
		[]string{"deep", "rich", "Да"})
}

func TestPublishedHashes(t *testing.T) {
	fx.Equal(t, export.MessageHash(" <CALckR-a8UDkRjO4xJyjd_s0GPxQWw@mail.gmail.com> <second@example.com>"),
		"1de319c276884bd0c9e2f1621ada26cc")
	fx.Equal(t, export.MessageHash("no id"), "")
	// The fields are as docs/fields.md lists them.
	const fields = "8:ipm.note10:177235740015:ann@example.com31:bob@example.com\n" +
		"eve@example.com0:0:5:APlan6:Hello!0:0:0:0:0:0:0:"
	mail := "From: ANN@example.com\nTo: eve@example.com, Bob <bob@example.com>\nDate: 1 Mar 2026 09:30:00 +0000\n" +
		"Subject: A Plan\n\nHello !\n"
	fx.Equal(t, family(t, "a.eml", []byte(mail), nil).Key(), fmt.Sprintf("1:%x", sha256.Sum256([]byte(fields))))
}

func TestRealMessages(t *testing.T) {
	top := func(name string) export.Document {
		return family(t, "a.msg", testenv.ReadFile(t, testenv.Shared(t, "corpus/msg/"+name+".msg")), nil).Documents[0]
	}
	fx.Equal(t, top("poi/example-received-regular").ContentHash, top("poi/example-received-unicode").ContentHash)
	items, yes, no := top("msgreader-js/voteitems"), top("msgreader-js/voteyes"), top("msgreader-js/voteno")
	fx.Equal(t, len(map[string]bool{items.ContentHash: true, yes.ContentHash: true, no.ContentHash: true}), 3)
	fx.Equal(t, []string{yes.ThreadID, yes.MessageHash}, []string{no.ThreadID, no.MessageHash})
	fx.Equal(t, fmt.Sprint(no.ConversationTimes), "[2021-07-29 10:57:26 +0000 UTC 2021-07-29 10:57:49 +0000 UTC]")
	times := top("outlook-message-parser/attachments").ConversationTimes
	fx.Equal(t, times[len(times)-1].Format(time.DateTime), "2016-04-11 17:11:09")
	fx.Equal(t, top("msg-parser-rs/unicode").ConversationTimes, nil)
	fx.Equal(t, top("outlook-message-parser/s-mime-test-message-encrypted").Status, export.Encrypted)
	fx.Contains(t, top("outlook-message-parser/s-mime-test-message-signed").Protection, "the signature matches")
}

func ExampleProcess() {
	file, err := os.ReadFile("../../testdata/sample.msg")
	if err != nil {
		log.Fatal(err)
	}
	family, err := export.Process(context.Background(), "sample.msg", bytes.NewReader(file), int64(len(file)), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer family.Close()
	for _, r := range (export.Numbering{Prefix: "ABC", Digits: 4}).Assign(family, 40,
		export.Origin{Source: "sample.msg"}) {
		fmt.Println(r.ID, r.Name, r.Native)
	}
	// Output:
	// ABC0041 sample.msg VOL001/NATIVES/0001/ABC0041.msg
	// ABC0042 budget.csv VOL001/NATIVES/0001/ABC0042.csv
	// ABC0043 First thoughts.msg VOL001/NATIVES/0001/ABC0043.msg
}

func ExampleRun() {
	counts, err := export.Run(context.Background(), "matter", []string{"collection"}, &export.Options{
		Numbering: export.Numbering{Prefix: "ABC"}, CustodianFolders: true, Deduplicate: export.Global,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts.Documents, "documents,", counts.Exceptions, "exceptions")
}

func TestTextAndPicturesThatCouldBeMissed(t *testing.T) {
	f := family(t, "a.msg",
		fx.Message{Props: fx.Props{0x10130102: `<a href="cid:scan">scan</a>`}, Attachments: []fx.Props{
			fx.File("a.csv", "\xf0\xd2").With(fx.Props{0x370E001F: "application/vnd.ms-excel", 0x371B001F: "koi8-r"}),
			fx.File("scan.png", "x").With(fx.Props{0x3712001F: "scan"}),
		}}.Bytes(t), nil)
	fx.Equal(t, []string{f.Documents[1].Text, f.Documents[2].Name}, []string{"Пр", "scan.png"})
}

package msgjson_test

import (
	"context"
	"encoding/json"
	"io"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/msgjson"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func read(t testing.TB, document string) (*msg.Message, error) {
	return msgjson.Read(t.Context(), strings.NewReader(document),
		&msgjson.Options{Open: os.DirFS("../../testdata").Open})
}

func write(t testing.TB, m *msg.Message, opts *msgjson.WriteOptions) string {
	var out strings.Builder
	fx.Check(t, msgjson.Write(t.Context(), &out, m, opts))
	return out.String()
}

// The sample and its description are in the first version of their formats, and
// must stay as they are.
func TestSampleHoweverItIsSaved(t *testing.T) {
	clean := string(testenv.ReadFile(t, "../../testdata/sample.json"))
	brief := &msgjson.WriteOptions{Brief: true}
	want := write(t,
		fx.Must(msg.Parse(testenv.ReadFile(t, "../../testdata/sample.msg"), &msg.Options{Strict: true}))(t), brief)
	for _, document := range []string{
		clean, "\uFEFF" + clean, strings.ReplaceAll(clean, "\n", "\r\n"),
		strings.ReplaceAll(clean, `"subject"`, `"Subject"`),
		"\xFF\xFE" + string(codepage.AppendUTF16(nil, clean)),
	} {
		fx.Equal(t, write(t, fx.Reopen(t, fx.Must(read(t, document))(t)), brief), want)
	}
}

func TestEditedFieldsWinOverProperties(t *testing.T) {
	document := strings.NewReplacer(
		`"subject": "RE: Plan für März"`, `"subject": "FW: Other"`, `"email": "chen@example.com"`,
		`"email": "new@example.com"`,
		`"text": "Grüße`, `"text": "Hello`, `"name": "plan.pdf"`, `"name": "renamed.pdf"`,
	).Replace(write(t, fx.Mail(), nil))
	m := fx.Reopen(t, fx.Must(read(t, document))(t))
	fx.Equal(t, []string{
		prop.NormalizedSubject.Or(m, ""), m.Addresses(msg.Cc)[0].Email, m.Attachments()[1].Name(), fx.Must(m.HTML())(t),
	},
		[]string{"Other", "new@example.com", "renamed.pdf", ""})
	fx.Contains(t, fx.Must(m.Text())(t), "Hello")
}

func TestObjectsAndLookalikesSurvive(t *testing.T) {
	m := msg.New()
	m.SetText("\n  \"data\": 0\n")
	fx.Must(m.AttachObject("a.txt", strings.NewReader("content")))(t)
	back := fx.Must(fx.Reopen(t, fx.Must(read(t, write(t, m, nil)))(t)).Content())(t)
	fx.Equal(t, []string{back.Text, fx.Text(t, back.Files[0])}, []string{"\n  \"data\": 0\n", "content"})
}

func TestWrongFieldsAreNamed(t *testing.T) {
	for document, want := range map[string]string{
		`{"subjekt": "a"}`:                 `"subjekt"`,
		`{"subject": 1}`:                   `"subject"`,
		`{"to": [{"mail": "a"}]}`:          `"mail"`,
		`{"cc": ["a@example.com", "Bob"]}`: `"cc[1]"`,
		`{"date": "03/04/2026"}`:           `"date"`,
		`{"contact": {"nme": 1}}`:          `"nme"`,
		`{"attachments": [{"name": "a"}]}`: `"attachments[0]"`,
		`{"attachments": [{"data": "!"}]}`: `"attachments[0].data"`,
		"{\n\"subject\": \"a\",\n}":        "line 3",
		`{} {}`:                            "follows",
		`{"attachments": [{"message": {"properties": [{"name": "Importance", "value": "high"}]}}]}`: "" +
			`"attachments[0].message.properties[0]"`,
	} {
		_, err := read(t, document)
		fx.Fails(t, err, oxmsg.ErrInvalid, want)
	}
	_, err := read(t, `{"version": 2, "new": 1}`)
	fx.Fails(t, err, oxmsg.ErrUnsupported, "version 2")
	_, err = msgjson.Read(t.Context(), strings.NewReader(`{"attachments": [{"path": "msgjson_test.go"}]}`), nil)
	fx.Fails(t, err, oxmsg.ErrInvalid, "path")
}

func TestEveryWriteCanFail(t *testing.T) {
	m := fx.Mail()
	m.AttachBytes("large.bin", make([]byte, 300<<10))
	fx.FailEachWrite(t, func(w io.Writer) error { return msgjson.Write(t.Context(), w, m, nil) })
}

// Whatever is read can be written, and read again.
func FuzzRead(f *testing.F) {
	f.Add(string(testenv.ReadFile(f, "../../testdata/sample.json")))
	f.Add(
		`{"contact": {}, "to": "a@b", "properties": [` +
			`{"id": "6901", "type": "[]float32", "value": [1, "0x7fc00000"]}], "rtf": "{\\rtf1 a}"}`)
	f.Fuzz(func(t *testing.T, document string) {
		testenv.BoundCost(t, len(document))
		m, err := read(t, document)
		if err != nil {
			return
		}
		defer m.Close()
		fx.Equal(t, fx.Must(read(t, write(t, m, nil)))(t).Subject(), m.Subject())
	})
}

func ExampleRead() {
	document := `{"subject": "Plan", "to": "Ann <ann@example.com>", "text": "See you on Monday."}`
	m, err := msgjson.Read(context.Background(), strings.NewReader(document), nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := msgjson.Write(context.Background(), os.Stdout, m, &msgjson.WriteOptions{Brief: true}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {
	//   "version": 1,
	//   "class": "IPM.Note",
	//   "state": "draft",
	//   "subject": "Plan",
	//   "to": [
	//     {
	//       "name": "Ann",
	//       "email": "ann@example.com"
	//     }
	//   ],
	//   "text": "See you on Monday."
	// }
}

func TestRemovedRecipientsStayAway(t *testing.T) {
	var document map[string]json.RawMessage
	fx.Check(t, json.Unmarshal([]byte(write(t, fx.Mail(), nil)), &document))
	delete(document, "cc")
	m := fx.Must(read(t, string(fx.Must(json.Marshal(document))(t))))(t)
	fx.Equal(t, prop.DisplayTo.Or(m, "")+"|"+prop.DisplayCc.Or(m, ""), "Bob, Jr.|")
}

// The first release found fewer Internet addresses, and its documents say so.
func TestAuthorWithoutADerivedAddressIsNoEdit(t *testing.T) {
	m := msg.New()
	m.SetClass("IPM.Post") // which repeats the author in its view
	m.SetFrom(msg.Address{Name: "Ann", Type: "EX", Native: "/o=x/cn=ann"})
	prop.SentRepresentingEntryId.Put(m, []byte("as Exchange wrote it"))
	prop.TransportMessageHeaders.Put(m, "From: Ann <ann@example.com>\r\n\r\n")
	document := write(t, m, nil)
	fx.Contains(t, document, `"email": "ann@example.com",`)
	got := fx.Must(read(t, strings.ReplaceAll(document, `"email": "ann@example.com",`, "")))(t)
	fx.Equal(t, write(t, got, nil), document)
}

func TestItemWithoutASubjectKeepsThatOfTheMessage(t *testing.T) {
	for _, view := range []string{`"appointment": {"start": "2026-03-01", "end": "2026-03-02"}`, `"task": {}`} {
		fx.Equal(t, fx.Must(read(t, `{"subject": "Plan", `+view+`}`))(t).Subject(), "Plan")
	}
}

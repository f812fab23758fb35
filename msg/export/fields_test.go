package export_test

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// defined returns the names in one column of the manual's table.
func defined(t *testing.T, column int) []string {
	var names []string
	quoted := regexp.MustCompile("`([^`]+)`")
	for line := range strings.Lines(string(testenv.ReadFile(t, "../../docs/fields.md"))) {
		if cells := strings.Split(line, "|"); cells[0] == "" && len(cells) > column {
			for _, match := range quoted.FindAllStringSubmatch(cells[column], -1) {
				names = append(names, match[1])
			}
		}
	}
	slices.Sort(names)
	return names
}

func TestManualDefinesEveryColumnOnce(t *testing.T) {
	if diff := cmp.Diff(slices.Sorted(slices.Values(export.FieldNames())), defined(t, 1)); diff != "" {
		t.Errorf("(-FieldNames +docs/fields.md):\n%s", diff)
	}
}

func TestManualDefinesEveryFieldOfTheManifestOnce(t *testing.T) {
	var names []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[export.Record]()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	if diff := cmp.Diff(names, defined(t, 2)); diff != "" {
		t.Errorf("(-Record +docs/fields.md):\n%s", diff)
	}
}

// rowsOf exports one message, and returns some columns of its family.
func rowsOf(t *testing.T, m *msg.Message, names ...string) []string {
	t.Helper()
	t.Chdir(t.TempDir())
	exportTo(t, "out", &export.Options{Fields: fields(names...)}, fx.Write(t, "a.msg", fx.Save(t, m)))
	return datRows(t, "out/VOL001/DATA/VOL001.dat")[1:]
}

func TestDraftHasNoDateOfSending(t *testing.T) {
	m := fx.Mail()
	m.SetState(msg.Draft)
	prop.CreationTime.Put(m, fx.Date.AddDate(0, 0, -1))
	prop.LastModificationTime.Put(m, fx.Date.AddDate(0, 0, 1))
	rows := rowsOf(t, m, "DRAFT", "DATE_SENT", "DATE_RECEIVED", "DATE_CREATED", "DATE_MOD", "FAMILY_DATE")
	fx.Equal(t, rows[0], "Y|||02/28/2026|03/02/2026|03/02/2026")
	fx.Lacks(t, fx.Tree(t, "out")["VOL001/TEXT/0001/DOC00000001.txt"], "Sent:")
}

func TestEveryMemberHasTheFamilyDate(t *testing.T) {
	fx.Equal(t, rowsOf(t, fx.Mail(), "FAMILY_DATETIME"), slices.Repeat([]string{"03/01/2026 09:30:00"}, 5))
}

func TestFieldsOfAnAnswerThatWasSentOnBehalf(t *testing.T) {
	m := fx.Mail()
	m.SetSender(msg.Address{Name: "Dee", Email: "dee@example.com"})
	prop.Sensitivity.Put(m, 3)
	prop.InReplyToId.Put(m, "<1@example.com>")
	rows := rowsOf(t, m, "DRAFT", "SENDER", "SENSITIVITY", "IN_REPLY_TO", "OMITTED_PICTURES", "VOLUME")
	fx.Equal(t, rows[0], "N|Dee <dee@example.com>|confidential|<1@example.com>|1|VOL001")
}

func TestThreadGroupJoinsIndexesAndReferences(t *testing.T) {
	t.Chdir(t.TempDir())
	const index = "Thread-Index: Adpu4wAAAAECAwQFBgcICQoLDA0ODw==\n"
	fx.Write(t, "in/a.eml", index+note("index only"))
	fx.Write(t, "in/b.eml", "Message-ID: <9@example.com>\n"+note("apart"))
	fx.Write(t, "in/c.eml", "References: <0@example.com> <1@example.com>\n"+note("references only"))
	fx.Write(t, "in/d.eml", index+"Message-ID: <1@example.com>\n"+note("both"))
	exportTo(t, "out", &export.Options{Fields: fields("THREAD_GROUP")}, "in")
	fx.Equal(t, datRows(t, "out/VOL001/DATA/VOL001.dat")[1:],
		[]string{"DOC00000001", "DOC00000002", "DOC00000001", "DOC00000001"})
}

func TestRelativeSourcesHideWhereTheInputsAre(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "secret/in/ann/a.zip", zipOf(t, "box/a.eml", note("a")))
	fx.Write(t, "secret/b.eml", note("b"))
	exportTo(t, "out", &export.Options{RelativeSources: true, Fields: fields("PATH")}, "secret/in", "secret/b.eml")
	fx.Equal(t, datRows(t, "out/VOL001/DATA/VOL001.dat")[1:], []string{"ann/a.zip/box/a.eml", "b.eml"})
	for _, content := range fx.Tree(t, "out") {
		fx.Lacks(t, content, "secret")
	}
}

func TestTextStartsWithAByteOrderMarkIfAsked(t *testing.T) {
	t.Chdir(t.TempDir())
	exportTo(t, "out", &export.Options{TextBOM: true}, fx.Write(t, "a.eml", note("a")))
	fx.Equal(t, fx.Tree(t, "out")["VOL001/TEXT/0001/DOC00000001.txt"][:8], "\uFEFFFrom:")
}

package check_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/check"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func rules(t *testing.T, file []byte) string {
	t.Helper()
	var names []string
	for _, f := range fx.Must(check.File(t.Context(), bytes.NewReader(file), int64(len(file)), nil))(t) {
		if !f.Minor {
			names = append(names, f.Rule)
		}
	}
	return strings.Join(names, " ")
}

func TestEachRule(t *testing.T) {
	put := func(name, content string) func(*cfb.Entry) {
		return func(root *cfb.Entry) { root.Put(cfb.NewStream(name, []byte(content))) }
	}
	remove := func(name string) func(*cfb.Entry) { return func(root *cfb.Entry) { root.Remove(name) } }
	for rule, spoil := range map[string]func(*cfb.Entry){
		"property-stream": remove("__properties_version1.0"),
		"value-missing":   remove("__substg1.0_0037001F"),
		"count":           remove("__recip_version1.0_#00000001"),
		"name-map":        remove("__nameid_version1.0"),
		"value-size":      put("__substg1.0_0037001F", "odd"),
		"unlisted":        put("__substg1.0_6901001F", "ab"),
		"list":            put("__substg1.0_8000101F-00000000", "ab"),
		"property-set":    put("\x05SummaryInformation", "junk"),
	} {
		m := fx.Mail()
		prop.Keywords.Put(m, []string{"red"})
		root := fx.Must(m.Storage())(t)
		fx.Equal(t, rules(t, fx.Compound(t, root)), "")
		spoil(root)
		fx.Contains(t, rules(t, fx.Compound(t, root)), rule)
	}
	fx.Contains(t, rules(t, fx.Message{
		Props:      fx.Props{0x0037001E: "a", 0x0037001F: "a", 0x10090102: "not RTF", 0x69010099: 1, 0x80000003: 1},
		Recipients: []fx.Props{{}}, Attachments: []fx.Props{{0x37050003: 5}},
	}.Bytes(t)), "duplicate", "string-kind", "type", "unnamed", "message-class", "recipient-type",
		"attachment-method", "content")
	file := fx.Save(t, fx.Mail())
	fx.Contains(t, rules(t, file[:len(file)-700]), "cfb-")
	_, err := check.File(t.Context(), strings.NewReader("%PDF-"), 5, nil)
	fx.Fails(t, err, oxmsg.ErrFormat, "PDF")
}

func TestAgreesWithTheOtherCheckerOnRealFiles(t *testing.T) {
	// It fails, since some files are not clean.
	report, _ := exec.CommandContext(t.Context(), testenv.Python(t), testenv.Shared(t, "tools/msglint"),
		testenv.Shared(t, "corpus/msg")).Output()
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		if found := rules(t, testenv.ReadFile(t, path)); (found != "") != bytes.Contains(report, []byte(path)) {
			t.Errorf("%s: found %q", path, found)
		}
	}
}

func ExampleFile() {
	data, err := os.ReadFile("../../testdata/sample.msg")
	if err != nil {
		log.Fatal(err)
	}
	findings, err := check.File(context.Background(), bytes.NewReader(append(data, '\n')), int64(len(data)+1), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(findings[0].Rule)
	// Output: cfb-length
}

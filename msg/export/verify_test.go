package export_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/export"
)

func TestVerifyNamesWhatIsWrong(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.msg", fx.Save(t, fx.Mail()))
	fx.Write(t, "in/b.eml", note("b"))
	exportTo(t, "whole", nil, "in")

	const native, text = "VOL001/NATIVES/0001/DOC00000006.eml", "VOL001/TEXT/0001/DOC00000006.txt"
	const ledger, dat, gone = "VOL001.ledger.jsonl", "VOL001/DATA/VOL001.dat", "\x00"
	for name, c := range map[string]struct{ file, old, new, want string }{
		"changed native":  {native, "text", "test", "DOC00000006: " + native + " does not match its hash"},
		"changed text":    {text, "text", "test", "DOC00000006: " + text + " does not match its hash"},
		"missing native":  {native, "", gone, "DOC00000006: " + native + " is missing"},
		"missing DAT":     {dat, "", gone, dat + " is missing"},
		"missing ledger":  {ledger, "", gone, "VOL001 cannot be checked to its end"},
		"foreign file":    {"VOL001/NATIVES/0001/more.txt", "", "more", "more.txt does not belong to the volume"},
		"edited DAT":      {dat, "þbþ", "þcþ", "DOC00000006: " + dat + " differs from the ledger"},
		"edited manifest": {"manifest.jsonl", `"subject":"b"`, `"subject":"c"`, "DOC00000006: manifest.jsonl differs"},
		"gap":             {ledger, `"id":"DOC00000006"`, `"id":"DOC00000007"`, "its number is out of order"},
		"other parent":    {ledger, `"parent_id":"DOC00000004"`, `"parent_id":"DOC00000002"`, "its parent is wrong"},
		"other range":     {ledger, `"family_end":"DOC00000005"`, `"family_end":"DOC00000004"`, "range is wrong"},
		"other counts":    {"export.json", `"inputs": 2`, `"inputs": 3`, "export.json has the wrong counts"},
	} {
		t.Run(name, func(t *testing.T) {
			out := t.TempDir()
			fx.Check(t, os.CopyFS(out, os.DirFS("whole")))
			path := out + "/" + c.file
			switch {
			case c.new == gone:
				fx.Check(t, os.Remove(path))
			case c.old == "":
				fx.Write(t, path, c.new)
			default:
				fx.Write(t, path, strings.Replace(string(testenv.ReadFile(t, path)), c.old, c.new, 1))
			}
			fx.Contains(t, strings.Join(problems(t, out), "\n"), c.want)
		})
	}
}

func TestVerifyPassesAFolderOfTheFirstRelease(t *testing.T) {
	firstRelease(t)
	fx.Equal(t, problems(t, "finished"), nil)
}

func TestVerifyRefusesAnotherFolder(t *testing.T) {
	_, err := export.Verify(t.Context(), t.TempDir(), nil)
	fx.Fails(t, err, oxmsg.ErrInvalid, "holds no export")
}

func ExampleVerify() {
	documents, err := export.Verify(context.Background(), "matter", func(p export.Problem) { fmt.Println(p) })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("checked", documents, "documents")
}

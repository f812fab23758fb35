package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// inFolder changes to a new folder that has mail.msg.
func inFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "mail.msg", fx.Save(t, fx.Mail()))
}

// tell runs a command that must succeed, and returns its output.
func tell(t *testing.T, args ...string) string {
	t.Helper()
	out, _ := fx.Run(t, run, "", 0, args...)
	return out
}

func refuse(t *testing.T, status int, args ...string) string {
	t.Helper()
	_, said := fx.Run(t, run, "", status, args...)
	return said
}

func TestShow(t *testing.T) {
	inFolder(t)
	fx.Contains(t, tell(t, "show", "mail.msg"), "RE: Plan für März", "Ann Müller <ann@example.com>",
		"1 Mar 2026 09:30:00 UTC", "plan.pdf (application/pdf, 13 bytes)", "Grüße")
	fx.Contains(t, tell(t, "show", "mail.msg", "--props"), "PidTagSubject (0037) string = RE: Plan", "Recipient 2",
		"Attachment 4", "    PidTagSubject (0037) string = Earlier")
}

func TestControlCharactersAreEscaped(t *testing.T) {
	inFolder(t)
	const hostile = "a\x1b[2J\u009b\u202e\x07b"
	tell(t, "create", "-o", "a.msg", "--subject", hostile, "--text", hostile, "--attach-link", hostile,
		"--category", hostile)
	all := tell(t, "show", "a.msg") + tell(t, "show", "--props", "a.msg") + tell(t, "show", "--json", "a.msg") +
		tell(t, "extract", "-o", "out", "a.msg") + refuse(t, 1, "show", hostile)
	fx.Lacks(t, all, "\x1b", "\u009b", "\u202e", "\x07")
}

func TestCreate(t *testing.T) {
	inFolder(t)
	tell(t, "create", "-o", "a.oft", "--to", "Ann <ann@example.com>, bob@example.com", "--bcc", "eve@example.com",
		"--subject", "Plan",
		"--html", fx.Write(t, "body.html", "<meta charset=windows-1251>\xc4\xe0 <img src=cid:a.png>"), "--inline",
		fx.Write(t, "a.png", fx.PNG(1, 1)),
		"--attach", "body.html", "--attach-object", "a.png", "--attach-message", "mail.msg", "--set", "Keywords=red",
		"--set", "Keywords=blue")
	fx.Contains(t, tell(t, "show", "a.oft"), "Ann <ann@example.com>; bob@example.com", "Bcc:", "red; blue", "draft",
		"body.html", "(message)", "Inline:      a.png", "Да")
	fx.Contains(t, tell(t, "show", "--json", "a.oft"), `"template": true`)
	fx.Contains(t, tell(t, "objects", "a.oft"), "attachment 3: file (Package): a.png")
	fx.Contains(t, refuse(t, 2, "create", "-o", "b.msg", "--to", "nobody"), "--to", "nobody")
}

func TestCreateFromJSON(t *testing.T) {
	inFolder(t)
	fx.Run(t, run, tell(t, "show", "--json", "mail.msg"), 0, "create", "-o", "copy.msg", "-")
	fx.Equal(t, tell(t, "show", "--json", "copy.msg"), tell(t, "show", "--json", "mail.msg"))
	fx.Write(t, "sub/a.json", `{"attachments": [{"path": "../mail.msg"}]}`)
	fx.Contains(t, refuse(t, 1, "create", "-o", "a.msg", "sub/a.json"), "attachments[0].path", "--any-path")
	tell(t, "create", "-o", "a.msg", "--json", "sub/a.json", "--any-path")
}

func TestEdit(t *testing.T) {
	inFolder(t)
	tell(t, "edit", "--in-place", "mail.msg", "--remove-attachment", "PLAN.pdf", "--remove-recipient", "2",
		"--text", "new",
		"--set", "Importance=2", "--set", "6901/int16=7", "--delete", "1035001F")
	listed := tell(t, "show", "--props", "mail.msg")
	fx.Contains(t, listed, "PidTagImportance (0017) int32 = 2", "6901 int16 = 7")
	fx.Lacks(t, listed, "plan.pdf", "chen@", "Grüße", "PidTagInternetMessageId")
	before := fx.Tree(t, ".")
	fx.Contains(t, refuse(t, 1, "edit", "--in-place", "mail.msg", "--set", "DisplayTo=x"), "read-only", "--force")
	fx.Contains(t, refuse(t, 1, "edit", "--in-place", "mail.msg", "--remove-attachment", "none"),
		`no attachment "none"`)
	refuse(t, 2, "edit", "mail.msg")
	fx.Equal(t, maps.Equal(fx.Tree(t, "."), before), true)
}

func TestCheckAndRepair(t *testing.T) {
	inFolder(t)
	fx.Equal(t, tell(t, "check", "mail.msg"), "mail.msg: ok\n")
	root := fx.Must(fx.Mail().Storage())(t)
	root.Remove("__substg1.0_1000001F")
	fx.Write(t, "bad.msg", fx.Compound(t, root))
	out, _ := fx.Run(t, run, "", 1, "check", "--json", ".")
	fx.Contains(t, out, "bad.msg", `"ok": false`, "value-missing", "mail.msg", `"ok": true`)
	fx.Contains(t, refuse(t, 1, "edit", "--in-place", "bad.msg"), "damaged")
	fx.Contains(t, refuse(t, 1, "edit", "-o", "repaired.msg", "bad.msg"), "lost")
	tell(t, "check", "repaired.msg")
}

func TestProps(t *testing.T) {
	inFolder(t)
	tell(t, "props", "-o", "a.msg", "mail.msg", "--set", "Author=Zoë", "--set", "Title=Plan", "--set", "Budget:int=12")
	tell(t, "props", "-o", "a.msg", "a.msg", "--delete", "title")
	listed := tell(t, "props", "a.msg")
	fx.Contains(t, listed, "Author", "Zoë")
	fx.Lacks(t, listed, "Plan")
	fx.Contains(t, tell(t, "props", "--json", "a.msg"), `"name": "Budget"`, `"value": 12`)
	fx.Equal(t, tell(t, "show", "--json", "a.msg"), tell(t, "show", "--json", "mail.msg"))
	fx.Lacks(t, tell(t, "props", "-o", "-", "--scrub", "a.msg"), "Zoë", "Budget")
	refuse(t, 2, "props", "--scrub", "a.msg")
	fx.Contains(t, refuse(t, 1, "props", fx.Write(t, "a.pdf", "%PDF-1.7")), "a.pdf", "PDF document")
}

func TestObjectsOpenInOtherPrograms(t *testing.T) {
	folder := t.TempDir()
	tell(t, "objects", "-o", folder, testenv.Shared(t, "corpus/ole/testRTFEmbeddedFiles.rtf"))
	text := func(pdf string) string { return string(testenv.Run(t, testenv.Program(t, "pdftotext"), pdf, "-")) }
	documents := []string{filepath.Join(folder, "Document.pdf")}
	office, converted := testenv.Program(t, "soffice"), t.TempDir()
	args := []string{"-env:UserInstallation=file://" + t.TempDir(), "--headless", "--convert-to", "pdf", "--outdir",
		converted}
	for i, name := range []string{"Document (2).doc", "Document.docx", "Worksheet.xls", "Worksheet.xlsx",
		"Presentation.ppt", "Presentation.pptx"} {
		args = append(args, fx.Write(t, filepath.Join(folder, fmt.Sprint(i, filepath.Ext(name))),
			testenv.ReadFile(t, filepath.Join(folder, name))))
		documents = append(documents, filepath.Join(converted, fmt.Sprint(i, ".pdf")))
	}
	testenv.Run(t, office, args...)
	for _, pdf := range documents {
		if shown := text(pdf); len(strings.Fields(shown)) < 2 || strings.Contains(shown, "####") {
			t.Errorf("%s shows %.100q", pdf, shown)
		}
	}
}

func TestUsage(t *testing.T) {
	for _, args := range [][]string{{}, {"nonsense"}, {"show"}, {"extract", "a.msg"}, {"extract", "-o", "-", "a.msg"}} {
		refuse(t, 2, args...)
	}
	fx.Contains(t, tell(t, "completion", "bash"), "msgtool")
	fx.Contains(t, tell(t, "edit", "--help"), "Examples:")
}

func TestInputsAreNotReplaced(t *testing.T) {
	inFolder(t)
	fx.Write(t, "a.eml", "Subject: a\n\ntext")
	before := fx.Tree(t, ".")
	refuse(t, 1, "edit", "--in-place", "a.eml")
	refuse(t, 2, "create", "-o", "a.eml", "--attach", "a.eml")
	refuse(t, 2, "view", "-o", "a.eml", "a.eml")
	fx.Equal(t, fx.Tree(t, "."), before)
}

func TestExportAndView(t *testing.T) {
	inFolder(t)
	_, said := fx.Run(t, run, "", 0, "export", "-o", "out", "--no-pdf-text", "--dedupe", "global", "--time-zone",
		"Asia/Tokyo",
		"--fields", "TIME_SENT=When", "mail.msg", "mail.msg")
	fx.Contains(t, said, "budget.xlsx", "absent", "2 inputs: 0 produced, 1 duplicate, 1 exception; 5 documents")
	fx.Contains(t, fx.Tree(t, "out")["VOL001/DATA/VOL001.csv"], "When", "18:30:00")
	refuse(t, 1, "export", "-o", "other", "missing.msg")
	fx.Contains(t, tell(t, "view", "mail.msg", "--time-zone", "Asia/Tokyo"), "18:30:00 JST")
}

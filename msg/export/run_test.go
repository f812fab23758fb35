package export_test

import (
	"archive/zip"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
)

func note(subject string) string { return "From: ann@example.com\nSubject: " + subject + "\n\ntext\n" }

func zipOf(t *testing.T, pairs ...string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(pairs, 2) {
		fx.Must(io.WriteString(fx.Must(w.Create(pair[0]))(t), pair[1]))(t)
	}
	fx.Check(t, w.Close())
	return out.String()
}

// collection changes to a new folder, whose folder "in" has every kind of input.
func collection(t *testing.T) {
	t.Chdir(t.TempDir())
	mail := fx.Save(t, fx.Mail())
	fx.Write(t, "in/ann/a.MSG", mail)
	fx.Write(t, "in/ann/again.msg", mail)
	fx.Write(t, "in/ann/broken.msg", "junk")
	fx.Write(t, "in/ann/notes.txt", "not mail")
	fx.Write(t, "in/ann/unnamed", note("=?utf-8?q?=3Dcmd=0Aline_=C3=BE_=C2=AE_=14?="))
	fx.Write(t, "in/bob/box.mbox",
		"From a Sun Mar  1 09:30:00 2026\n"+note("one")+"\nFrom a Sun Mar  1 09:30:00 2026\n"+note("two"))
	fx.Write(t, "in/bob/cut.zip", "PK\x03\x04")
	fx.Write(t, "in/bob/mail.zip", zipOf(t, "../up.msg", string(mail), "inner.zip", zipOf(t, "deep.eml", note("deep"))))
}

func records(t *testing.T, out string) []export.Record {
	var all []export.Record
	for line := range strings.Lines(fx.Tree(t, out)["manifest.jsonl"]) {
		all = append(all, export.Record{})
		fx.Check(t, json.Unmarshal([]byte(line), &all[len(all)-1]))
	}
	return all
}

func TestVolume(t *testing.T) {
	collection(t)
	counts := fx.Must(export.Run(t.Context(), "out", []string{"in"}, &export.Options{
		Numbering: export.Numbering{Prefix: "A", Start: 8, Digits: 2}, CustodianFolders: true,
		Deduplicate:    export.Global,
		ProcessOptions: export.ProcessOptions{Location: time.FixedZone("Far", -10*3600)},
		Fields: []export.Field{
			{Name: "firstbates", Heading: "ID"}, {Name: "SUBJECT"}, {Name: "DATE_SENT"}, {Name: "ALL_CUSTODIANS"},
			{Name: "LINK"},
		},
	}))(t)
	fx.Equal(t, counts, export.Counts{
		Inputs: 9, Produced: 4, Duplicates: 2, Exceptions: 3, Damaged: 2, Documents: 11, Ignored: 1,
		ExceptionDocuments: 3,
	})
	files := fx.Tree(t, "out")
	var got []string
	for _, r := range records(t, "out") {
		got = append(got,
			fmt.Sprintf("%s<%s ..%s %s %s %d", r.ID, r.ParentID, r.FamilyEnd, r.Source, r.Status, len(r.Duplicates)))
		if r.Native != "" {
			fx.Equal(t, fmt.Sprintf("%x", sha256.Sum256([]byte(files[string(r.Native)]))), r.SHA256)
		}
	}
	fx.Equal(t, got, []string{
		"A08< ..A12 in/ann/a.MSG produced 2", "A09<A08 ..A12 in/ann/a.MSG produced 2",
		"A10<A08 ..A12 in/ann/a.MSG absent 2",
		"A11<A08 ..A12 in/ann/a.MSG produced 2", "A12<A11 ..A12 in/ann/a.MSG produced 2",
		"A13< ..A13 in/ann/broken.msg failed 0",
		"A14< ..A14 in/ann/unnamed produced 0", "A15< ..A15 in/bob/box.mbox/000001.eml produced 0",
		"A16< ..A16 in/bob/box.mbox/000002.eml produced 0",
		"A17< ..A17 in/bob/cut.zip failed 0", "A18< ..A18 in/bob/mail.zip/inner.zip/deep.eml produced 0",
	})
	fx.Equal(t, files["VOL001/NATIVES/0001/A13.msg"], "junk")
	fx.Contains(t, files["VOL001/TEXT/0001/A08.txt"], "28 Feb 2026 23:30:00 Far")
	fx.Contains(t, files["VOL001/DATA/VOL001.dat"], "\uFEFFþIDþ\x14þSUBJECTþ",
		"\r\nþA08þ\x14þRE: Plan für Märzþ\x14þ02/28/2026þ\x14þann; bobþ\x14þVOL001\\NATIVES\\0001\\A08.msgþ\r\n",
		"þ=cmd®line þþ (R)  þ")
	fx.Contains(t, files["VOL001/DATA/VOL001.csv"], "\"'=cmd\nline þ ® \x14\"")
	fx.Contains(t, files["VOL001/DATA/exceptions.csv"], "A10", "absent", "A13", "not an Outlook message", "A14",
		"the DAT cannot hold", "A17")
	fx.Contains(t, files["VOL001/DATA/duplicates.csv"], `"in/ann/again.msg","ann","A08"`,
		`"in/bob/mail.zip/../up.msg","bob","A08"`)
	fx.Contains(t, files["VOL001/DATA/ignored.csv"], "notes.txt")

	counts = fx.Must(export.Run(t.Context(), "in/out", []string{"in"},
		&export.Options{CustodianFolders: true, Deduplicate: export.PerCustodian, AllFiles: true}))(t)
	fx.Equal(t, []int64{counts.Inputs, counts.Duplicates, counts.Ignored}, []int64{10, 1, 0})
}

func TestResumingGivesTheSameVolume(t *testing.T) {
	collection(t)
	opts := export.Options{Deduplicate: export.Global, Workers: 1}
	counts := fx.Must(export.Run(t.Context(), "whole", []string{"in"}, &opts))(t)
	for stop := range counts.Inputs {
		out := fmt.Sprint("out", stop)
		ctx, cancel := context.WithCancel(t.Context())
		opts.Workers, opts.Progress = 4, func(c export.Counts) {
			if c.Inputs > stop {
				cancel()
			}
		}
		_, err := export.Run(ctx, out, []string{"in"}, &opts)
		cancel()
		fx.Fails(t, err, context.Canceled)
		// A kill also leaves half a line and half a file.
		journal := fx.Tree(t, out)["journal.tmp"]
		fx.Write(t, out+"/journal.tmp", journal[:len(journal)-9])
		fx.Write(t, out+"/VOL001/NATIVES/0001/.oxmsg-half.tmp", "half")
		for range 2 {
			fx.Equal(t, fx.Must(export.Run(t.Context(), out, []string{"in"}, &opts))(t), counts)
			fx.Equal(t, maps.Equal(fx.Tree(t, out), fx.Tree(t, "whole")), true)
		}
	}
}

func TestAnotherExportIsNeverMixedIn(t *testing.T) {
	collection(t)
	run := func(out string, opts export.Options) error {
		_, err := export.Run(t.Context(), out, []string{"in"}, &opts)
		return err
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, err := export.Run(ctx, "stopped", []string{"in"}, &export.Options{Progress: func(export.Counts) { cancel() }})
	fx.Fails(t, err, context.Canceled)
	fx.Check(t, run("out", export.Options{}))
	fx.Fails(t, run("out", export.Options{Custodian: "Ann"}), oxmsg.ErrInvalid, "other options")
	fx.Write(t, "in/ann/a.MSG", "changed")
	fx.Fails(t, run("out", export.Options{}), oxmsg.ErrInvalid, "inputs have changed")
	fx.Fails(t, run("stopped", export.Options{}), oxmsg.ErrInvalid, "inputs have changed")
	fx.Write(t, "foreign/manifest.jsonl", "theirs")
	fx.Fails(t, run("foreign", export.Options{}), oxmsg.ErrInvalid, "manifest.jsonl")
	fx.Fails(t, run("new", export.Options{Numbering: export.Numbering{Prefix: "../a"}}), oxmsg.ErrInvalid, "prefix")
	fx.Fails(t, run("new", export.Options{Fields: []export.Field{{Name: "SUBJEKT"}}}), oxmsg.ErrInvalid, "SUBJEKT")
}

func TestArchiveThatExpandsTooFar(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "a.zip", zipOf(t, "a.eml", note(strings.Repeat(" ", 3<<20))))
	fx.Must(export.Run(t.Context(), "out", []string{"a.zip"}, &export.Options{
		ProcessOptions: export.ProcessOptions{Read: msg.Options{Limits: oxmsg.Limits{Expansion: 2}}},
	}))(t)
	fx.Contains(t, records(t, "out")[0].Reason, "--max-expansion")
}

func TestMailIsNeverOverlooked(t *testing.T) {
	t.Chdir(t.TempDir())
	const from = "From a Sun Mar  1 09:30:00 2026\n"
	fx.Write(t, "mail/._a.msg", "\x00\x05\x16\x07")
	fx.Write(t, "mail/Inbox", from+note("one")+"\n"+from+note("two"))
	fx.Write(t, "mail/store", "!BDN")
	counts := fx.Must(export.Run(t.Context(), ".", []string{"mail"}, nil))(t)
	fx.Equal(t, counts, export.Counts{
		Inputs: 3, Produced: 2, Exceptions: 1, Damaged: 1, Documents: 3, Ignored: 1, ExceptionDocuments: 1,
	})
	fx.Check(t, os.Chtimes("mail/store", time.Time{}, time.Now().Add(time.Hour)))
	_, err := export.Run(t.Context(), ".", []string{"mail"}, nil)
	fx.Fails(t, err, oxmsg.ErrInvalid, "inputs have changed")
}

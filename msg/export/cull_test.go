package export_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/terms"
)

func queries(t *testing.T, lines string) *terms.List { return fx.Must(terms.Parse([]byte(lines)))(t) }

// toCull changes to a new folder whose folder "in" has these files.
func toCull(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		fx.Write(t, "in/"+name, content)
	}
}

// kept exports the folder "in", and lists each document's input, hits and flag.
func kept(t *testing.T, opts *export.Options) []string {
	t.Helper()
	out := t.TempDir()
	fx.Must(export.Run(t.Context(), out, []string{"in"}, opts))(t)
	var lines []string
	for line := range strings.Lines(string(testenv.ReadFile(t, out+"/manifest.jsonl"))) {
		var r export.Record
		fx.Check(t, json.Unmarshal([]byte(line), &r))
		lines = append(lines, strings.TrimSpace(path.Base(r.Source)+" "+strings.Join(r.TermHits, ",")+r.CullFlag))
	}
	return lines
}

func TestDaysAreInclusiveInTheChosenZone(t *testing.T) {
	toCull(t, map[string]string{
		"a.eml": "Date: 4 Mar 2024 14:59:59 +0000\n\n", "b.eml": "Date: 4 Mar 2024 15:00:00 +0000\n\n",
		"c.eml": "Date: 6 Mar 2024 14:59:59 +0000\n\n", "d.eml": "Date: 6 Mar 2024 15:00:00 +0000\n\n",
		"e.eml": "Subject: when?\n\n",
	})
	opts := &export.Options{Cull: export.Culling{Since: "2024-03-05", Until: "2024-03-06"}}
	opts.Location = time.FixedZone("JST", 9*60*60)
	fx.Equal(t, kept(t, opts), []string{"b.eml", "c.eml", "e.eml not dated"})
}

func TestParticipants(t *testing.T) {
	toCull(t, map[string]string{
		"a.eml": "From: ann@example.com\nBcc: CY@Example.org\n\n",
		"b.eml": "From: joann@example.com\nTo: a@notexample.org\n\n",
		"c.eml": "From: dee@uk.example.org\n\n", "d.eml": "From: eve@example.net\nTo: Cy\n\n",
		"e.msg": string(carrying(t, "inner.eml", "To: cy@example.org\n\n")),
	})
	with := func(participant string) []string {
		return kept(t, &export.Options{Cull: export.Culling{Participants: []string{participant}}})
	}
	const doubt = "d.eml participants not known"
	fx.Equal(t, with("ANN@example.com"), []string{"a.eml", doubt})
	fx.Equal(t, with("@example.org"), []string{"a.eml", doubt, "e.msg", "e.msg"})
	fx.Equal(t, with("@*.example.org"), []string{"a.eml", "c.eml", doubt, "e.msg", "e.msg"})
}

func TestTermKeepsItsWholeFamily(t *testing.T) {
	toCull(t, map[string]string{
		"a.msg": string(carrying(t, "a.zip", fx.ZIP(t, "b.txt", "Zebras"), "c.txt", "other")),
		"b.msg": string(carrying(t, "a.zip", fx.ZIP(t, "b.txt", "horses"))),
	})
	opts := &export.Options{ProcessOptions: *thorough(), Cull: export.Culling{Terms: queries(t, "zebra*")}}
	fx.Equal(t, kept(t, opts), []string{"a.msg", "a.msg", "a.msg zebra*", "a.msg"})
}

func TestFamilyThatCannotBeSearchedIsKeptAndFlagged(t *testing.T) {
	pasted := func(text, picture string) string {
		return string(fx.Message{Props: fx.Props{0x10130102: text + `<img src="cid:p">`}, Attachments: []fx.Props{
			fx.File("p.png", picture).With(fx.Props{0x3712001F: "p"}),
		}}.Bytes(t))
	}
	picture := string(fx.PNG(40, 40))
	toCull(t, map[string]string{
		"binary.msg": string(carrying(t, "a.bin", "\x00\x01")), "broken.msg": "not one",
		"logo.msg": pasted("Regards", picture), "pasted.msg": pasted("See", picture+strings.Repeat("\x00", 200<<10)),
		"scan.msg": string(carrying(t, "a.png", picture)),
	})
	opts := &export.Options{ProcessOptions: *thorough(), Cull: export.Culling{Terms: queries(t, "zebra")}}
	want := []string{
		"binary.msg not searched", "broken.msg not searched", "pasted.msg not searched", "scan.msg not searched",
	}
	fx.Equal(t, slices.Compact(kept(t, opts)), want)
	opts.Pictures = true
	fx.Equal(t, slices.Compact(kept(t, opts)), want)
}

func TestWrongCulling(t *testing.T) {
	for _, c := range []export.Culling{
		{Since: "03/05/2024"}, {Until: "2024-02-30"}, {Since: "2024-03-05", Until: "2024-03-04"},
		{Participants: []string{"example.com"}}, {Participants: []string{"*@example.com"}},
	} {
		_, err := export.Run(t.Context(), t.TempDir(), nil, &export.Options{Cull: c})
		fx.Fails(t, err, oxmsg.ErrInvalid)
	}
}

func smallMatter(t *testing.T) *export.Options {
	const march = "From: ann@example.com\nDate: 5 Mar 2024 10:00:00 +0000\n\n"
	toCull(t, map[string]string{
		"ann/a.eml": march + "zebra price", "ann/b.eml": march + "nothing", "bob/a.eml": march + "zebra price",
		"bob/c.eml": "Date: 1 Apr 2024 10:00:00 +0000\n\nzebra", "bob/d.msg": "not one", "bob/notes.txt": "x",
	})
	return &export.Options{
		CustodianFolders: true, Deduplicate: export.Global,
		Cull: export.Culling{Terms: queries(t, "zebra\nprice\nlion")},
	}
}

func TestCulledAndFlaggedInputsAreCountedAndListed(t *testing.T) {
	opts := smallMatter(t)
	counts := fx.Must(export.Run(t.Context(), "out", []string{"in"}, opts))(t)
	fx.Equal(t, []int64{counts.Inputs, counts.Produced, counts.Culled, counts.Flagged}, []int64{5, 2, 1, 1})
	files := fx.Tree(t, "out")
	fx.Contains(t, files["VOL001/DATA/culled.csv"], `"in/ann/b.eml","it has none of the terms"`)
	fx.Contains(t, files["VOL001/DATA/flagged.csv"], `"DOC00000003","in/bob/d.msg","not searched"`)
}

func TestVolumeIsNotResumedWithOtherTerms(t *testing.T) {
	opts := smallMatter(t)
	fx.Must(export.Run(t.Context(), "out", []string{"in"}, opts))(t)
	opts.Cull.Terms = queries(t, "lion")
	_, err := export.Run(t.Context(), "out", []string{"in"}, opts)
	fx.Fails(t, err, oxmsg.ErrInvalid, "terms")
}

func TestDryRunWritesOnlyAnInventory(t *testing.T) {
	opts := smallMatter(t)
	counts := fx.Must(export.DryRun(t.Context(), "out", []string{"in"}, opts))(t)
	files := fx.Tree(t, "out")
	fx.Equal(t, slices.Sorted(maps.Keys(files)), []string{
		"inventory/counts.csv", "inventory/culled.csv", "inventory/exceptions.csv", "inventory/flagged.csv",
		"inventory/terms.csv",
	})
	bare := func(name string) string { return strings.ReplaceAll(files["inventory/"+name], `"`, "") }
	fx.Contains(t, bare("counts.csv"), "custodian,ann,2,1,0,0,1,1,", "custodian,bob,3,2,1,1,0,2,", "kind,message,4,2,",
		"month,,1,1,1,", "month,2024-03,3,1,", "month,2024-04,1,1,")
	fx.Contains(t, bare("terms.csv"), "zebra,2,2,1,2\r\nprice,1,1,0,1\r\nlion,0,0,0,0")
	fx.Contains(t, bare("exceptions.csv"), "in/bob/d.msg,d.msg,failed")
	fx.Equal(t, fx.Must(export.Run(t.Context(), "out", []string{"in"}, opts))(t), counts)
}

func TestDryRunKnowsTheEarlierVolumes(t *testing.T) {
	opts := smallMatter(t)
	first := fx.Must(export.Run(t.Context(), "out", []string{"in"}, opts))(t)
	fx.Equal(t, fx.Must(export.DryRun(t.Context(), "out", []string{"in"}, opts))(t), first)
	opts.Volume = "VOL002"
	fx.Equal(t, fx.Must(export.DryRun(t.Context(), "out", []string{"in"}, opts))(t).Duplicates, 4)
}

func TestFirstReleaseFolderResumesUnderItsOwnRules(t *testing.T) {
	opts := firstRelease(t)
	opts.Documents, opts.Containers = thorough().Documents, thorough().Containers
	fx.Must(export.Run(t.Context(), "killed", firstReleaseInputs, opts))(t)
	fx.Equal(t, delivered(t, "killed"), delivered(t, "finished"))
}

func ExampleDryRun() {
	file, err := os.ReadFile("terms.txt")
	if err != nil {
		log.Fatal(err)
	}
	list, err := terms.Parse(file)
	if err != nil {
		log.Fatal(err)
	}
	counts, err := export.DryRun(context.Background(), "matter", []string{"collection"}, &export.Options{
		Cull: export.Culling{Since: "2024-01-01", Participants: []string{"@example.com"}, Terms: list},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts.Culled, "of", counts.Inputs, "inputs would be culled")
}

func TestFoldersKeepTheirInputsAndWhatCannotBeListed(t *testing.T) {
	const mail = "Subject: Plan\n\n"
	toCull(t, map[string]string{
		"Inbox/a.eml": mail, "Inbox/Plans/b.eml": mail, "Inboxes/c.eml": mail, "broken.zip": "PK\x03\x04",
		"more.zip": fx.ZIP(t, "INBOX/d.eml", mail, "Sent/e.eml", mail),
	})
	got := kept(t, &export.Options{Cull: export.Culling{Folders: []string{"inbox"}}})
	fx.Equal(t, got, []string{"b.eml", "a.eml", "broken.zip", "d.eml"})
}

func TestVolumeDoesNotResumeWithOtherFolders(t *testing.T) {
	toCull(t, map[string]string{"Inbox/a.eml": "Subject: Plan\n\n"})
	opts := &export.Options{Cull: export.Culling{Folders: []string{"Inbox"}}}
	counts := fx.Must(export.Run(t.Context(), "out", []string{"in"}, opts))(t)
	fx.Equal(t, counts.Produced, 1)
	_, err := export.Run(t.Context(), "out", []string{"in"}, &export.Options{})
	fx.Contains(t, fmt.Sprint(err), "folders")
}

func TestFolderThatSelectsNothingIsRefused(t *testing.T) {
	toCull(t, map[string]string{"Inbox/a.eml": "Subject: Plan\n\n", "Sent/b.eml": "Subject: Answer\n\n"})
	opts := &export.Options{Cull: export.Culling{Folders: []string{"Sent", "Inbx"}}}
	_, err := export.DryRun(t.Context(), "out", []string{"in"}, opts)
	fx.Fails(t, err, oxmsg.ErrInvalid, `"Inbx"`)
	_, err = export.Run(t.Context(), "out", []string{"in"}, opts)
	fx.Fails(t, err, oxmsg.ErrInvalid, `"Inbx"`)

	opts.Cull.Folders[1] = "Inbox"
	fx.Equal(t, fx.Must(export.Run(t.Context(), "out", []string{"in"}, opts))(t).Produced, 2)
}

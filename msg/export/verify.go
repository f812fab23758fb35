package export

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg/internal/stage"
)

// A Problem is something that is wrong with an export.
type Problem struct {
	// ID is the document that it is about, if any.
	ID Ref
	// File is the file that it is about, if any, from the export's folder.
	File string
	// Text says what is wrong, such as "is missing".
	Text string
}

// String returns the problem as a line for people.
func (p Problem) String() string {
	text := p.Text
	if p.File != "" {
		text = p.File + " " + text
	}
	if p.ID != "" {
		text = string(p.ID) + ": " + text
	}
	return text
}

// Verify checks all volumes in the folder out: every file and its hash, the numbers,
// the families, the load files and the counts. It needs no input and writes nothing.
//
// It calls found for each problem, and returns how many documents it has checked. The
// error is for a folder that holds no export, which wraps [oxmsg.ErrInvalid], for a
// failure to read, or for the end of ctx.
func Verify(ctx context.Context, out string, found func(Problem)) (documents int64, err error) {
	folder := stage.Folder(out)
	site := stage.Site{Sink: folder, Name: out}
	volumes, err := readVolumes(ctx, site)
	if err != nil {
		return 0, err
	}
	if len(volumes) == 0 {
		return 0, invalidf("%s holds no export: it has no %s", out, stateName)
	}
	if last := len(volumes) - 1; !volumes[last].isFinished() {
		found(Problem{File: volumes[last].name(), Text: "is not finished; run its export again"})
		volumes = volumes[:last]
	}
	for i := range volumes {
		v := verifier{stages: &stages{site: site, volumes: volumes, index: i}, folder: folder, found: found}
		err := v.verify(ctx)
		documents += v.counts.Documents
		if isAboutContent(err) || errors.Is(err, fs.ErrNotExist) {
			found(Problem{File: volumes[i].name(), Text: "cannot be checked to its end: " + err.Error()})
		} else if err != nil {
			return documents, err
		}
	}
	return documents, nil
}

// A verifier checks one finished volume.
type verifier struct {
	*stages
	folder stage.Folder
	found  func(Problem)
	counts Counts
	// listed has the files that belong to the volume.
	listed map[stage.Key]bool
}

func (v *verifier) verify(ctx context.Context) error {
	v.listed = make(map[stage.Key]bool)
	if err := v.verifyDocuments(ctx); err != nil {
		return err
	}
	if err := v.verifyReports(ctx); err != nil {
		return err
	}
	return v.findStrays()
}

func (v *verifier) verifyDocuments(ctx context.Context) error {
	vol := v.volume()
	next := vol.Settings.Start
	if v.index > 0 && next < v.volumes[v.index-1].next() {
		v.found(Problem{File: vol.name(), Text: "has numbers of the volume before it"})
	}
	err := v.checkEntries(ctx, func(e *stage.Entry, problems []Problem) error {
		records, err := decodeRecords(e)
		if err != nil {
			return err
		}
		if len(records) > 0 {
			problems = append(problems, checkFamily(vol.Settings.Numbering, records, next, e.Numbers)...)
			problems = append(problems, checkPages(&vol.Settings, records, next, e.Numbers)...)
			next = e.Number + e.Numbers
		}
		if e.DuplicateOf >= next {
			problems = append(problems, Problem{Text: e.Source + " is a duplicate of no document before it"})
		}
		for _, p := range problems {
			v.found(p)
		}
		for i := range records {
			for _, out := range records[i].outputs() {
				v.listed[stage.NewKey(string(out.name))] = true
			}
		}
		v.counts.add(e)
		return nil
	})
	stated := *vol.Counts
	if vol.hasFirstRules() { // its manifest cannot tell these
		stated.Ignored, stated.ExceptionDocuments = v.counts.Ignored, v.counts.ExceptionDocuments
	}
	if err == nil && (stated != v.counts || next != vol.next()) {
		v.found(Problem{File: stateName, Text: "has the wrong counts for " + vol.name()})
	}
	return err
}

// checkFamily checks the records of a family that has to take the given numbers.
func checkFamily(n Numbering, records []Record, first, numbers int64) []Problem {
	var problems []Problem
	wrong := func(r *Record, text string) { problems = append(problems, Problem{ID: r.ID, Text: text}) }
	children := make(map[Ref][]Ref)
	var ancestors []Ref
	previous := first - 1
	for i := range records {
		r := &records[i]
		number, _ := n.number(string(r.ID))
		if number <= previous || i == 0 && number != first || number >= first+numbers || n.id(number) != r.ID {
			wrong(r, "its number is out of order")
		}
		previous = max(previous, number)
		if r.FamilyStart != n.id(first) || r.FamilyEnd != n.id(first+numbers-1) {
			wrong(r, "its family's range is wrong")
		}
		// Depth first, a parent is the document before or one that holds that.
		depth := slices.Index(ancestors, r.ParentID)
		if i == 0 && r.ParentID != "" || i > 0 && depth < 0 {
			wrong(r, "its parent is wrong")
		}
		ancestors = append(ancestors[:depth+1], r.ID)
		children[r.ParentID] = append(children[r.ParentID], r.ID)
	}
	for i := range records {
		if r := &records[i]; !slices.Equal(r.ChildIDs, children[r.ID]) {
			wrong(r, "its list of children is wrong")
		}
	}
	return problems
}

func (v *verifier) verifyReports(ctx context.Context) error {
	set := &v.volume().Settings
	zone, errZone := time.LoadLocation(set.TimeZone)
	reports, err := v.reportsWith(set.Fields, cmp.Or(zone, time.UTC))
	if err != nil {
		return err
	}
	for _, f := range reports.files {
		v.listed[stage.NewKey(f.Name)] = true
	}
	if errZone != nil {
		v.found(Problem{File: set.Volume, Text: "has load files that cannot be checked: " + errZone.Error()})
		reports = reports.only(func(f report) bool { return !f.usesFields })
	}
	problems, err := v.checkReports(ctx, reports, v.linkedLedgers(ctx))
	for _, p := range problems {
		v.found(p)
	}
	return err
}

// findStrays finds the files that would be handed over though no record names them.
func (v *verifier) findStrays() error {
	root := v.folder.Path(v.volume().name()) + string(filepath.Separator)
	return filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		name, err := filepath.Rel(string(v.folder), path)
		name = filepath.ToSlash(name)
		if err == nil && !v.listed[stage.NewKey(name)] {
			v.found(Problem{File: name, Text: "does not belong to the volume"})
		}
		return err
	})
}

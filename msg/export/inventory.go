package export

import (
	"bufio"
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/oxmsg/oxmsg/internal/stage"
)

// surveyed is what a dry run keeps of an input. A cluster stores it as a gob.
type surveyed struct {
	Summary   stage.Summary
	Documents []surveyedDocument
	Month     string
}

type surveyedDocument struct {
	Kind                    Kind
	Status                  Status
	Name, Extension, Reason string
	Size                    int64
	TermHits                []string
}

func newSurveyed(d *described) *surveyed {
	found := &surveyed{Summary: d.summary}
	if d.family == nil {
		return found
	}
	found.Month = formatIn(d.stages.opts.location())(d.family.date(), "2006-01")
	for i := range d.family.Documents {
		doc := &d.family.Documents[i]
		found.Documents = append(found.Documents, surveyedDocument{
			Kind: doc.Kind, Status: doc.Status, Name: doc.Name, Extension: doc.extension(), Reason: doc.Reason,
			Size: doc.Size, TermHits: doc.TermHits,
		})
	}
	return found
}

// An inventory adds up a dry run.
type inventory struct {
	opts   *Options
	counts Counts
	groups map[group]*groupCounts
	hits   map[string]*termCounts

	exceptions, culled, flagged *bufio.Writer
}

// A group is a row of the counts, such as the month 2024-03.
type group struct{ by, value string }

// groupCounts are of inputs, but for documents and bytes, which are those that are kept.
type groupCounts struct{ inputs, kept, flagged, duplicates, culled, documents, bytes int64 }

// termCounts are of the families that are kept. Those that only this term finds are alone.
type termCounts struct{ documents, families, alone, familyDocuments int64 }

func newInventory(opts *Options) *inventory {
	v := &inventory{opts: opts, groups: make(map[group]*groupCounts), hits: make(map[string]*termCounts)}
	for _, query := range opts.Cull.queries() {
		v.hits[query] = &termCounts{}
	}
	return v
}

func (v *inventory) startLists(exceptions, culled, flagged *bufio.Writer) {
	v.exceptions, v.culled, v.flagged = exceptions, culled, flagged
	writeCSV(exceptions, "PATH", "FILE_NAME", "STATUS", "REASON")
	writeCSV(culled, "PATH", "WHY")
	writeCSV(flagged, "PATH", "WHY")
}

// groupsOf returns the rows that a document of a family counts in.
func (v *inventory) groupsOf(found *surveyed, d *surveyedDocument) []*groupCounts {
	var rows []*groupCounts
	for _, g := range [...]group{
		{"all", ""}, {"custodian", found.Summary.Custodian}, {"kind", string(d.Kind)}, {"extension", d.Extension},
		{"month", found.Month},
	} {
		if v.groups[g] == nil {
			v.groups[g] = &groupCounts{}
		}
		rows = append(rows, v.groups[g])
	}
	return rows
}

func (v *inventory) add(found *surveyed, place stage.Place) {
	e := stage.Unwritten(found.Summary, place)
	if place.Number != 0 {
		e.Summary = found.Summary
		v.addKept(found, e)
	}
	v.counts.add(e)
	if e.Ignored != "" {
		return
	}
	if e.Culled != "" {
		writeCSV(v.culled, e.Source, e.Culled)
	}
	for _, row := range v.groupsOf(found, &found.Documents[0]) {
		row.inputs++
		switch {
		case e.Culled != "":
			row.culled++
		case e.DuplicateOf != 0:
			row.duplicates++
		case e.Flag != "":
			row.flagged++
			row.kept++
		default:
			row.kept++
		}
	}
}

func (v *inventory) addKept(found *surveyed, e *stage.Entry) {
	if e.Flag != "" {
		writeCSV(v.flagged, e.Source, e.Flag)
	}
	met := make(map[string]bool)
	for i := range found.Documents {
		d := &found.Documents[i]
		countStatus(e, d.Status)
		if d.Status == Withheld {
			e.Withheld = append(e.Withheld, nil) // which is only counted
		}
		if d.Status != Produced {
			writeCSV(v.exceptions, e.Source, d.Name, string(d.Status), d.Reason)
		}
		for _, row := range v.groupsOf(found, d) {
			row.documents++
			row.bytes += d.Size
		}
		for _, query := range d.TermHits {
			v.hits[query].documents++
			met[query] = true
		}
	}
	for query := range met {
		hits := v.hits[query]
		hits.families++
		hits.familyDocuments += int64(len(found.Documents))
		if len(met) == 1 {
			hits.alone++
		}
	}
}

func withNumbers(texts []string, numbers ...int64) []string {
	for _, n := range numbers {
		texts = append(texts, strconv.FormatInt(n, 10))
	}
	return texts
}

func (v *inventory) writeCounts(w *bufio.Writer) error {
	writeCSV(w, "BY", "VALUE", "INPUTS", "KEPT", "FLAGGED", "DUPLICATES", "CULLED", "DOCUMENTS", "BYTES")
	for _, g := range slices.SortedFunc(maps.Keys(v.groups), func(a, b group) int {
		return cmp.Or(cmp.Compare(a.by, b.by), cmp.Compare(a.value, b.value))
	}) {
		c := v.groups[g]
		writeCSV(w, withNumbers([]string{g.by, g.value},
			c.inputs, c.kept, c.flagged, c.duplicates, c.culled, c.documents, c.bytes)...)
	}
	return nil
}

func (v *inventory) writeTerms(w *bufio.Writer) error {
	writeCSV(w, "TERM", "DOCUMENTS", "FAMILIES", "FAMILIES_BY_THIS_ALONE", "DOCUMENTS_WITH_FAMILIES")
	for _, query := range v.opts.Cull.queries() {
		c := v.hits[query]
		writeCSV(w, withNumbers([]string{query}, c.documents, c.families, c.alone, c.familyDocuments)...)
	}
	return nil
}

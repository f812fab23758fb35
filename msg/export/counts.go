package export

import (
	"crypto/sha256"
	"fmt"
	"hash"

	"github.com/oxmsg/oxmsg/internal/stage"
)

// Counts say what became of the inputs of one volume: Inputs is the sum of
// Produced, Duplicates, Exceptions and Culled.
type Counts struct {
	Inputs     int64 `json:"inputs"`
	Produced   int64 `json:"produced"`
	Duplicates int64 `json:"duplicates"`
	// Exceptions are the inputs in whose family any document is one.
	Exceptions int64 `json:"exceptions"`
	// Damaged are those of the exceptions that have a partial or failed document.
	Damaged int64 `json:"damaged"`
	// Documents are those of all families in the volume.
	Documents int64 `json:"documents"`
	// Ignored are the other files in folders and archives.
	Ignored int64 `json:"ignored"`
	// Culled are the inputs that were left out as not asked for.
	Culled int64 `json:"culled,omitempty"`
	// Flagged are the inputs that were kept as it could not be told whether they are.
	Flagged int64 `json:"flagged,omitempty"`
	// ExceptionDocuments are the documents whose status is not [Produced]. It is
	// zero for a volume that the first release started.
	ExceptionDocuments int64 `json:"exception_documents,omitempty"`
	// Withheld are those of them that are withheld.
	Withheld int64 `json:"withheld,omitempty"`
}

func (c *Counts) add(e *stage.Entry) {
	switch {
	case e.Ignored != "":
		c.Ignored++
		return
	case e.Culled != "":
		c.Culled++
	case e.DuplicateOf != 0:
		c.Duplicates++
	case e.Exceptions > 0:
		c.Exceptions++
	default:
		c.Produced++
	}
	if e.Flag != "" && e.Number != 0 {
		c.Flagged++
	}
	if e.Damaged {
		c.Damaged++
	}
	c.Inputs++
	c.Withheld += int64(len(e.Withheld))
	c.Documents += int64(e.Documents)
	c.ExceptionDocuments += int64(e.Exceptions)
}

// A listing is a hash of the inputs of a volume, which tells whether they are still
// the same.
type listing struct{ hash hash.Hash }

func newListing() listing { return listing{sha256.New()} }

func (l listing) add(source, stamp string) { fmt.Fprintf(l.hash, "%q %q\n", source, stamp) }

func (l listing) String() string { return hexSum(l.hash) }

// totals are what export.json says of a volume's entries.
type totals struct {
	counts  Counts
	listing listing
	numbers int64

	firstRules bool
	source     func(string) string
}

func (s *stages) newTotals() *totals {
	return &totals{listing: newListing(), firstRules: s.volume().hasFirstRules(), source: s.comparableSource}
}

func (t *totals) add(e *stage.Entry) {
	t.counts.add(e)
	t.listing.add(t.source(e.Source), e.Stamp)
	t.numbers += e.Numbers
	if t.firstRules {
		t.counts.ExceptionDocuments = 0
	}
}

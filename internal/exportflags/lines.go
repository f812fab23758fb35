package exportflags

import (
	"fmt"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/export"
)

// DryRunUsage is the help for --dry-run, which each command carries out in its own way.
const DryRunUsage = "write only OUT/inventory: counts, the hits of each term, and the exceptions"

// ExceptionLine is what a command says of a document that is not whole.
func ExceptionLine(r *export.Record) string {
	if r.Status == export.Withheld { // which has no name
		return fmt.Sprintf("%s: %s: %s: %s", r.Source, r.ID, r.Status, r.Reason)
	}
	return fmt.Sprintf("%s: %s (%s): %s: %s", r.Source, r.ID, r.Name, r.Status, r.Reason)
}

// ClosingCount is what a command says at its end. It counts inputs and documents apart.
func ClosingCount(c export.Counts) string {
	line := fmt.Sprintf("%s: %d produced, %s, %s", cli.Plural(c.Inputs, "input"), c.Produced,
		cli.Plural(c.Duplicates, "duplicate"), cli.Plural(c.Exceptions, "exception"))
	if c.Culled > 0 {
		line += fmt.Sprintf(", %d culled", c.Culled)
	}
	line += "; " + cli.Plural(c.Documents, "document")
	if n := c.ExceptionDocuments; n > 0 {
		line += fmt.Sprintf(": %d whole, %s", c.Documents-n, cli.Plural(n, "exception"))
	}
	if c.Withheld > 0 {
		line += fmt.Sprintf(" (%d withheld)", c.Withheld)
	}
	if c.Flagged > 0 {
		line += "; kept and flagged " + cli.Plural(c.Flagged, "input")
	}
	if c.Ignored > 0 {
		line += "; ignored " + cli.Plural(c.Ignored, "other file")
	}
	return line
}

package export

import (
	"fmt"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg"
)

// A Scope says among which families duplicates are removed.
type Scope string

// The scopes of de-duplication. The empty one removes nothing.
const (
	Global       Scope = "global"
	PerCustodian Scope = "custodian"
)

// Options adjust a run.
type Options struct {
	ProcessOptions
	Numbering
	// Custodian is whose mail this is.
	Custodian string
	// CustodianFolders takes the custodian from the name of each folder directly
	// inside an input folder or archive.
	CustodianFolders bool
	// Deduplicate keeps only the first of the families that are copies of each
	// other, in this volume and those before it.
	Deduplicate Scope
	// AllFiles also makes documents of the files in a folder or archive that are
	// not mail. Otherwise those are only listed.
	AllFiles bool
	// Cull says which families are kept. The default is all.
	Cull Culling
	// Images, if it is not nil, makes a production: each page has a number, and an image.
	Images ImageMaker
	// Withhold lists the documents to keep back. Later volumes of the folder keep back
	// their copies too. With a list, the inputs are read twice. Set Containers as well, or
	// a copy in an attached archive is not seen.
	Withhold []Withholding
	// Fields are the columns of the load files. The default is all.
	Fields []Field
	// RelativeSources records each input's path from the folder that was named, or
	// only the name of a file that was named.
	RelativeSources bool
	// TextBOM starts each text file with a byte order mark.
	TextBOM bool

	// Workers is how many inputs are processed at once, which has no effect on
	// the volume. The default is one for each processor.
	Workers int
	// Progress, if it is not nil, is called after each input, and Exception for
	// each document whose status is not [Produced]. Calls do not overlap.
	Progress  func(Counts)
	Exception func(Record)
	// Stdin is what the path "-" stands for.
	Stdin io.Reader
}

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", oxmsg.ErrInvalid, fmt.Sprintf(format, args...))
}

// validate takes options whose numbering has its defaults.
func (o *Options) validate() error {
	const mostDigits = 18
	switch {
	case !isPlainName(strings.ReplaceAll(o.Prefix, ".", "")) || o.Prefix[0] == '.':
		return invalidf("the prefix %q may have only letters, digits, points, - and _", o.Prefix)
	case !isPlainName(o.Volume):
		return invalidf("the volume %q may have only letters, digits, - and _", o.Volume)
	case o.Start < 0 || o.Start > 1e18 || o.Digits < 0 || o.Digits > mostDigits || o.Workers < 0:
		return invalidf("the start, the digits or the workers are out of range")
	case o.Deduplicate != "" && o.Deduplicate != Global && o.Deduplicate != PerCustodian:
		return invalidf("the scope of de-duplication is %q or %q, not %q", Global, PerCustodian, o.Deduplicate)
	}
	if _, err := o.imageSettings(); err != nil {
		return err
	}
	if err := validateWithholdings(o.Withhold); err != nil {
		return err
	}
	if err := o.Cull.validate(); err != nil {
		return err
	}
	_, err := selectColumns(o.Fields, allColumns(o.location()))
	return err
}

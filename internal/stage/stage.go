// Package stage has what the drivers of an export share: the four stages, the
// values that pass between them, the plan and the ledger. Package msg/export
// implements the stages, and drives them on one machine.
//
// A driver does this, and decides nothing about the volume itself:
//
//  1. Describe each [Input], which gives its [Summary].
//  2. Plan the entries of earlier volumes and then the summaries, in the order
//     of the inputs. That gives each summary a [Place]. See [Planner] and
//     [SplitPlan].
//  3. Write each family at its place, which gives its [Entry].
//  4. Report the entries in the same order, each with its [Links], and finish.
//
// All these values are plain data that can be stored as JSON. Every step can be
// run twice, and any number of processes may each have their own [Stages].
package stage

import (
	"bufio"
	"context"
	"encoding/gob"
	"io"
	"iter"
	"time"

	"github.com/oxmsg/oxmsg/source"
)

// Stages make one volume. They are safe for concurrent use.
//
// An error from them says nothing about the mail: what is wrong with a message
// is in its records. The step can be tried again, unless the error wraps
// oxmsg.ErrInvalid. If it wraps [source.ErrChanged], the input has to be
// described and planned anew.
type Stages interface {
	// Withholds reports whether the volume keeps documents back. Then, before Start and
	// in every run, a driver has to Survey each input, add up the findings, and give them
	// to Withhold. That checks them, and puts them into the sink for the other processes.
	Withholds() bool
	Survey(ctx context.Context, in Input) (Findings, error)
	Withhold(ctx context.Context, found Findings) error

	// CheckFolders refuses a new volume that is to keep a mail folder which none of the inputs
	// is in. It comes before Start, and takes only as many inputs as it needs.
	CheckFolders(ctx context.Context, inputs iter.Seq2[Input, error]) error
	// Start claims the sink for the volume, if an earlier run has not.
	Start(ctx context.Context) error
	// Finished reports whether the volume was finished when the stages were made.
	// Then there is nothing to do but to Check each entry of its Ledger, and to Revisit it.
	Finished() bool
	// Latest reports whether the sink has no volume after this one.
	Latest() bool
	// Ledger lists the entries of a finished volume.
	Ledger(ctx context.Context) iter.Seq2[*Entry, error]
	// Check reports whether an entry has all its files. One that has changed is an error.
	Check(ctx context.Context, e *Entry) (complete bool, err error)
	// Revisit checks that the volume is that of its inputs, and that its reports are
	// right. It writes the files that are missing, and the load files if other fields are
	// asked for.
	Revisit(ctx context.Context, r Review) error

	// Sources lists the items of the collection, by the rules of this volume.
	Sources() *source.Set
	// Input takes an item and the error that it was listed with.
	Input(item source.Item, listing error) (Input, error)
	// Describe is the first stage. The caller closes the family.
	Describe(ctx context.Context, in Input) (Family, error)
	// Restore returns the next family that [Family.Save] has stored, ready to be written.
	Restore(descriptions *gob.Decoder, content io.ReaderAt) (Family, error)

	// Rules are what the second stage needs to know.
	Rules() Rules
	// Earlier lists the entries of the volumes before this one.
	Earlier(ctx context.Context) iter.Seq2[*Entry, error]

	// Reports lists the files that the fourth stage makes.
	Reports() []Report
	// Report adds an entry to the reports. It has one writer for each of them,
	// which keeps its own error. What it writes depends on its arguments alone, so
	// a report can be made in parts, which are then joined after its head.
	Report(files []*bufio.Writer, e *Entry, links Links) error
	// Finish marks the volume as finished, once its reports are in the sink. It
	// takes the volume's own entries, and does not need their records.
	Finish(ctx context.Context, entries iter.Seq2[*Entry, error]) error

	// Inventory takes the place of the last two stages in a dry run: see [Site].
	Inventory(ctx context.Context, batches iter.Seq2[Placed, error]) error

	io.Closer
}

// A Review is what a driver has found out about a finished volume.
type Review struct {
	// Incomplete are the entries that lack a file.
	Incomplete []*Entry
	// Inputs lists those that have been named, and is nil if there are none. Linked lists
	// the entries of all volumes up to this one, as a plan over them gives them. Each can be
	// gone through several times.
	Inputs iter.Seq2[Input, error]
	Linked iter.Seq2[*Planned, error]
}

// Placed are some families that [Family.Save] has stored in a dry run, and the place of each.
type Placed struct {
	Descriptions *gob.Decoder
	Places       []Place
}

// A Family is an input that has been described, and is still open.
type Family interface {
	Summary() Summary
	// Write is the third stage. It puts the family's files into the sink, and
	// checks them against their hashes.
	Write(ctx context.Context, place Place) (*Entry, error)
	// Save stores all that Write needs, so that another process can write the family
	// without reading its input again.
	Save(ctx context.Context, descriptions *gob.Encoder, content io.Writer) error
	io.Closer
}

// A Report is a file that is made from the entries.
type Report struct {
	// Name is its name in the sink.
	Name string
	// Head is what comes before the first entry.
	Head []byte
}

// A Sink holds an export. Names count from the export's folder, with forward
// slashes. The error for one that is not there wraps [io/fs.ErrNotExist].
type Sink interface {
	// Put makes or replaces a file. It appears whole, and only if fill succeeds.
	Put(ctx context.Context, name string, fill func(io.Writer) error) error
	Open(ctx context.Context, name string) (io.ReadCloser, error)
	// Modified says when a file was last written.
	Modified(ctx context.Context, name string) (time.Time, error)
}

// These are at the top of a sink while a volume is being made.
const (
	// JournalName is the file in which a run on one machine records its progress.
	JournalName = "journal.tmp"
	// WorkName is the folder in which a cluster has its working files.
	WorkName = "export.work"
	// DryRunFindingsName is the one of those that has what a dry run withholds.
	DryRunFindingsName = WorkName + "/dry-run.withheld.json"
)

// A Site is where an export is written, and where its inputs are.
type Site struct {
	Sink Sink
	// Name is what errors call the sink.
	Name string
	// Store has the inputs. The default is the disk.
	Store source.Store
	// Within, if it is not nil, returns the name in the sink of a file or folder
	// of the store, or "" if it is elsewhere. A link to the sink itself is ".".
	// The export's own files are no inputs.
	Within func(source.Info) string
	// DryRun asks only for an inventory of what the volume would have. Its families
	// cannot be restored or written, and the driver does not call Start.
	DryRun bool
}

// Package redact takes text, people and attachments out of a message, and then
// searches the result to prove that they are gone. docs/editing.md has its rules.
//
// It cannot see what a picture shows.
package redact

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Options say what is to be taken out. The limits are those that the message was
// read with.
type Options struct {
	// Text has phrases. They match as a reader sees them: in any letter case, with or
	// without accents, across markup and line ends, and also inside a word.
	Text []string
	// People has addresses, names, or both as "Ann Lee <ann@example.com>". Each person
	// leaves the recipients, and every name and address that the message has for
	// them is replaced where it stands as a whole.
	People []string
	// Attachments names files to remove at any depth. Mentions of a name that has an
	// extension are replaced too.
	Attachments []string
	// Replacement stands in place of each match. The default is "[redacted]".
	Replacement string

	// RemoveParts removes what holds a match and cannot be edited, or cannot be
	// searched: an attached file, an object, or the signature around signed content.
	RemoveParts bool
	// KeepUnsearched keeps what cannot be searched, such as an encrypted archive, and
	// lists it in [Result.Unsearched].
	KeepUnsearched bool

	// PDF reads attached PDF files, which otherwise cannot be searched.
	PDF doctext.PDFReader
	// SMIME has the keys for encrypted mail, which otherwise cannot be searched.
	SMIME *smime.Options
}

// A Result is a message in which the search has found no match.
type Result struct {
	// Message is new, but the original must stay open while it is in use.
	Message *msg.Message
	// Changed names what was edited, and Removed what was taken out whole. Like
	// the other lists, they may quote what was to be hidden.
	Changed, Removed []string
	// Unmatched has those of [Options.Text] and [Options.People] that were found nowhere,
	// perhaps for a slip in their spelling.
	Unmatched []string
	// Pictures names the pictures and scanned pages that remain, for a person to look at.
	Pictures []string
	// Unsearched is what [Options.KeepUnsearched] has kept.
	Unsearched []Finding
}

// A Finding is a place that holds a match, or may do so.
type Finding struct {
	// Place is such as `attachment "a.zip", entry "plan.docx"`.
	Place string
	// Unsearched says why the place cannot be searched. It is empty for a match.
	Unsearched string
}

// String returns the finding as a sentence.
func (f Finding) String() string {
	if f.Unsearched != "" {
		return f.Place + " cannot be searched: " + f.Unsearched
	}
	return f.Place + " holds a match"
}

// A RemainsError lists the places that keep a message from being redacted.
type RemainsError struct{ Findings []Finding }

// Error names the first few places.
func (e *RemainsError) Error() string {
	const most = 10
	var lines []string
	for _, f := range e.Findings[:min(len(e.Findings), most)] {
		lines = append(lines, f.String())
	}
	if more := len(e.Findings) - most; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return "it cannot be redacted: " + strings.Join(lines, "; ")
}

// Unwrap returns [oxmsg.ErrUnsupported].
func (e *RemainsError) Unwrap() error { return oxmsg.ErrUnsupported }

// Message returns a redacted copy of a message and of those embedded in it. It saves
// the copy, reads it back and searches that, with all attachments decoded. If a match
// remains, or a part cannot be searched, the error is a [*RemainsError].
//
// Options that name nothing, or an attachment that is not there, give [oxmsg.ErrInvalid].
func Message(ctx context.Context, m *msg.Message, opts *Options) (*Result, error) {
	e, err := newEditor(ctx, m, *cmp.Or(opts, &Options{}))
	if err != nil {
		return nil, err
	}
	e.result.Message, err = e.message(m, "")
	if err := cmp.Or(e.work.Err(), err, m.Err()); err != nil {
		return nil, err
	}
	if err := e.verify(); err != nil {
		return nil, err
	}
	for _, name := range e.opts.Attachments {
		if !e.removedNames[strings.ToLower(name)] {
			return nil, fmt.Errorf("%w: it has no attachment %q", oxmsg.ErrInvalid, name)
		}
	}
	e.result.Unmatched = e.unmatched()
	return &e.result, nil
}

func (e *editor) unmatched() []string {
	texts := slices.DeleteFunc(slices.Clone(e.opts.Text), func(text string) bool { return e.hasSeen(text, false) })
	return append(texts, slices.DeleteFunc(slices.Clone(e.opts.People), e.hasMet)...)
}

// A job is what the editor and the searcher share.
type job struct {
	*matcher
	ctx    context.Context
	opts   Options
	limits oxmsg.Limits
}

func newEditor(ctx context.Context, m *msg.Message, opts Options) (*editor, error) {
	opts.Replacement = cmp.Or(opts.Replacement, "[redacted]")
	limits := m.Options().Limits.ForInput(parts.Size(m)).ForTask("redact").WithContext(ctx)
	terms := &matcher{codePage: m.CodePage(), work: meter.New(limits, oxmsg.LimitWork)}
	e := &editor{job: job{terms, ctx, opts, limits}, removedNames: map[string]bool{}, contentIDs: map[string]string{}}
	if len(opts.Text)+len(opts.People)+len(opts.Attachments) == 0 {
		return nil, fmt.Errorf("%w: name a text, a person or an attachment to redact", oxmsg.ErrInvalid)
	}
	for _, text := range opts.Text {
		if !terms.add(text, false) {
			return nil, fmt.Errorf("%w: the text to redact is blank", oxmsg.ErrInvalid)
		}
	}
	for _, name := range opts.Attachments {
		if mapi.HasExtension(name) {
			terms.add(name, true)
		}
	}
	if err := e.identifyPeople(m); err != nil {
		return nil, err
	}
	if terms.has(opts.Replacement) {
		e.opts.Replacement = "\u2588\u2588\u2588" // for those who redact the word "red"
	}
	for i := range terms.terms {
		terms.terms[i].seen = false
	}
	return e, nil
}

// verify searches what would be saved, and not what the editor believes it has made.
func (e *editor) verify() error {
	var kept spool.Spool
	defer kept.Close()
	if err := e.result.Message.Write(e.ctx, &kept); err != nil {
		return err
	}
	file := kept.Cut()
	saved, err := msg.Read(file, file.Size(), &msg.Options{Limits: e.limits})
	if err != nil {
		return err
	}
	s := &searcher{job: e.job}
	err = s.message(saved, "")
	if err := cmp.Or(e.work.Err(), err, saved.Err()); err != nil {
		return err
	}
	if len(s.findings) > 0 {
		return &RemainsError{s.findings}
	}
	e.result.Pictures, e.result.Unsearched = s.pictures, s.kept
	return nil
}

// within names a place inside another.
func within(outer, format string, args ...any) string {
	if outer != "" {
		outer += ", "
	}
	return outer + fmt.Sprintf(format, args...)
}

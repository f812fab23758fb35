package redact

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// An editor builds the redacted copy. What it cannot edit it leaves for the search to find.
type editor struct {
	job
	people people
	// known are all the people in the message, if any are to be taken out.
	known  []msg.Address
	result Result
	// removedNames has those of Options.Attachments that were found, in lower case.
	removedNames map[string]bool
	// contentIDs has the new id of each picture whose own held a match.
	contentIDs map[string]string
}

func (e *editor) changed(place string) { e.result.Changed = append(e.result.Changed, place) }
func (e *editor) removed(place string) { e.result.Removed = append(e.result.Removed, place) }

func (e *editor) text(s string) string { return e.replace(s, e.opts.Replacement) }

// message returns a redacted copy. That is built from properties alone, so it has
// nothing else of the original file: no stray streams, and no names of lost properties.
func (e *editor) message(source *msg.Message, place string) (*msg.Message, error) {
	source, err := e.unwrap(source, place)
	if err != nil {
		return nil, err
	}
	e.removeAttachments(source, place)
	if err := e.removePeople(source, place); err != nil {
		return nil, err
	}
	if subject := e.text(source.Subject()); subject != source.Subject() {
		source.SetSubject(subject)
		e.changed(within(place, "the subject"))
	}
	e.headers(source, place)

	m := msg.Blank(new(source.Options()))
	copyProperties(m, source)
	if !source.IsUnicode() {
		prop.MessageCodepage.Put(m, int32(source.CodePage()))
	}
	m.SetTemplate(source.IsTemplate())
	if err := e.body(m, source, place); err != nil {
		return nil, err
	}
	e.properties(m, place)
	for i, r := range source.Recipients() {
		row := m.NewRecipient()
		copyProperties(row, r)
		e.properties(row, within(place, "recipient %d", i+1))
	}
	for _, a := range source.Attachments() {
		if err := e.attachment(m.NewAttachment(), a, within(place, "attachment %q", a.Name())); err != nil {
			return nil, err
		}
	}
	for _, w := range source.Warnings() {
		// A converter quotes warnings in its output.
		w.Path, w.Text = e.text(w.Path), e.text(w.Text)
		m.Warn(w)
	}
	return m, source.Err()
}

// unwrap returns a copy to work on, with any winmail.dat unpacked. If parts may be
// removed, it has no signature or encryption that stands in the way.
func (e *editor) unwrap(m *msg.Message, place string) (*msg.Message, error) {
	if kind := smime.Detect(m); kind != smime.None && e.opts.RemoveParts {
		opened, err := smime.Open(e.ctx, m, e.opts.SMIME)
		if err != nil && !errors.Is(err, smime.ErrNoKey) && !isFault(err) {
			return nil, err
		}
		s := &searcher{job: e.job}
		if err := s.attachments(m, place); err != nil {
			return nil, err
		}
		if err == nil && (len(s.findings) > 0 || slices.ContainsFunc(opened.Message.Attachments(), e.isUnwanted)) {
			m = opened.Message
			e.removed(within(place, "the protection of %v mail", kind))
		}
	}
	m, err := tnef.Unpack(e.ctx, m)
	if err != nil {
		return nil, err
	}
	return m.Clone(), nil
}

func (e *editor) isUnwanted(a *msg.Attachment) bool { return len(e.namesOf(a)) > 0 }

// namesOf returns those of Options.Attachments that mean an attachment.
func (e *editor) namesOf(a *msg.Attachment) []string {
	if len(e.opts.Attachments) == 0 {
		return nil
	}
	names := []string{a.Name(), prop.DisplayName.Or(a, "")}
	if a.Message() != nil {
		names = append(names, a.Name()+".msg")
	} else if f, err := a.File(); err == nil {
		names = append(names, f.Name)
	}
	return slices.DeleteFunc(slices.Clone(e.opts.Attachments), func(wanted string) bool {
		isWanted := func(name string) bool { return strings.EqualFold(name, wanted) }
		return wanted == "" || !slices.ContainsFunc(names, isWanted)
	})
}

// removeAttachments removes those that were named and, if it may, those in the way.
func (e *editor) removeAttachments(m *msg.Message, place string) {
	var gone []*msg.Attachment
	for _, a := range m.Attachments() {
		names := e.namesOf(a)
		for _, name := range names {
			e.removedNames[strings.ToLower(name)] = true
		}
		s := &searcher{job: e.job}
		if len(names) == 0 && e.opts.RemoveParts && a.Message() == nil {
			_ = s.content(a, "") // an error here ends the final search too
		}
		if len(names) > 0 || len(s.findings) > 0 {
			gone = append(gone, a)
			e.removed(within(place, "attachment %q", a.Name()))
		}
	}
	if len(gone) == 0 {
		return
	}
	protected := smime.Detect(m) != smime.None
	m.RemoveAttachments(gone...)
	if protected && len(m.Attachments()) == 0 {
		m.SetClass("IPM.Note")
	}
}

func (e *editor) attachment(a, source *msg.Attachment, place string) error {
	name := e.text(source.Name())
	if source.Message() != nil {
		inner, err := e.message(source.Message(), place)
		if err != nil {
			return err
		}
		a.SetMessage(inner)
	}
	copyProperties(a, source)
	if name != source.Name() {
		a.SetName(name) // the short name may have half of a match
		e.changed(within(place, "its name"))
	}
	if e.has(a.ContentID()) {
		prop.AttachContentId.Put(a, e.contentID(a.ContentID()))
	}
	e.properties(a, place)
	return nil
}

// contentID returns the id that a picture and the page that cites it get for an old one.
func (e *editor) contentID(old string) string {
	if unescaped, err := url.PathUnescape(old); err == nil {
		old = unescaped
	}
	old = strings.ToLower(old)
	if e.contentIDs[old] == "" {
		e.contentIDs[old] = fmt.Sprintf("%d@oxmsg.invalid", len(e.contentIDs)+1)
	}
	return e.contentIDs[old]
}

// copyProperties copies one value of each property, where a file may have several.
func copyProperties(to, from prop.Holder) {
	for p := range from.Props().All() {
		best, _ := from.Props().Get(p.ID)
		to.Props().Put(best)
	}
}

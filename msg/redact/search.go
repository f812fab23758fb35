package redact

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// A searcher looks for the terms in a message and in all that it holds. Its errors
// are those of reading, the limits and the context.
type searcher struct {
	job
	findings []Finding
	// kept are the places that cannot be searched, if the options allow those.
	kept     []Finding
	pictures []string
}

// note records a match, and reports whether there is one.
func (s *searcher) note(found bool, place string) bool {
	if f := (Finding{Place: place}); found && !slices.Contains(s.findings[max(len(s.findings)-1, 0):], f) {
		s.findings = append(s.findings, f)
	}
	return found
}

func (s *searcher) unsearched(place, why string) {
	if s.opts.KeepUnsearched {
		s.kept = append(s.kept, Finding{place, why})
	} else {
		s.findings = append(s.findings, Finding{place, why})
	}
}

// isFault reports whether an error is about the content itself.
func isFault(err error) bool {
	return errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrFormat) || errors.Is(err, oxmsg.ErrUnsupported)
}

// undecoded records content that a decoder has refused, and returns any other error.
func (s *searcher) undecoded(err error, place string) error {
	if isFault(err) {
		s.unsearched(place, err.Error())
		return nil
	}
	return err
}

func (s *searcher) message(m *msg.Message, place string) error {
	if err := s.properties(m, place); err != nil {
		return err
	}
	header := mime.ParseHeader(prop.TransportMessageHeaders.Or(m, ""))
	s.note(slices.ContainsFunc(header, s.inField), within(place, "the transport headers"))
	s.note(s.has(m.Subject()), within(place, "the subject"))
	for i, r := range m.Recipients() {
		if err := s.properties(r, within(place, "recipient %d", i+1)); err != nil {
			return err
		}
	}
	b, err := storedBodies(m)
	if err != nil {
		return err
	}
	body := within(place, "the body")
	s.note(s.has(b.text) || s.inMarkup(b.html) || s.has(htmltext.Plain(b.html)), body)
	if strings.Contains(b.html, "data:image/") {
		s.pictures = append(s.pictures, body)
	}
	if b.rtf != "" {
		err = s.rtf([]byte(b.rtf), body)
	}
	if err == nil && strings.Contains(b.text, "begin 6") {
		err = s.mail([]byte("\r\n"+b.text), body) // for uuencoded files
	}
	return cmp.Or(err, s.attachments(m, place))
}

func (s *searcher) properties(h prop.Holder, place string) error {
	for p := range h.Props().All() {
		if isHandledApart(p) {
			continue
		}
		items, err := p.Value.Items()
		if err == nil && p.Value.Storage() != nil {
			err = s.storage(p.Value.Storage(), within(place, "property %s", p.Label()))
		}
		if err != nil {
			return err
		}
		if s.inName(p.ID) || slices.ContainsFunc(items, s.inValue) {
			s.note(true, within(place, "property %s", p.Label()))
		}
	}
	return nil
}

func (s *searcher) attachments(m *msg.Message, place string) error {
	kind := smime.Detect(m)
	for _, a := range m.Attachments() {
		inner := within(place, "attachment %q", a.Name())
		if kind != smime.None && kind != smime.RightsManaged {
			inner = within(place, "the %v content", kind)
		}
		if err := cmp.Or(s.properties(a, inner), s.content(a, inner)); err != nil {
			return err
		}
	}
	return nil
}

func (s *searcher) content(a *msg.Attachment, place string) error {
	if a.Message() != nil {
		return s.message(a.Message(), place)
	}
	if a.Storage() != nil {
		s.pictures = append(s.pictures, place) // an object has one of itself
		if err := s.storage(a.Storage(), place); err != nil {
			return err
		}
	}
	p, _ := a.Props().Get(prop.AttachDataBinary.ID())
	stored := p.Value.Source()
	if stored != nil {
		if err := s.reader(io.NewSectionReader(stored, 0, stored.Size()), place); err != nil {
			return err
		}
	}
	f, err := a.File()
	if err != nil || f.Data == nil || stored != nil && stored.Size() == f.Data.Size() {
		return err
	}
	return s.reader(f.Data, place) // the file inside an object
}

func (s *searcher) storage(storage *cfb.Entry, place string) error {
	for _, child := range storage.Children() {
		var err error
		switch {
		case s.note(s.has(child.Name()), place):
		case child.IsStorage():
			err = s.storage(child, place)
		default:
			err = s.reader(child.Reader(), place)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inMarkup searches HTML or XML. What cannot be parsed within the limits counts as a match.
func (m *matcher) inMarkup(page string) bool {
	if !m.work.Spend(len(page) / 2) {
		return true
	}
	if !strings.Contains(page, "<") {
		return m.has(page)
	}
	e := pageEditor{matcher: m, page: page}
	edited, _, err := e.edit(oxmsg.Limits{}.ForInput(int64(len(page))))
	return err != nil || edited != page
}

// rtf searches a document twice: by its tokens, and as its readers decode it.
func (s *searcher) rtf(document []byte, place string) error {
	text, err := s.readRTF(document)
	if err != nil {
		return err
	}
	holdsHTML := rtf.Detect(document) == rtf.FromHTML
	if holdsHTML {
		text.dropTags()
	}
	cuts, _ := text.cuts(s.matcher, "")
	shown, err := rtf.Text(document, s.rtfOptions())
	s.note(len(cuts) > 0 || s.has(shown), place)
	if err == nil && holdsHTML {
		shown, err = rtf.HTML(document, s.rtfOptions())
		s.note(s.inMarkup(shown), place)
	}
	return cmp.Or(s.undecoded(err, place), s.rtfContent(document, text, place))
}

// rtfContent searches the pictures and objects of a document.
func (s *searcher) rtfContent(document []byte, text *rtfText, place string) error {
	place = within(place, "a picture or object")
	some := len(text.binary) > 0
	for _, r := range text.binary {
		s.note(s.inBytes([]byte(r.Text)), place)
	}
	for _, g := range text.order {
		if g.isContent() {
			some = true
			s.note(s.inRun(strings.Join(strings.Fields(string(g.text)), "")), place)
		}
	}
	if !some {
		return nil
	}
	s.pictures = append(s.pictures, place)
	objects, err := rtf.Objects(document, s.rtfOptions())
	for _, o := range objects {
		if f, absent := o.File(); absent == nil {
			err = cmp.Or(err, s.reader(f.SectionReader, place), f.Close())
		}
	}
	return s.undecoded(err, place)
}

package oleps

import (
	"path"
	"slices"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/cfb"
)

// Scrub returns a copy of a storage in which [Storage.Scrub] has been applied
// to it and to every storage within it. All else is shared with the original.
// Warnings go to [Options.Warn].
//
// Names in other streams, such as a document's revision marks or a message's
// sender, are not property sets and stay.
func Scrub(root *cfb.Entry, opts *Options) (*cfb.Entry, error) {
	clean := root.Clone(root.Name())
	for _, child := range root.Children() {
		if child.IsStorage() {
			scrubbed, err := Scrub(child, opts)
			if err != nil {
				return nil, err
			}
			clean.Put(scrubbed)
		}
	}
	s, err := ReadStorage(clean, opts)
	if err != nil {
		return nil, err
	}
	for i, w := range s.warnings { // a clone does not know where it is
		s.warnings[i].Path = path.Join(root.Path(), path.Base(w.Path))
	}
	opts.report(s.warnings)
	s.Scrub()
	if err := s.Apply(clean); err != nil {
		return nil, err
	}
	return clean, nil
}

// Scrub removes what could tell who made a document, when, and about what. Of
// the two summaries it keeps only the counts, the flags, the application and its
// version, and the signature of macros. It removes all else from their streams:
// the user-defined set, further sets, leftover bytes, and what could not be
// read. Sets of other formats, or under an application's own name, are kept.
func (s *Storage) Scrub() {
	s.Streams = slices.DeleteFunc(s.Streams, func(stream *Stream) bool {
		if !isSummaryName(stream.name()) {
			if stream.standard() && slices.ContainsFunc(stream.Sets, isPersonal) {
				stream.scrub()
			}
			return false
		}
		stream.Sets = slices.DeleteFunc(stream.Sets, func(set *Set) bool { return !isSummaryFormat(set.format) })
		stream.scrub()
		return len(stream.Sets) == 0
	})
	for _, name := range s.unread {
		if isSummaryName(name) {
			s.read = append(s.read, name)
		}
	}
}

func isPersonal(set *Set) bool { return isSummaryFormat(set.format) || set.format == FormatUserDefined }

func isSummaryFormat(format uuid.UUID) bool {
	return format == FormatSummary || format == FormatDocumentSummary
}

func isSummaryName(name string) bool {
	format, _ := ParseStreamName(name)
	return isSummaryFormat(format)
}

// scrub has every set of the stream encoded afresh, and the personal ones emptied.
func (s *Stream) scrub() {
	for _, set := range s.Sets {
		set.touch()
		if !isPersonal(set) {
			continue
		}
		set.properties = slices.DeleteFunc(set.properties, func(p property) bool { return !set.impersonal(p) })
		for i := range set.properties {
			set.properties[i].stored = nil
		}
		set.indexNames(nil)
		set.reindex()
	}
}

// impersonal reports whether a property survives scrubbing.
func (s *Set) impersonal(p property) bool {
	if s.format == FormatSummary && p.id == idApplication {
		_, isText := p.value.Text()
		return isText
	}
	if s.format == FormatDocumentSummary && p.id == idSignature {
		_, isBlob := p.value.Data.([]byte)
		return isBlob
	}
	if p.special() {
		return !p.dictionary
	}
	_, isNumber := p.value.Int()
	_, isFlag := p.value.Data.(bool)
	f, known := knownFields(s.format).byID(p.id)
	if !known || !isNumber && !isFlag {
		return false
	}
	return f.value().Type == TypeInt32 || f.value().Type == TypeBool
}

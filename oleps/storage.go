package oleps

import (
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

// A Storage holds the property sets of one document: those in one storage of a
// compound file, or in the alternate streams of another file. The zero value is
// an empty one.
type Storage struct {
	// Path is that of the [cfb.Entry] that was read. It is empty for the root.
	Path    string    `json:"path"`
	Streams []*Stream `json:"streams,omitempty"`

	// read names the streams that were read, and unread those with standard
	// names that could not be.
	read, unread []string
	warnings     []oxmsg.Warning
}

// Warnings returns the faults that were found when the storage was read, those
// of its streams among them.
func (s *Storage) Warnings() []oxmsg.Warning { return s.warnings }

// Set returns the set with a format identifier, or nil.
func (s *Storage) Set(format uuid.UUID) *Set {
	_, set := s.find(format)
	return set
}

// find looks for a set in the stream where it belongs, and then in the others
// of the standard kind. Sets under an application's own name are its business.
func (s *Storage) find(format uuid.UUID) (*Stream, *Set) {
	if stream := s.stream(StreamName(format)); stream != nil && stream.Set(format) != nil {
		return stream, stream.Set(format)
	}
	for _, stream := range s.Streams {
		if set := stream.Set(format); set != nil && stream.standard() {
			return stream, set
		}
	}
	return nil, nil
}

func (s *Stream) standard() bool { return strings.HasPrefix(s.name(), namePrefix) }

func (s *Storage) stream(name string) *Stream {
	for _, stream := range s.Streams {
		if strings.EqualFold(stream.name(), name) {
			return stream
		}
	}
	return nil
}

// Ensure returns the set with a format identifier. If there is none, it adds an
// empty one to the stream where that belongs.
func (s *Storage) Ensure(format uuid.UUID) *Set {
	if set := s.Set(format); set != nil {
		return set
	}
	set := NewSet(format)
	s.add(set)
	return set
}

// add puts a set into the stream where it belongs.
func (s *Storage) add(set *Set) {
	stream := s.stream(StreamName(set.format))
	if stream == nil {
		stream = NewStream()
		stream.Name = StreamName(set.format)
		s.Streams = append(s.Streams, stream)
	}
	position := 0
	if set.format == FormatUserDefined {
		if stream.Set(FormatDocumentSummary) == nil {
			stream.Sets = slices.Insert(stream.Sets, 0, NewSet(FormatDocumentSummary))
		}
		position = 1
	}
	stream.Sets = slices.Insert(stream.Sets, position, set)
}

// edit changes a set, which it adds if need be. After an error, all is as it was.
func (s *Storage) edit(format uuid.UUID, change func(*Set) error) error {
	set, draft := s.Set(format), NewSet(format)
	if set != nil {
		*draft = *set
		draft.properties = slices.Clone(set.properties)
		draft.names = slices.Clone(set.names)
		draft.index = maps.Clone(set.index)
	}
	if err := change(draft); err != nil {
		return err
	}
	if set != nil {
		*set = *draft
	} else if len(draft.properties) > 1 { // more than its code page
		s.add(draft)
	}
	return nil
}

// Remove takes out the sets with a format identifier, and the streams that this
// leaves empty. The document summary is only emptied while a set follows it.
func (s *Storage) Remove(format uuid.UUID) {
	s.Streams = slices.DeleteFunc(s.Streams, func(stream *Stream) bool {
		if !stream.standard() || stream.Set(format) == nil {
			return false
		}
		stream.Sets = slices.DeleteFunc(stream.Sets, func(set *Set) bool { return set.format == format })
		if format == FormatDocumentSummary && len(stream.Sets) > 0 {
			stream.Sets = slices.Insert(stream.Sets, 0, NewSet(format))
		}
		return len(stream.Sets) == 0
	})
}

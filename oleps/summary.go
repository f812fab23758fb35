package oleps

import (
	"time"

	"github.com/google/uuid"
)

// Summary is the SummaryInformation set (section 2.25.1). A property that is
// missing, or has a type that makes no sense for it, leaves its field zero.
type Summary struct {
	Title, Subject, Author, Keywords, Comments string
	// Template is the template that the document was made from.
	Template string
	// LastAuthor is who saved the document last.
	LastAuthor string
	Revision   string
	// EditTime is how long the document has been open for editing.
	EditTime                 time.Duration
	Printed, Created, Saved  time.Time
	Pages, Words, Characters int
	Thumbnail                Clipboard
	// Application is the program that made the document.
	Application string
	Security    Security
}

// Security holds flags for the access control that a document suggests.
type Security int32

// The flags of [Security].
const (
	PasswordProtected Security = 1 << iota
	ReadOnlyRecommended
	ReadOnlyEnforced
	LockedForAnnotations
)

// DocumentSummary is the DocumentSummaryInformation set. A property that is
// missing, or has a type that makes no sense for it, leaves its field zero.
type DocumentSummary struct {
	Category string
	// PresentationFormat is what slides are meant for, such as "On-screen Show".
	PresentationFormat                                           string
	Bytes, Lines, Paragraphs, Slides, Notes, HiddenSlides, Clips int
	// ScaleCrop tells to scale the thumbnail, and not to crop it.
	ScaleCrop bool
	// Headings divides PartTitles into groups; see [DocumentSummary.Parts].
	Headings []Heading
	// PartTitles names the parts of the document, such as sheets or slides.
	PartTitles       []string
	Manager, Company string
	// LinksDirty tells that linked user-defined properties are out of date.
	LinksDirty           bool
	CharactersWithSpaces int
	Shared               bool
	HyperlinksChanged    bool
	// ApplicationVersion has the major version in its upper 16 bits.
	ApplicationVersion                                    int
	ContentType, ContentStatus, Language, DocumentVersion string
}

// A Heading is a heading pair: a kind of part, such as "Worksheets", and how
// many of the part titles are of that kind.
type Heading struct {
	Name  string
	Count int
}

// Parts returns the part titles under the first heading with a name.
func (d DocumentSummary) Parts(heading string) []string {
	titles := d.PartTitles
	for _, h := range d.Headings {
		count := min(max(h.Count, 0), len(titles))
		if h.Name == heading {
			return titles[:count:count]
		}
		titles = titles[count:]
	}
	return nil
}

const (
	idEditTime    ID = 0x0A // in the summary
	idApplication ID = 0x12
	idHeadings    ID = 0x0C // in the document summary
	idPartTitles  ID = 0x0D
	idSignature   ID = 0x18 // of the document's macros
)

func (s *Summary) fields() fields {
	return fields{
		{0x02, "Title", &s.Title},
		{0x03, "Subject", &s.Subject},
		{0x04, "Author", &s.Author},
		{0x05, "Keywords", &s.Keywords},
		{0x06, "Comments", &s.Comments},
		{0x07, "Template", &s.Template},
		{0x08, "LastAuthor", &s.LastAuthor},
		{0x09, "Revision", &s.Revision},
		{idEditTime, "EditTime", &s.EditTime},
		{0x0B, "Printed", &s.Printed},
		{0x0C, "Created", &s.Created},
		{0x0D, "Saved", &s.Saved},
		{0x0E, "Pages", &s.Pages},
		{0x0F, "Words", &s.Words},
		{0x10, "Characters", &s.Characters},
		{0x11, "Thumbnail", &s.Thumbnail},
		{idApplication, "Application", &s.Application},
		{0x13, "Security", &s.Security},
	}
}

func (d *DocumentSummary) fields() fields {
	return fields{
		{0x02, "Category", &d.Category},
		{0x03, "PresentationFormat", &d.PresentationFormat},
		{0x04, "Bytes", &d.Bytes},
		{0x05, "Lines", &d.Lines},
		{0x06, "Paragraphs", &d.Paragraphs},
		{0x07, "Slides", &d.Slides},
		{0x08, "Notes", &d.Notes},
		{0x09, "HiddenSlides", &d.HiddenSlides},
		{0x0A, "Clips", &d.Clips},
		{0x0B, "ScaleCrop", &d.ScaleCrop},
		{idHeadings, "Headings", &d.Headings},
		{idPartTitles, "PartTitles", &d.PartTitles},
		{0x0E, "Manager", &d.Manager},
		{0x0F, "Company", &d.Company},
		{0x10, "LinksDirty", &d.LinksDirty},
		{0x11, "CharactersWithSpaces", &d.CharactersWithSpaces},
		{0x13, "Shared", &d.Shared},
		{0x16, "HyperlinksChanged", &d.HyperlinksChanged},
		{0x17, "ApplicationVersion", &d.ApplicationVersion},
		{0x1A, "ContentType", &d.ContentType},
		{0x1B, "ContentStatus", &d.ContentStatus},
		{0x1C, "Language", &d.Language},
		{0x1D, "DocumentVersion", &d.DocumentVersion},
	}
}

// knownFields returns the fields of an empty view of a format, if it has one.
func knownFields(format uuid.UUID) fields {
	switch format {
	case FormatSummary:
		return new(Summary).fields()
	case FormatDocumentSummary:
		return new(DocumentSummary).fields()
	}
	return nil
}

// Summary returns the stream's summary, which is empty if it has none.
func (s *Stream) Summary() Summary { return (&Storage{Streams: []*Stream{s}}).Summary() }

// DocumentSummary returns the stream's document summary, which is empty if it
// has none.
func (s *Stream) DocumentSummary() DocumentSummary {
	return (&Storage{Streams: []*Stream{s}}).DocumentSummary()
}

// Summary returns the storage's summary, which is empty if it has none.
func (s *Storage) Summary() Summary {
	var summary Summary
	summary.fields().load(s.Set(FormatSummary))
	return summary
}

// DocumentSummary returns the storage's document summary, which is empty if it
// has none.
func (s *Storage) DocumentSummary() DocumentSummary {
	var summary DocumentSummary
	summary.fields().load(s.Set(FormatDocumentSummary))
	return summary
}

// SetSummary changes the properties whose fields differ from what
// [Storage.Summary] returns, and deletes those whose fields have become zero.
func (s *Storage) SetSummary(summary Summary) error {
	return s.edit(FormatSummary, summary.fields().save)
}

// SetDocumentSummary is like [Storage.SetSummary], for the document summary.
func (s *Storage) SetDocumentSummary(summary DocumentSummary) error {
	return s.edit(FormatDocumentSummary, summary.fields().save)
}

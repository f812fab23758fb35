package item

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

const (
	classStickyNote = "IPM.StickyNote"
	classPost       = "IPM.Post"
	classFeedPost   = "IPM.Post.Rss"
	classJournal    = "IPM.Activity"

	iconPost      = 0x001
	iconJournal   = 0x601
	iconFirstNote = 0x300 // plus the number of the colour
)

// A Color is that of a [Note] or of a [Flag].
type Color string

// Notes are blue, green, pink, yellow or white. Flags are purple, orange,
// green, yellow, blue or red.
const (
	ColorBlue   Color = "blue"
	ColorGreen  Color = "green"
	ColorOrange Color = "orange"
	ColorPink   Color = "pink"
	ColorPurple Color = "purple"
	ColorRed    Color = "red"
	ColorWhite  Color = "white"
	ColorYellow Color = "yellow"
)

var noteColors = []Color{ColorBlue, ColorGreen, ColorPink, ColorYellow, ColorWhite}

// A Note is a sticky note (MS-OXONOTE), of class "IPM.StickyNote".
type Note struct {
	// Text is the body of the message. Its first line is the subject.
	Text string `json:"text,omitempty"`
	// Color is yellow where it is empty.
	Color Color `json:"color,omitempty"`
	// X, Y, Width and Height place the note's window, in pixels. A size of 0
	// means Outlook's usual one.
	X      int32 `json:"x,omitempty"`
	Y      int32 `json:"y,omitempty"`
	Width  int32 `json:"width,omitempty"`
	Height int32 `json:"height,omitempty"`
}

const noteWidth, noteHeight = 200, 166

// ReadNote returns the note that a message is. For a message of another class
// the error wraps [oxmsg.ErrFormat].
func ReadNote(m *msg.Message) (*Note, error) {
	if err := requireClass(m, classStickyNote); err != nil {
		return nil, err
	}
	text, err := m.Text()
	if err != nil {
		return nil, err
	}
	return finished(m, &Note{
		Text: text, Color: nameOf(noteColors, prop.NoteColor.Or(m, -1)),
		X: prop.NoteX.Or(m, 0), Y: prop.NoteY.Or(m, 0),
		Width: prop.NoteWidth.Or(m, 0), Height: prop.NoteHeight.Or(m, 0),
	})
}

// Apply makes the message this note. It fails with [oxmsg.ErrInvalid] for a
// colour that notes do not have.
func (n *Note) Apply(m *msg.Message) error {
	color, err := numberOf(noteColors, cmp.Or(n.Color, ColorYellow))
	if err != nil {
		return err
	}
	old, err := m.Text()
	if err != nil {
		return err
	}
	if old != n.Text {
		m.SetText(n.Text)
		first, _, _ := strings.Cut(strings.TrimSpace(n.Text), "\n")
		m.SetSubject(strings.TrimSpace(first))
	}
	convertTo(m, classStickyNote, iconFirstNote)
	prop.IconIndex.Put(m, iconFirstNote+color)
	prop.NoteColor.Put(m, color)
	prop.NoteX.Put(m, n.X)
	prop.NoteY.Put(m, n.Y)
	prop.NoteWidth.Put(m, cmp.Or(n.Width, noteWidth))
	prop.NoteHeight.Put(m, cmp.Or(n.Height, noteHeight))
	return m.Err()
}

// A Post is a message that was put in a folder and not sent (MS-OXOPOST), of
// class "IPM.Post". Its text is the body of the message.
type Post struct {
	Subject string `json:"subject,omitempty"`
	// Topic is the subject of the post that began the conversation.
	Topic  string      `json:"topic,omitempty"`
	Author msg.Address `json:"author,omitzero"`
	Posted time.Time   `json:"posted,omitzero"`

	// Feed, FeedURL and URL are set for an article of a news feed (MS-OXORSS).
	Feed    string `json:"feed,omitempty"`
	FeedURL string `json:"feed_url,omitempty"`
	URL     string `json:"url,omitempty"`
}

func (p *Post) feedTexts() []textField {
	return []textField{
		{&prop.PostRssChannel, &p.Feed}, {&prop.PostRssChannelLink, &p.FeedURL}, {&prop.PostRssItemLink, &p.URL},
	}
}

// ReadPost returns the post that a message is. For a message of another class
// the error wraps [oxmsg.ErrFormat].
func ReadPost(m *msg.Message) (*Post, error) {
	if err := requireClass(m, classPost); err != nil {
		return nil, err
	}
	p := &Post{Subject: m.Subject(), Topic: prop.ConversationTopic.Or(m, ""), Author: m.From(), Posted: m.Date()}
	loadTexts(m, p.feedTexts())
	return finished(m, p)
}

// Apply makes the message this post. An empty Topic comes from the subject,
// and a zero Posted leaves the date as it is.
func (p *Post) Apply(m *msg.Message) error {
	if err := checkTimes(p.Posted); err != nil {
		return err
	}
	if p.FeedURL != "" && !m.IsClass(classPost) {
		convertTo(m, classFeedPost, iconPost)
	}
	convertTo(m, classPost, iconPost)
	retitle(m, p.Subject)
	if p.Topic != "" {
		store(m, prop.ConversationTopic, p.Topic)
	}
	if p.Author != m.From() {
		m.SetFrom(p.Author)
	}
	if !p.Posted.IsZero() && !p.Posted.Equal(m.Date()) {
		m.SetDate(p.Posted)
	}
	storeTexts(m, p.feedTexts())
	return m.Err()
}

// A Journal is the record of an activity (MS-OXOJRNL), of class
// "IPM.Activity". Its text is the body of the message.
type Journal struct {
	Subject string `json:"subject,omitempty"`
	// Type names the activity, such as "Phone call", and TypeDescription does so
	// in the user's language.
	Type            string    `json:"type,omitempty"`
	TypeDescription string    `json:"type_description,omitempty"`
	Start           time.Time `json:"start,omitzero"`
	End             time.Time `json:"end,omitzero"`
	Companies       []string  `json:"companies,omitempty"`
	Contacts        []string  `json:"contacts,omitempty"`

	// These say what was done with the document that the entry tracks.
	Printed bool `json:"printed,omitempty"`
	Saved   bool `json:"saved,omitempty"`
	Routed  bool `json:"routed,omitempty"`
	Posted  bool `json:"posted,omitempty"`
}

// ReadJournal returns the journal entry that a message is. For a message of
// another class the error wraps [oxmsg.ErrFormat].
func ReadJournal(m *msg.Message) (*Journal, error) {
	if err := requireClass(m, classJournal); err != nil {
		return nil, err
	}
	j := &Journal{
		Subject: m.Subject(), Type: prop.LogType.Or(m, ""), TypeDescription: prop.LogTypeDesc.Or(m, ""),
		Start:     cmp.Or(loadTime(m, prop.LogStart), loadTime(m, prop.CommonStart)),
		End:       cmp.Or(loadTime(m, prop.LogEnd), loadTime(m, prop.CommonEnd)),
		Companies: prop.Companies.Or(m, nil), Contacts: prop.Contacts.Or(m, nil),
		Printed: prop.LogDocumentPrinted.Or(m, false), Saved: prop.LogDocumentSaved.Or(m, false),
		Routed: prop.LogDocumentRouted.Or(m, false), Posted: prop.LogDocumentPosted.Or(m, false),
	}
	if j.End.IsZero() && !j.Start.IsZero() {
		const day = 24 * 60
		minutes := int(max(prop.LogDuration.Or(m, 0), 0))
		j.End = j.Start.AddDate(0, 0, minutes/day).Add(time.Duration(minutes%day) * time.Minute)
	}
	return finished(m, j)
}

// Apply makes the message this journal entry. A zero End means Start, and one
// before Start fails with [oxmsg.ErrInvalid].
func (j *Journal) Apply(m *msg.Message) error {
	end := j.End
	if end.IsZero() {
		end = j.Start
	}
	if end.Before(j.Start) {
		return fmt.Errorf("%w: the journal entry ends before it starts", oxmsg.ErrInvalid)
	}
	if err := checkTimes(j.Start, end); err != nil {
		return err
	}
	convertTo(m, classJournal, iconJournal)
	retitle(m, j.Subject)
	store(m, prop.LogType, j.Type)
	store(m, prop.LogTypeDesc, j.TypeDescription)
	storeTime(m, prop.LogStart, j.Start)
	storeTime(m, prop.CommonStart, j.Start)
	storeTime(m, prop.LogEnd, end)
	storeTime(m, prop.CommonEnd, end)
	var minutes int64
	if !j.Start.IsZero() {
		minutes = (end.Unix() - j.Start.Unix()) / 60
	}
	store(m, prop.LogDuration, int32(min(minutes, math.MaxInt32)))
	storeList(m, prop.Companies, j.Companies, len(j.Companies))
	storeList(m, prop.Contacts, j.Contacts, len(j.Contacts))
	store(m, prop.LogDocumentPrinted, j.Printed)
	store(m, prop.LogDocumentSaved, j.Saved)
	store(m, prop.LogDocumentRouted, j.Routed)
	store(m, prop.LogDocumentPosted, j.Posted)
	return m.Err()
}

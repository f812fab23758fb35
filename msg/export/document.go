// Package export turns collections of mail into a volume that an e-discovery
// review platform loads. docs/ediscovery.md describes the volume.
//
// [Run] does it all on one machine, and [Verify] checks the result. For a program
// that stores documents in a way of its own, [Process] turns one input into its
// [Family] and depends on nothing else, [Family.Key] says which families are
// duplicates, and [Numbering.Assign] gives a family its numbers.
package export

import (
	"cmp"
	"io"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg"
)

// A Status says how much of a document could be produced.
type Status string

// The statuses. All but the first are exceptions.
const (
	Produced  Status = "produced"
	Partial   Status = "partial"   // it is damaged, and some content is lost
	Encrypted Status = "encrypted" // its content needs a key or a password
	Absent    Status = "absent"    // it is a link or a stub, or is empty
	Failed    Status = "failed"    // it could not be read
	Withheld  Status = "withheld"  // it is kept back, as [Options.Withhold] asks
)

// A Kind says what a document is.
type Kind string

// The kinds of document.
const (
	KindMessage Kind = "message"
	KindFile    Kind = "file"
	KindObject  Kind = "object"  // the file inside an OLE object
	KindPicture Kind = "picture" // one that a body shows
	KindLink    Kind = "link"
)

// Metadata is what a document says about itself. Times are in UTC, and hashes in
// lower-case hexadecimal.
type Metadata struct {
	Kind   Kind   `json:"kind"`
	Status Status `json:"status"`
	// Reason explains any status but [Produced].
	Reason    string `json:"reason,omitempty"`
	Name      string `json:"name"`
	MediaType string `json:"media_type,omitempty"`
	// Link is where an absent document is.
	Link string `json:"link,omitempty"`

	// Entry is the path of a document in the attached archive that it came out of.
	Entry string `json:"entry,omitempty"`

	// NativeWithheld is set if the native is left out, as it holds a withheld document.
	NativeWithheld bool `json:"native_withheld,omitempty"`

	// These describe the native, if there is one.
	Size   int64  `json:"size"`
	MD5    string `json:"md5"`
	SHA1   string `json:"sha1"`
	SHA256 string `json:"sha256"`

	// Mail is empty unless the document is a message.
	Mail
	// Authorship comes from the document itself. A message has only its two times.
	Authorship

	// Hidden lists what the text has and a printed page would not show, as in
	// "comments, hidden sheets".
	Hidden string `json:"hidden,omitempty"`
	// NeedsOCR is set if a picture or a scanned page has not been read, and OCR if one has.
	NeedsOCR bool `json:"needs_ocr,omitempty"`
	OCR      bool `json:"ocr,omitempty"`
	// TermHits are the queries of [Culling.Terms] that the document meets.
	TermHits []string `json:"term_hits,omitempty"`
	// CullFlag is set on all documents of a family that was kept for doubt: "not dated",
	// "participants not known" or "not searched", or several of them.
	CullFlag string `json:"cull_flag,omitempty"`
}

// Mail is the metadata of a message.
type Mail struct {
	Class       string        `json:"class,omitempty"`
	Subject     string        `json:"subject,omitempty"`
	From        msg.Address   `json:"from,omitzero"`
	To          []msg.Address `json:"to,omitempty"`
	Cc          []msg.Address `json:"cc,omitempty"`
	Bcc         []msg.Address `json:"bcc,omitempty"`
	Sent        time.Time     `json:"sent,omitzero"`
	Received    time.Time     `json:"received,omitzero"`
	Start       time.Time     `json:"start,omitzero"`
	End         time.Time     `json:"end,omitzero"`
	Importance  string        `json:"importance,omitempty"`
	Read        bool          `json:"read,omitempty"`
	Categories  []string      `json:"categories,omitempty"`
	Attachments []string      `json:"attachments,omitempty"`
	// Protection says whether the message is signed or encrypted, and by whom.
	Protection string `json:"protection,omitempty"`
	// SentOffset is that of the sender's time zone, such as "+09:00".
	SentOffset string `json:"sent_offset,omitempty"`
	Headers    string `json:"headers,omitempty"`

	MessageID string `json:"message_id,omitempty"`
	// MessageHash is the EDRM Message Identification Hash 1.0.
	MessageHash string `json:"edrm_mih,omitempty"`
	// ContentHash is the same for copies of one message. It starts with its
	// version, as in "1:".
	ContentHash string `json:"content_hash,omitempty"`

	// ThreadID is the same for the messages of one conversation.
	ThreadID          string `json:"thread_id,omitempty"`
	ConversationIndex string `json:"conversation_index,omitempty"`
	// ConversationTimes are those of the first message and of each reply up to
	// this one, if the index holds plausible ones.
	ConversationTimes []time.Time `json:"conversation_times,omitempty"`

	// Draft is set for mail that was never sent. It has no Sent and no Received.
	Draft bool `json:"draft,omitempty"`
	// Sender is who sent the message on behalf of From, if anybody did.
	Sender msg.Address `json:"sender,omitzero"`
	// Sensitivity is "normal", "personal", "private" or "confidential".
	Sensitivity string `json:"sensitivity,omitempty"`
	InReplyTo   string `json:"in_reply_to,omitempty"`
	// OmittedPictures counts those that the body shows, unless they are documents.
	OmittedPictures int `json:"omitted_pictures,omitempty"`
	// DuplicateHash is what a volume tells duplicates by. It is stricter than
	// ContentHash, which takes "1 250" and "12 50" for the same.
	DuplicateHash string `json:"duplicate_hash,omitempty"`
}

// Authorship is the metadata that a document, such as a PDF or Word file, has of itself.
type Authorship struct {
	Title      string    `json:"title,omitempty"`
	Author     string    `json:"author,omitempty"`
	LastAuthor string    `json:"last_author,omitempty"`
	Created    time.Time `json:"created,omitzero"`
	Modified   time.Time `json:"modified,omitzero"`
	Printed    time.Time `json:"printed,omitzero"`
	Pages      int       `json:"pages,omitempty"`
}

// A Document is one member of a family.
type Document struct {
	Metadata
	// Parent is the index in the family of the document that holds this one, or -1.
	Parent int
	// Native is the document as a file. It is nil if there is no content.
	Native *io.SectionReader
	// Text is its text. It is empty if there is none.
	Text string

	charset        string // that the sender states for a text file
	isInternetMail bool   // or a message inside such mail
	claimsMail     bool   // by its place in a mailbox
	searched       bool   // it is of a kind whose words are in Text
	isDecoration   bool   // it is a picture that culling passes over
	lacksPicture   bool   // one that is not a decoration is left out of its family
	threadKeys     []stage.Key
	checksum       uint32 // of the bytes that were hashed

	// hyphens are the offsets in Text at which a word was joined across lines.
	hyphens []int
	// message is what a message was read as, and isText is set for a text file.
	message *msg.Message
	isText  bool
	// pages are those of a production. If sheet is not nil, it has the lines of the only one.
	pages stage.Pages
	sheet []string
	// hidden are its withheld children. For a withheld document, log has its part of the privilege log.
	hidden hiddenFiles
	log    []string
}

// A Family is an input and all that it holds.
type Family struct {
	// Documents are in depth-first order, starting with the input.
	Documents []Document

	spool   spool.Spool
	release []func()
}

// Key is the same for families that are duplicates. For one that is not a whole
// and readable message, that takes identical bytes. It is "" if those could not
// be read. [Run] also asks for the same [Mail.DuplicateHash].
func (f *Family) Key() string { return cmp.Or(f.Documents[0].ContentHash, f.Documents[0].SHA256) }

// date returns the one date that stands for the whole family, or the zero time.
func (f *Family) date() time.Time {
	top := &f.Documents[0]
	for _, t := range []time.Time{top.Sent, top.Received, top.Start, top.Modified, top.Created} {
		if !t.IsZero() && t.Unix() != 0 { // which a program writes that has no date
			return t
		}
	}
	return time.Time{}
}

// offsets says how far each document's first number is from the family's. One more
// follows, which is how many numbers the family takes.
func (f *Family) offsets() []int64 {
	offsets := make([]int64, len(f.Documents)+1)
	for i := range f.Documents {
		offsets[i+1] = offsets[i] + int64(max(f.Documents[i].pages.Count, 1))
	}
	return offsets
}

// Close releases the natives. It leaves the input open.
func (f *Family) Close() error {
	for _, release := range slices.Backward(f.release) {
		release()
	}
	f.release = nil
	return f.spool.Close()
}

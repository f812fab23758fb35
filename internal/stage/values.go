package stage

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"github.com/oxmsg/oxmsg/source"
)

// An Origin says where an input was, as the volume records it.
type Origin struct {
	Source    string `json:"source"`
	Custodian string `json:"custodian,omitempty"`
}

// An Input is a file, or an item of an archive, a mailbox or a store.
type Input struct {
	Origin
	Item source.Item `json:"item"`
	// Failure, if it is not empty, is why the input's first document has failed.
	// Status is that document's, if it is not "failed".
	Failure string `json:"failure,omitempty"`
	Status  string `json:"status,omitempty"`
	// With a Failure, Unparsed keeps the native and looks no further, and Unreadable
	// does not even open it. A driver sets these for an input that kills its worker.
	Unparsed   bool `json:"unparsed,omitempty"`
	Unreadable bool `json:"unreadable,omitempty"`
	// RootSize is that of the outermost file when it was listed, if the driver keeps it.
	RootSize int64 `json:"root_size,omitempty"`
}

// A Key is a hash that is compared for equality. Its bytes are evenly spread, so
// any of them can choose a partition. The zero Key means none.
type Key [20]byte

// NewKey hashes a list of texts.
func NewKey(parts ...string) Key {
	h := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(h, "%d:%s", len(part), part)
	}
	return Key(h.Sum(nil))
}

// MarshalText implements [encoding.TextMarshaler].
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (k *Key) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(k)) {
		return fmt.Errorf("%q is not a key", text)
	}
	_, err := hex.Decode(k[:], text)
	return err
}

// A Summary is all that the plan needs to know of an input.
type Summary struct {
	Origin
	// Stamp tells other content, and is the same for a copy.
	Stamp string `json:"stamp,omitempty"`
	// Ignored says what a file is that is not mail, and Culled why a family is left
	// out. With either, there are no documents.
	Ignored string `json:"ignored,omitempty"`
	Culled  string `json:"culled,omitempty"`
	// Flag says why it could not be told whether the family is to be culled.
	Flag string `json:"flag,omitempty"`

	// SHA256 is the hash of the first native.
	SHA256 string `json:"sha256,omitempty"`
	// Identity is the same for families that are duplicates.
	Identity Key `json:"identity,omitzero"`
	// Documents is how many the family has, and Numbers how many numbers they take.
	Documents int   `json:"documents,omitempty"`
	Numbers   int64 `json:"numbers,omitempty"`
	// Messages are the documents that can be part of a thread.
	Messages []Message `json:"messages,omitempty"`
}

// A Message is a document that can be part of a thread.
type Message struct {
	// Document is its index in the family, and Offset how far its number is from
	// the family's first.
	Document int   `json:"document,omitempty"`
	Offset   int64 `json:"offset,omitempty"`
	// Keys stand for its id, the ids that it refers to, and its conversation.
	Keys []Key `json:"keys,omitempty"`
}

// A Place is what the plan decides for an input. Numbers start at 1, so both are
// zero for an input without documents.
type Place struct {
	// Number is the first number of a family that is kept.
	Number int64 `json:"number,omitempty"`
	// DuplicateOf is the first number of the family that the input is a copy of.
	DuplicateOf int64 `json:"duplicate_of,omitempty"`
}

// An Entry says what became of an input. The ledger has one for each.
type Entry struct {
	Summary
	Place
	// Exceptions counts the documents that are not whole. Damaged is set if any of
	// them is partial or failed.
	Exceptions int  `json:"exceptions,omitempty"`
	Damaged    bool `json:"damaged,omitempty"`
	// Earlier is set for an entry of an earlier volume.
	Earlier bool `json:"earlier,omitempty"`
	// Withheld has a row of the privilege log for each document that is withheld.
	Withheld [][]string `json:"withheld,omitempty"`
	// Records has a line of the manifest for each document that was written.
	Records []json.RawMessage `json:"records,omitempty"`
}

// Links are what is known of a family only when all inputs have been planned.
type Links struct {
	// Copies are the inputs that were left out as its duplicates, in their order.
	Copies []Origin `json:"copies,omitempty"`
	// Threads has, for each of [Summary.Messages], the lowest number in its thread.
	Threads []int64 `json:"threads,omitempty"`
}

// Unwritten returns the entry of an input that is a duplicate or has no documents.
func Unwritten(s Summary, place Place) *Entry {
	s.Documents, s.Numbers, s.Messages = 0, 0, nil
	return &Entry{Summary: s, Place: place}
}

package source

import (
	"encoding/json"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"
)

// Stdin is the name that stands for [Options.Stdin].
const Stdin = "-"

// A Ref says where an item is. It is plain data: it can be kept as JSON, and be
// opened later or elsewhere by a [Set] with the same store and options.
type Ref struct {
	// Root is the name of the outermost file in the store.
	Root string
	// Steps lead from there to the item, one for each container on the way.
	Steps []Step
}

// A Step leads from a container to one of its entries.
type Step struct {
	// Container is the format of the container.
	Container Format `json:"container"`
	// Folder and Name are the entry's path in the container. They are a stranger's
	// text, which may be "..", and need not be unique. The third message of a
	// mailbox is named "000003.eml", and node 2097188 of a PST "2097188.msg".
	Folder []string `json:"folder,omitempty"`
	Name   string   `json:"name"`
	// Index is the entry's place in an archive or mailbox, or its node in a PST.
	Index int64 `json:"index"`
	// Offset and Length are the bytes of a mailbox that hold the message.
	Offset int64 `json:"offset,omitempty"`
	Length int64 `json:"length,omitempty"`
}

// String returns the item's path for people to read, with slashes. For an item in
// a container, the entry's path is added: "bob/mail.zip/inbox/a.msg".
func (r Ref) String() string {
	parts := make([]string, 1, 8)
	parts[0] = strings.ToValidUTF8(filepath.ToSlash(r.Root), "\uFFFD")
	for _, step := range r.Steps {
		parts = append(append(parts, step.Folder...), step.Name)
	}
	return strings.Join(parts, "/")
}

// Name returns the item's own name, without folders.
func (r Ref) Name() string {
	if len(r.Steps) > 0 {
		return r.last().Name
	}
	return path.Base(r.String())
}

// path is how errors name the item.
func (r Ref) path() string {
	if len(r.Steps) == 0 {
		return r.Root
	}
	return r.String()
}

func (r Ref) last() Step { return r.Steps[len(r.Steps)-1] }

func (r Ref) parent() Ref { return Ref{Root: r.Root, Steps: r.Steps[:len(r.Steps)-1]} }

func (r Ref) child(step Step) Ref {
	return Ref{Root: r.Root, Steps: append(slices.Clip(r.Steps), step)}
}

// jsonRef has a root that is not UTF-8, which JSON would spoil, as bytes.
type jsonRef struct {
	Root      string `json:"root,omitempty"`
	RootBytes []byte `json:"root_bytes,omitempty"`
	Steps     []Step `json:"steps,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (r Ref) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(r.Root) {
		return json.Marshal(jsonRef{Root: r.Root, Steps: r.Steps})
	}
	return json.Marshal(jsonRef{RootBytes: []byte(r.Root), Steps: r.Steps})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (r *Ref) UnmarshalJSON(data []byte) error {
	var decoded jsonRef
	if err := json.Unmarshal(data, &decoded); err != nil {
		return err
	}
	*r = Ref{Root: decoded.Root + string(decoded.RootBytes), Steps: decoded.Steps}
	return nil
}

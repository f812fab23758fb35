package export

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/filetype"
)

// Version is the version of the volume, which each line of the manifest states.
const Version = 1

// A Ref names a document or a file of the volume. In JSON the empty one is null.
type Ref string

// MarshalJSON implements [json.Marshaler].
func (r Ref) MarshalJSON() ([]byte, error) {
	if r == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(r))
}

// An Origin says where an input was.
type Origin struct {
	// Source is its path, as it was given. For an item of an archive, a mailbox or a
	// store, the item's path is added: "bob/mail.zip/inbox/a.msg".
	Source    string `json:"source"`
	Custodian string `json:"custodian,omitempty"`
}

// A Record is a numbered document: one line of the manifest, and one row of the
// load files.
type Record struct {
	Version  int `json:"version"`
	ID       Ref `json:"id"`
	ParentID Ref `json:"parent_id"`
	// FamilyStart and FamilyEnd are the first and last documents of the family.
	FamilyStart Ref `json:"family_start"`
	FamilyEnd   Ref `json:"family_end"`
	// ChildIDs are the documents whose parent this is.
	ChildIDs []Ref `json:"child_ids,omitempty"`
	Origin
	// Native and Text are paths from the export's folder, with forward slashes.
	Native Ref `json:"native"`
	Text   Ref `json:"text"`
	Metadata

	Volume string `json:"volume,omitempty"`
	// Folder is the mail folder of an input from a PST or OST file.
	Folder string `json:"folder,omitempty"`
	// FamilyDate is when the first document of the family was sent. Failing that, it
	// is when that was received, started, last changed or created.
	FamilyDate time.Time `json:"family_date,omitzero"`
	// TextSHA256 is the hash of the file that Text names.
	TextSHA256 string `json:"text_sha256,omitempty"`

	// In a production with images, ID is the number of the first page and LastID that of the last.
	LastID    Ref     `json:"last_id,omitempty"`
	PageCount int     `json:"page_count,omitempty"`
	Images    []Image `json:"images,omitempty"`

	// The last two fields are known only when all inputs are.

	// Duplicates are the inputs that were left out as copies of this family.
	Duplicates []Origin `json:"duplicates,omitempty"`
	// ThreadGroup is the first document of a message's thread, in any volume.
	ThreadGroup Ref `json:"thread_group,omitempty"`
}

// Numbering says how documents are numbered. The zero value gives DOC00000001
// and so on, in volume VOL001.
type Numbering struct {
	Prefix string `json:"prefix"`
	// Start is the first number.
	Start int64 `json:"start"`
	// Digits is the least width of a number.
	Digits int    `json:"digits"`
	Volume string `json:"volume"`
}

func (n Numbering) withDefaults() Numbering {
	return Numbering{cmp.Or(n.Prefix, "DOC"), cmp.Or(n.Start, 1), cmp.Or(n.Digits, 8), cmp.Or(n.Volume, "VOL001")}
}

func (n Numbering) id(number int64) Ref {
	return Ref(fmt.Sprintf("%s%0*d", n.Prefix, n.Digits, number))
}

// number is the inverse of id.
func (n Numbering) number(id string) (int64, bool) {
	digits, hasPrefix := strings.CutPrefix(id, n.Prefix)
	number, err := strconv.ParseUint(digits, 10, 63)
	return int64(number), hasPrefix && err == nil
}

const filesInFolder = 1000

func (n Numbering) path(kind string, number int64, extension string) Ref {
	folder := (number-n.Start)/filesInFolder + 1
	return Ref(fmt.Sprintf("%s/%s/%04d/%s.%s", n.Volume, kind, folder, n.id(number), extension))
}

// Assign returns the records of a family that comes after a number of documents.
func (n Numbering) Assign(f *Family, before int64, origin Origin) []Record {
	n = n.withDefaults()
	records, offsets, start := make([]Record, len(f.Documents)), f.offsets(), n.Start+before
	first, last := n.id(start), n.id(start+offsets[len(records)]-1)
	for i := range f.Documents {
		d, r, number := &f.Documents[i], &records[i], start+offsets[i]
		*r = Record{
			Version: Version, ID: n.id(number), FamilyStart: first, FamilyEnd: last,
			Origin: origin, Metadata: d.Metadata,
		}
		if d.pages.Count > 0 {
			r.LastID, r.PageCount = n.id(start+offsets[i+1]-1), d.pages.Count
		}
		if d.Parent >= 0 {
			parent := &records[d.Parent]
			r.ParentID, parent.ChildIDs = parent.ID, append(parent.ChildIDs, r.ID)
		}
		if d.Native != nil {
			r.Native = n.path("NATIVES", number, d.extension())
		}
		if d.Text != "" {
			r.Text = n.path("TEXT", number, "txt")
		}
	}
	return records
}

// extension returns the document's own, if that is safe in any path.
func (m *Metadata) extension() string {
	const longest = 12
	own := strings.ToLower(strings.TrimPrefix(path.Ext(strings.TrimRight(m.Name, ". ")), "."))
	if own != "" && len(own) <= longest && isPlainName(own) {
		return own
	}
	return cmp.Or(strings.TrimPrefix(filetype.Extension(m.MediaType), "."), "bin")
}

func isPlainName(name string) bool {
	return !strings.ContainsFunc(name, func(r rune) bool {
		return (r < '0' || r > '9') && (r|0x20 < 'a' || r|0x20 > 'z') && r != '_' && r != '-'
	})
}

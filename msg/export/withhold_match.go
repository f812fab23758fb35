package export

import (
	"context"
	"slices"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// How a document comes to be withheld, as the privilege log says it.
const (
	basisListed = "listed"
	basisInside = "inside a withheld document"
	basisCopy   = "copy of a withheld document"
)

// A verdict says why a document is withheld. The zero value means that it is not.
type verdict struct{ basis, reason string }

// A matcher finds the documents to withhold.
type matcher struct {
	listed, copies map[stage.Key]stage.Ground
	// met, if it is not nil, gets the keys of the lines that match.
	met map[stage.Key]bool
}

// copyKeys are those that a document shares with its copies. Each save of a message gives
// other bytes. Its id also finds a copy that is damaged, converted or without its Bcc, but
// needs the subject, as different messages can have one id.
func (m *Metadata) copyKeys() []stage.Key {
	var keys []stage.Key
	if m.SHA256 != "" && m.Size > 0 {
		keys = append(keys, hashKey(m.SHA256))
	}
	if m.ContentHash != "" {
		keys = append(keys, stage.NewKey("content", m.ContentHash))
	}
	if m.MessageHash != "" {
		keys = append(keys, stage.NewKey("id", m.MessageHash, textutil.WithoutSpace(m.Subject)))
	}
	return keys
}

func (m *matcher) byList(keys []stage.Key) (v verdict) {
	for _, key := range slices.Backward(keys) { // the nearest line gives the reason
		if ground, isListed := m.listed[key]; isListed {
			v = verdict{basisListed, ground.Reason}
			if m.met != nil {
				m.met[key] = true
			}
		}
	}
	return v
}

func (m *matcher) document(d *Metadata, sources []stage.Key, parent verdict) verdict {
	if v := m.byList(append([]stage.Key{hashKey(d.SHA256)}, sources...)); v.basis != "" {
		return v
	}
	if parent.basis != "" {
		return verdict{basisInside, parent.reason}
	}
	for _, key := range d.copyKeys() {
		if ground, isCopy := m.copies[key]; isCopy {
			return verdict{basisCopy, ground.Reason}
		}
	}
	return verdict{}
}

// family returns a verdict for each document. An [innerFile] to withhold becomes a
// document first, so that it has a row like any other.
func (m *matcher) family(ctx context.Context, f *Family, in *stage.Input, opts *ProcessOptions) ([]verdict, error) {
	before := len(f.Documents)
	known := make(map[heldFile]bool)
	for i := range f.Documents {
		known[heldFile{f.Documents[i].Parent, f.Documents[i].SHA256}] = true
	}
	for i := range before {
		if isOpened := i+1 < before && f.Documents[i+1].Parent == i; isOpened && f.Documents[i].message == nil {
			continue // what a mailbox or a saved web page encodes are its documents
		}
		if err := m.addInnerFiles(ctx, f, i, known, opts); err != nil {
			return nil, err
		}
	}
	if len(f.Documents) > before {
		f.sortDepthFirst()
	}
	verdicts := make([]verdict, len(f.Documents))
	verdicts[0] = m.document(&f.Documents[0].Metadata, sourceKeys(in), verdict{})
	for i := 1; i < len(verdicts); i++ {
		verdicts[i] = m.document(&f.Documents[i].Metadata, nil, verdicts[f.Documents[i].Parent])
	}
	return verdicts, nil
}

type heldFile struct {
	parent int
	sha256 string
}

// addInnerFiles makes a document of each inner file that is to be withheld, unless it is one.
func (m *matcher) addInnerFiles(
	ctx context.Context, f *Family, parent int, known map[heldFile]bool, opts *ProcessOptions,
) error {
	err := f.Documents[parent].eachInnerFile(ctx, opts, func(file innerFile) (err error) {
		d := Document{Parent: parent, Metadata: Metadata{Kind: file.kind, Size: file.data.Size()}}
		if d.SHA256, err = hashOf(ctx, file.data); err != nil {
			return err
		}
		if m.document(&d.Metadata, nil, verdict{}).basis == "" {
			return nil
		}
		holder := &f.Documents[parent]
		holder.hidden.mention(file.names...)
		holder.hidden.descriptions = append(holder.hidden.descriptions, file.descriptions...)
		if held := (heldFile{parent, d.SHA256}); !known[held] {
			known[held] = true
			if file.isAttached {
				holder.OmittedPictures = max(holder.OmittedPictures-1, 0)
			}
			f.Documents = append(f.Documents, d)
		}
		return nil
	})
	if isAboutContent(err) { // the message's status has said so
		return nil
	}
	return err
}

package oleps

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const (
	controlName     = "{4c8cc155-6c1e-11d1-8e41-00c04fb9386d}"
	nonSimplePrefix = "Docf_"
)

// Alternate holds the property sets of a file that is not a compound file, which
// NTFS keeps in its alternate streams (sections 2.24.2 to 2.24.5). The zero
// value has none.
type Alternate struct {
	Storage
	// State and CLSID are the application's own values in the control stream.
	State uint32
	CLSID uuid.UUID
}

// A StreamWriter changes the alternate streams of a file. An [*os.Root] is one
// that keeps them as files in a folder.
type StreamWriter interface {
	WriteFile(name string, data []byte, perm fs.FileMode) error
	// Remove may be given a name that does not exist.
	Remove(name string) error
}

// ReadAlternate reads the property sets of a file, given its alternate streams
// as the files at the top of a file system.
func ReadAlternate(streams fs.FS, opts *Options) (*Alternate, error) {
	o := opts.orDefault()
	entries, err := listEntries(streams, &o, func(string) bool { return true })
	if err != nil {
		return nil, err
	}
	a, controlled := &Alternate{}, false
	for _, entry := range entries {
		switch name := entry.Name(); {
		case strings.EqualFold(name, controlName):
			controlled, err = true, a.readControl(entry)
		case strings.HasPrefix(name, nonSimplePrefix+namePrefix):
			err = a.readNonSimple(entry, &o)
		case strings.HasPrefix(name, namePrefix) || o.AnyName:
			err = a.readEntry(entry, &o)
		}
		if err != nil {
			return nil, err
		}
	}
	if !controlled && len(a.Streams) > 0 {
		a.warnings = append(a.warnings, oxmsg.Warning{
			Kind: oxmsg.Malformed, Path: controlName, Text: "the control stream is missing",
		})
	}
	return a, nil
}

// readControl reads the control stream (section 2.24.3). Fields that it lacks
// are zero.
func (a *Alternate) readControl(entry *cfb.Entry) error {
	data, err := entry.Bytes()
	if err != nil {
		return err
	}
	c := wire.NewCursor(data)
	if reserved := c.U16(); reserved != 0 {
		return fmt.Errorf("%w: the control stream starts with 0x%04X", oxmsg.ErrCorrupt, reserved)
	}
	c.Skip(2)
	a.State, a.CLSID = c.U32(), c.GUID()
	return nil
}

// readNonSimple reads a set that is a compound file (section 2.24.5).
func (a *Alternate) readNonSimple(entry *cfb.Entry, opts *Options) error {
	data, err := entry.Bytes()
	if err != nil {
		return err
	}
	name := strings.TrimPrefix(entry.Name(), nonSimplePrefix)
	file, err := cfb.ReadBytes(data, &cfb.Options{Limits: opts.Limits})
	if err != nil {
		a.skip(entry.Clone(name), err)
		return nil
	}
	for _, w := range file.Warnings() {
		w.Path = strings.TrimSuffix(name+"/"+w.Path, "/")
		a.warnings = append(a.warnings, w)
	}
	return a.readEntry(file.Root().Clone(name), opts)
}

// Write stores the control stream and the sets, and removes the streams that
// were read and are no longer needed. It writes nothing if a set is invalid.
func (a *Alternate) Write(ctx context.Context, w StreamWriter) error {
	entries, err := a.entries()
	if err != nil {
		return err
	}
	names, contents := []string{controlName}, map[string][]byte{controlName: a.control()}
	for _, entry := range entries {
		name, data, err := alternateForm(ctx, entry)
		if err != nil {
			return err
		}
		names, contents[name] = append(names, name), data
	}
	for _, name := range a.obsolete(contents) {
		if err := w.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, name := range names {
		if err := w.WriteFile(name, contents[name], 0o666); err != nil {
			return err
		}
	}
	return nil
}

// obsolete returns the names that the sets that were read may have had, unless
// they are about to be written.
func (a *Alternate) obsolete(written map[string][]byte) []string {
	var names []string
	for _, read := range a.read {
		for _, name := range []string{read, nonSimplePrefix + read} {
			if _, ok := written[name]; !ok {
				names = append(names, name)
			}
		}
	}
	return names
}

func (a *Alternate) control() []byte {
	var b wire.Builder
	b.Zeros(4)
	b.U32(a.State)
	if a.CLSID != uuid.Nil {
		b.GUID(a.CLSID)
	}
	return b
}

// alternateForm returns the name and the content of the alternate stream that
// holds a stream or a non-simple storage.
func alternateForm(ctx context.Context, entry *cfb.Entry) (name string, data []byte, err error) {
	if !entry.IsStorage() {
		data, err = entry.Bytes()
		return entry.Name(), data, err
	}
	var file bytes.Buffer
	err = cfb.Write(ctx, &file, entry, nil)
	return nonSimplePrefix + entry.Name(), file.Bytes(), err
}

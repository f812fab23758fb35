package export

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/safefile"
)

// The files at the top of an export. The journal is there only until it is finished.
const (
	manifestName = "manifest.jsonl"
	stateName    = "export.json"
	journalName  = "journal.tmp"
)

// state is the content of export.json.
type state struct {
	Version  int      `json:"version"`
	Settings settings `json:"settings"`
	// These are set when the export is finished.
	Counts  *Counts `json:"counts,omitempty"`
	Listing string  `json:"inputs_sha256,omitempty"`
}

// settings are the options that have an effect on the volume.
type settings struct {
	Numbering
	Custodian        string       `json:"custodian,omitempty"`
	CustodianFolders bool         `json:"custodian_folders,omitempty"`
	Deduplicate      Scope        `json:"deduplicate,omitempty"`
	AllFiles         bool         `json:"all_files,omitempty"`
	Pictures         bool         `json:"pictures,omitempty"`
	TimeZone         string       `json:"time_zone"`
	Fields           []Field      `json:"fields,omitempty"`
	CodePage         int          `json:"code_page,omitempty"`
	Strict           bool         `json:"strict,omitempty"`
	Keys             int          `json:"keys,omitempty"`
	Limits           oxmsg.Limits `json:"limits,omitzero"`
}

func (r *run) state() state {
	s := settings{
		Numbering: r.Numbering, Custodian: r.Custodian, CustodianFolders: r.CustodianFolders, Deduplicate: r.Deduplicate,
		AllFiles: r.AllFiles, Pictures: r.Pictures, TimeZone: r.location().String(), Fields: r.Fields,
		CodePage: r.Read.CodePage, Strict: r.Read.Strict, Limits: r.Read.Limits,
	}
	if r.SMIME != nil {
		s.Keys = len(r.SMIME.Keys)
	}
	return state{Version: Version, Settings: s}
}

func (r *run) validate() (err error) {
	const mostDigits = 18
	switch {
	case !isPlainName(strings.ReplaceAll(r.Prefix, ".", "")) || r.Prefix[0] == '.':
		return fmt.Errorf("%w: the prefix %q may have only letters, digits, points, - and _", oxmsg.ErrInvalid, r.Prefix)
	case !isPlainName(r.Volume):
		return fmt.Errorf("%w: the volume %q may have only letters, digits, - and _", oxmsg.ErrInvalid, r.Volume)
	case r.Start < 0 || r.Start > 1e18 || r.Digits < 0 || r.Digits > mostDigits || r.Workers < 0:
		return fmt.Errorf("%w: the start, the digits or the workers are out of range", oxmsg.ErrInvalid)
	case r.Deduplicate != "" && r.Deduplicate != Global && r.Deduplicate != PerCustodian:
		return fmt.Errorf("%w: the scope of de-duplication is %q or %q, not %q", oxmsg.ErrInvalid, Global, PerCustodian, r.Deduplicate)
	}
	r.columns, err = selectColumns(r.Fields, r.location())
	return err
}

// prepare starts a new export or checks that this run may go on with an old one,
// and reports whether that is already finished.
func (r *run) prepare() (finished bool, err error) {
	if err := r.validate(); err != nil {
		return false, err
	}
	data, err := os.ReadFile(filepath.Join(r.out, stateName))
	if errors.Is(err, fs.ErrNotExist) {
		return false, r.start()
	} else if err != nil {
		return false, err
	}
	var old state
	if err := json.Unmarshal(data, &old); err != nil || old.Version != Version {
		return false, fmt.Errorf("%w: %s holds something else, or an export of another version", oxmsg.ErrInvalid, r.out)
	}
	before, errBefore := json.Marshal(old.Settings)
	now, errNow := json.Marshal(r.state().Settings)
	if errBefore != nil || errNow != nil || !bytes.Equal(before, now) {
		return false, fmt.Errorf("%w: %s holds an export with other options, which its %s lists", oxmsg.ErrInvalid, r.out, stateName)
	}
	if old.Counts == nil {
		return false, r.sweep()
	}
	finishedAt, err := os.Stat(filepath.Join(r.out, stateName))
	if err != nil {
		return false, err
	}
	for in := range r.inputs {
		if r.list(in.Source, in.stamp); in.changed.After(finishedAt.ModTime()) {
			return false, errChanged
		}
	}
	if hex.EncodeToString(r.listing.Sum(nil)) != old.Listing {
		return false, errChanged
	}
	r.counts = *old.Counts
	return true, r.removeJournal()
}

func (r *run) start() error {
	for _, name := range [...]string{r.Volume, manifestName, journalName} {
		if _, err := os.Lstat(filepath.Join(r.out, name)); err == nil {
			return fmt.Errorf("%w: %s already has a %s that is not from this export", oxmsg.ErrInvalid, r.out, name)
		}
	}
	if err := r.writeState(r.state()); err != nil {
		return err
	}
	return r.sweep()
}

// sweep removes the files that a killed run was writing.
func (r *run) sweep() error {
	return filepath.WalkDir(r.out, func(path string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case d.IsDir() && path != r.out && filepath.Dir(path) == filepath.Clean(r.out) && d.Name() != r.Volume:
			return fs.SkipDir
		case strings.HasPrefix(d.Name(), safefile.TempPrefix):
			return os.Remove(path)
		}
		return nil
	})
}

func (r *run) list(source, stamp string) { fmt.Fprintf(r.listing, "%q %q\n", source, stamp) }

func (r *run) writeState(s state) error {
	return r.writeFile(stateName, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(s)
	})
}

func (r *run) finish() error {
	s := r.state()
	s.Counts, s.Listing = &r.counts, hex.EncodeToString(r.listing.Sum(nil))
	if err := r.writeState(s); err != nil {
		return err
	}
	return r.removeJournal()
}

func (r *run) removeJournal() error {
	if err := os.Remove(filepath.Join(r.out, journalName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

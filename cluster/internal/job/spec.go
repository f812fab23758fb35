// Package job runs the stages of an export as a Temporal workflow.
//
// The workflow knows only counts. Each of its steps is a number of activities, which take an
// index and find all else in the working files beside the volume. So the history holds no name
// of a file, no option and no mail.
package job

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// A Spec says what a job exports, and how. It is a working file, and holds no private key.
type Spec struct {
	Inputs []storage.Location `json:"inputs"`
	// Flags has the values of the flags that were given, and Files the lists that they name.
	Flags map[string][]string `json:"flags"`
	Files map[string][]byte   `json:"files"`
	// Keys has the hashes of the certificates whose keys each worker has to have.
	Keys []string `json:"keys"`
	// Authorities are the trusted certificates.
	Authorities [][]byte `json:"authorities"`
	// BatchSize is the most inputs of an activity, and PartSize of a part of the plan.
	BatchSize int `json:"batch_size"`
	PartSize  int `json:"part_size"`
	// DryRun asks for the inventory alone.
	DryRun bool `json:"dry_run,omitempty"`
}

// The defaults of a [Spec].
const (
	DefaultBatchSize = 500
	DefaultPartSize  = 200_000
)

// browserFlag names a program. A worker has its own, and runs none that a bucket names.
const browserFlag = "browser"

// Flags are those of "msgtool export" that have an effect on the volume, but for the keys.
type Flags struct {
	Set    *pflag.FlagSet
	volume *exportflags.Flags
	read   msg.Options
}

// NewFlags returns flags that have their defaults. They must be closed.
func NewFlags() *Flags {
	f := &Flags{Set: pflag.NewFlagSet("export", pflag.ContinueOnError)}
	f.Set.SortFlags = false
	f.volume = exportflags.Add(f.Set)
	cli.AddReadFlags(f.Set, &f.read)
	return f
}

// Close ends the browser, if one was started.
func (f *Flags) Close() error { return f.volume.Close() }

// Spec returns the job that the parsed flags ask for, and its options.
func (f *Flags) Spec(inputs []storage.Location, keys *smime.Options) (*Spec, *export.Options, error) {
	s := &Spec{
		Inputs: inputs, Flags: f.values(), Files: map[string][]byte{},
		BatchSize: DefaultBatchSize, PartSize: DefaultPartSize,
	}
	for _, key := range keys.Keys {
		s.Keys = append(s.Keys, fingerprint(key))
	}
	for _, authority := range keys.Authorities {
		s.Authorities = append(s.Authorities, authority.Raw)
	}
	f.volume.ReadFile = func(name string) (data []byte, err error) {
		s.Files[name], err = os.ReadFile(name)
		return s.Files[name], err
	}
	opts, err := f.volume.Options(f.read, keys)
	return s, opts, err
}

// values returns those of the flags that were given.
func (f *Flags) values() map[string][]string {
	values := map[string][]string{}
	f.Set.VisitAll(func(flag *pflag.Flag) {
		if !flag.Changed || flag.Name == browserFlag {
			return
		}
		values[flag.Name] = []string{flag.Value.String()}
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			values[flag.Name] = list.GetSlice()
		}
	})
	return values
}

func fingerprint(key smime.Key) string { return digest(key.Certificate.Raw) }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

// options sets the flags as a job has them, on a worker with its own keys and browser.
func (f *Flags) options(s *Spec, own []smime.Key, browser string) (*export.Options, error) {
	for name, values := range s.Flags {
		if err := f.set(name, values); err != nil {
			return nil, fmt.Errorf("this worker cannot take --%s: %w", name, err)
		}
	}
	if err := f.Set.Set(browserFlag, browser); err != nil {
		return nil, err
	}
	f.volume.ReadFile = func(name string) ([]byte, error) {
		if data, isThere := s.Files[name]; isThere {
			return data, nil
		}
		return nil, fmt.Errorf("%w: the job does not have the file %s", oxmsg.ErrInvalid, name)
	}
	keys, err := s.keys(own)
	if err != nil {
		return nil, err
	}
	return f.volume.Options(f.read, keys)
}

func (f *Flags) set(name string, values []string) error {
	if flag := f.Set.Lookup(name); flag != nil {
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			flag.Changed = true
			return list.Replace(values)
		}
	}
	if len(values) != 1 {
		return errors.New("it takes one value")
	}
	return f.Set.Set(name, values[0])
}

var errNoKey = errors.New("this worker lacks a key of the job; start it with the same --cert")

// keys chooses those of the job. With more or fewer, workers would make different volumes.
func (s *Spec) keys(own []smime.Key) (*smime.Options, error) {
	opts := &smime.Options{}
	for _, wanted := range s.Keys {
		at := slices.IndexFunc(own, func(key smime.Key) bool { return fingerprint(key) == wanted })
		if at < 0 {
			return nil, errNoKey
		}
		opts.Keys = append(opts.Keys, own[at])
	}
	for _, raw := range s.Authorities {
		authorities, err := smime.LoadCertificates(raw, "")
		if err != nil {
			return nil, err
		}
		opts.Authorities = append(opts.Authorities, authorities...)
	}
	return opts, nil
}

// Roots returns the names of the inputs.
func (s *Spec) Roots() []string {
	var roots []string
	for _, in := range s.Inputs {
		roots = append(roots, in.String())
	}
	return roots
}

// CheckRoots fails if an input is not there, which would become a numbered exception. The store
// is nil for the disk.
func (s *Spec) CheckRoots(ctx context.Context, store *storage.Store) (err error) {
	for _, name := range s.Roots() {
		if store == nil {
			_, err = os.Stat(name)
		} else {
			_, err = store.Stat(ctx, name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Spec) encode() []byte {
	data, _ := json.Marshal(s) // it has nothing that JSON cannot hold
	return data
}

// Digest is the same for the same job.
func (s *Spec) Digest() string { return digest(s.encode()) }

// Store puts the job where its workers find it.
func (s *Spec) Store(ctx context.Context, out *storage.Output) error {
	return putBytes(ctx, out.Work, specFile(s.Digest()), s.encode())
}

func loadSpec(ctx context.Context, out *storage.Output, digest string) (*Spec, error) {
	data, err := readBytes(ctx, out.Work, specFile(digest))
	if err != nil {
		return nil, err
	}
	s := &Spec{}
	return s, json.Unmarshal(data, s)
}

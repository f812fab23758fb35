package export

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/stage"
)

// The files at the top of an export, besides each volume's ledger. The journal is
// there only while a volume is being written on one machine.
const (
	manifestName = "manifest.jsonl"
	stateName    = "export.json"
	journalName  = stage.JournalName
)

// state is the content of export.json. It has the latest volume at its top.
type state struct {
	Version int `json:"version"`
	volume
	Earlier []volume `json:"earlier_volumes,omitempty"`
}

// A volume is what export.json says of one.
type volume struct {
	Settings settings `json:"settings"`
	// These are set when it is finished. The first release did not state Numbers.
	Counts  *Counts `json:"counts,omitempty"`
	Numbers int64   `json:"numbers,omitempty"`
	Listing string  `json:"inputs_sha256,omitempty"`
}

func (v *volume) name() string { return v.Settings.Volume }

func (v *volume) ledgerName() string { return v.name() + ".ledger.jsonl" }

func (v *volume) isFinished() bool { return v.Counts != nil }

func (v *volume) hasFirstRules() bool { return v.Settings.Rules == 0 }

// next returns the number after the last of a finished volume.
func (v *volume) next() int64 { return v.Settings.Start + cmp.Or(v.Numbers, v.Counts.Documents) }

// readVolumes returns the volumes of an export in their order, or none.
func readVolumes(ctx context.Context, site stage.Site) ([]volume, error) {
	f, err := site.Sink.Open(ctx, stateName)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(f)
	if err != nil {
		return nil, err
	}
	var s state
	err = json.Unmarshal(data, &s)
	volumes := slices.Concat(s.Earlier, []volume{s.volume})
	isForeign := func(v volume) bool {
		return v.Settings.Rules > currentRules || v.name() == "" || !isPlainName(v.name())
	}
	isUnfinished := func(v volume) bool { return !v.isFinished() }
	if err != nil || s.Version != Version || slices.ContainsFunc(volumes, isForeign) ||
		slices.ContainsFunc(s.Earlier, isUnfinished) {
		return nil, invalidf("%s holds something else, or an export of another version", site.Name)
	}
	return volumes, nil
}

func writeVolumes(ctx context.Context, sink stage.Sink, volumes []volume) error {
	last := len(volumes) - 1
	return sink.Put(ctx, stateName, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(state{Version: Version, volume: volumes[last], Earlier: volumes[:last]})
	})
}

// chooseVolume finds the volume that the options name, or adds it. It fits the
// options to what the folder holds.
func (s *stages) chooseVolume() error {
	s.withholder = newWithholder(s.opts.Withhold)
	s.index = slices.IndexFunc(s.volumes, func(v volume) bool { return strings.EqualFold(v.name(), s.opts.Volume) })
	if s.index < 0 {
		s.index, s.isNew = len(s.volumes), true
	}
	if s.index > 0 {
		if err := s.follow(&s.volumes[s.index-1]); err != nil {
			return err
		}
	}
	if s.isNew {
		s.volumes = append(s.volumes, volume{Settings: s.opts.settings()})
		return nil
	}
	if s.volume().hasFirstRules() {
		s.opts.useFirstRules()
	}
	names, err := s.volume().Settings.differences(s.opts.settings())
	if err == nil && len(names) > 0 {
		err = invalidf("%s holds a volume %s with other options: see %s in its %s",
			s.site.Name, s.volume().name(), strings.Join(names, ", "), stateName)
	}
	return err
}

// follow makes the numbers go on from the volume before.
func (s *stages) follow(before *volume) error {
	old, o := &before.Settings, &s.opts
	switch {
	case !before.isFinished():
		return invalidf("%s holds a volume %s that has to be finished first", s.site.Name, before.name())
	case old.Prefix != o.Prefix || old.Digits != o.Digits || old.TimeZone != o.location().String():
		return invalidf("%s holds an export with other options: all its volumes have the prefix %s, %d digits "+
			"and the time zone %s", s.site.Name, old.Prefix, old.Digits, old.TimeZone)
	}
	o.Start = max(o.Start, before.next())
	return nil
}

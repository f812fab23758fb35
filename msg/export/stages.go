package export

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// Stages returns the stages that [Run] drives, for this project's cluster module.
// Its types are internal and may change, so other programs cannot use it.
func Stages(ctx context.Context, site stage.Site, opts *Options) (stage.Stages, error) {
	s, err := openStages(ctx, site, opts)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// stages implement [stage.Stages]. Nothing in them changes once they are open, but
// for the counts of a dry run.
type stages struct {
	site stage.Site
	opts Options
	// volumes are all of the export. The one at index is being made, and isNew if
	// export.json does not have it.
	volumes []volume
	index   int
	isNew   bool

	sources *source.Set
	reports reports
	// withholder alone changes: it reads the survey when that is first needed.
	withholder *withholder
}

// checkedOptions returns a copy with the defaults filled in.
func checkedOptions(opts *Options) (Options, error) {
	o := *cmp.Or(opts, &Options{})
	o.Numbering = o.withDefaults()
	o.Custodian = strings.ToValidUTF8(o.Custodian, "\uFFFD") // as export.json will have it
	return o, o.validate()
}

// openStages reads the state of an export, and writes nothing.
func openStages(ctx context.Context, site stage.Site, opts *Options) (_ *stages, err error) {
	s := &stages{site: site}
	if s.opts, err = checkedOptions(opts); err != nil {
		return nil, err
	}
	if s.volumes, err = readVolumes(ctx, site); err != nil {
		return nil, err
	}
	if site.DryRun {
		return s, s.openForDryRun()
	}
	if err := s.chooseVolume(); err != nil {
		return nil, err
	}
	if s.reports, err = s.reportsWith(s.opts.Fields, s.opts.location()); err != nil {
		return nil, err
	}
	s.sources = source.NewSet(s.sourceOptions())
	return s, nil
}

func (s *stages) sourceOptions() *source.Options {
	opts := &source.Options{Read: s.opts.Read, Store: s.site.Store, Stdin: s.opts.Stdin, ReuseMemory: true}
	opts.Archives = s.opts.archiveFormats()
	if s.site.Within != nil {
		opts.Skip = func(info source.Info) bool { return s.isOwn(s.site.Within(info)) }
	}
	if s.opts.firstRules {
		opts.Rules = source.FirstRules
	}
	return opts
}

// isOwn reports whether a name in the sink is one that the export writes.
func (s *stages) isOwn(name string) bool {
	first, _, _ := strings.Cut(name, "/")
	switch first {
	case "":
		return false
	case ".":
		return !s.opts.firstRules // under which it is an input that fails
	case manifestName, stateName, journalName, inventoryName, stage.LockName, stage.WorkName:
		return true
	}
	return strings.HasPrefix(first, safefile.TempPrefix) ||
		slices.ContainsFunc(s.volumes, func(v volume) bool {
			return first == v.name() || first == v.ledgerName() || first == v.findingsName()
		})
}

func (s *stages) volume() *volume { return &s.volumes[s.index] }

func (s *stages) Sources() *source.Set { return s.sources }

func (s *stages) Finished() bool { return s.volume().isFinished() }

func (s *stages) Latest() bool { return s.index == len(s.volumes)-1 }

// Counts returns those of a volume that was finished when the stages were made, or of
// the inventory that they have written.
func (s *stages) Counts() Counts { return *s.volume().Counts }

func (s *stages) Close() error { return s.sources.Close() }

func (s *stages) Rules() stage.Rules {
	set := &s.volume().Settings
	return stage.Rules{
		First: set.Start, Deduplicate: set.Deduplicate != "", PerCustodian: set.Deduplicate == PerCustodian,
	}
}

func (s *stages) Start(ctx context.Context) error {
	if !s.isNew {
		return nil
	}
	names := []string{s.volume().name(), s.volume().ledgerName()}
	if s.index == 0 {
		names = append(names, manifestName, journalName)
	}
	for _, name := range names {
		if exists, err := s.exists(ctx, name); err != nil {
			return err
		} else if exists {
			return invalidf("%s already has a %s that is not from this export", s.site.Name, name)
		}
	}
	if s.index > 0 && s.volumes[s.index-1].hasFirstRules() {
		if err := s.upgradeLedger(ctx, &s.volumes[s.index-1]); err != nil {
			return err
		}
	}
	return writeVolumes(ctx, s.site.Sink, s.volumes)
}

func (s *stages) exists(ctx context.Context, name string) (bool, error) {
	_, err := s.site.Sink.Modified(ctx, name)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// finishedAt says when the volume was finished.
func (s *stages) finishedAt(ctx context.Context) (time.Time, error) {
	at, err := s.site.Sink.Modified(ctx, s.volume().ledgerName())
	if errors.Is(err, fs.ErrNotExist) {
		return s.site.Sink.Modified(ctx, stateName)
	}
	return at, err
}

func (s *stages) Finish(ctx context.Context, entries iter.Seq2[*stage.Entry, error]) error {
	t := s.newTotals()
	for e, err := range entries {
		if err != nil {
			return err
		}
		t.add(e)
	}
	return s.finish(ctx, t)
}

func (s *stages) finish(ctx context.Context, t *totals) error {
	v := *s.volume()
	v.Counts, v.Numbers, v.Listing = &t.counts, t.numbers, t.listing.String()
	return s.record(ctx, v)
}

// record puts the volume into export.json, with the fields of this run.
func (s *stages) record(ctx context.Context, v volume) error {
	v.Settings.Fields = s.opts.Fields
	volumes := slices.Clone(s.volumes)
	volumes[s.index] = v
	return writeVolumes(ctx, s.site.Sink, volumes)
}

package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/parallel"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// This file reads what the first release stored. That had no ledger, gave each
// document one number, and told duplicates by their content hash alone.

// completeFirstEntry fills in what the first release did not store of a family.
func completeFirstEntry(e *stage.Entry, number int64) error {
	records, err := decodeRecords(e)
	if err != nil {
		return err
	}
	e.Number, e.Numbers = number, int64(len(records))
	e.SHA256, e.Identity = records[0].SHA256, identity(&records[0].Metadata)
	for i := range records {
		countStatus(e, records[i].Status)
	}
	return nil
}

// entriesOfManifest stands in for the ledger of a volume that the first release
// finished. Each duplicate comes right after its original, and no file is ignored.
func (v *volume) entriesOfManifest(r io.Reader) entries {
	return func(yield func(*stage.Entry, error) bool) {
		lines := stage.NewLines(r)
		for {
			e, copies, err := v.readFirstFamily(lines)
			if errors.Is(err, io.EOF) || !yield(e, err) || err != nil {
				return
			}
			for _, origin := range copies {
				summary := stage.Summary{Origin: stage.Origin(origin)}
				duplicate := stage.Unwritten(summary, stage.Place{DuplicateOf: e.Number})
				if !yield(duplicate, nil) {
					return
				}
			}
		}
	}
}

func (v *volume) readFirstFamily(lines *stage.Lines) (_ *stage.Entry, copies []Origin, _ error) {
	line, err := lines.Next()
	if err != nil {
		return nil, nil, err
	}
	var top Record
	err = json.Unmarshal(line, &top)
	first, isNumber := v.Settings.number(string(top.ID))
	last, endIsNumber := v.Settings.number(string(top.FamilyEnd))
	if err != nil || !isNumber || !endIsNumber || last < first || last >= v.next() {
		return nil, nil, fmt.Errorf("%w: line %d does not start a family", oxmsg.ErrCorrupt, lines.Count)
	}
	rest, err := lines.Take(int(last - first))
	if err != nil {
		return nil, nil, err
	}
	e := &stage.Entry{Records: append([]json.RawMessage{line}, rest...)}
	e.Origin, e.Documents = stage.Origin(top.Origin), len(e.Records)
	return e, top.Duplicates, completeFirstEntry(e, first)
}

// upgradeLedger writes the ledger of a volume under the first rules, with the keys
// that a later volume compares its own with. It takes those from the natives.
func (s *stages) upgradeLedger(parent context.Context, v *volume) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	workers := cmp.Or(s.opts.Workers, runtime.GOMAXPROCS(0))
	// Windows cannot replace a file that is open, so all is read within Put.
	return s.site.Sink.Put(ctx, v.ledgerName(), func(file io.Writer) error {
		w := bufio.NewWriter(file)
		upgrade := func(e *stage.Entry) error { return s.upgradeEntry(ctx, e) }
		entries := untilError(s.ledger(ctx, v), fail)
		parallel.Run(ctx, workers, 4*workers, entries, upgrade, func(e *stage.Entry, err error) {
			if err == nil {
				err = stage.WriteEntry(w, e)
			}
			if err != nil {
				fail(err)
			}
		})
		return cmp.Or(context.Cause(ctx), w.Flush())
	})
}

func (s *stages) upgradeEntry(ctx context.Context, e *stage.Entry) error {
	records, err := decodeRecords(e)
	if err != nil || len(records) == 0 || records[0].Kind != KindMessage || records[0].Native == "" {
		return err
	}
	top := &records[0]
	f, err := s.site.Sink.Open(ctx, string(top.Native))
	if err != nil {
		return err
	}
	defer f.Close()
	var kept spool.Spool
	defer kept.Close()
	native, err := kept.Take(f)
	if err != nil {
		return fmt.Errorf("%s: %w", top.Native, err)
	}
	opts := &ProcessOptions{Read: s.opts.Read, SMIME: s.opts.SMIME}
	family, err := Process(ctx, top.Name, native, native.Size(), opts)
	if err != nil {
		return fmt.Errorf("%s: %w", top.Native, err)
	}
	defer family.Close()
	if family.Documents[0].SHA256 != top.SHA256 {
		return s.problemError(Problem{ID: top.ID, File: string(top.Native), Text: doesNotMatch})
	}
	e.Identity, e.Messages = identity(&family.Documents[0].Metadata), nil
	keys := make(map[string][]stage.Key)
	for i := range family.Documents {
		keys[family.Documents[i].SHA256] = family.Documents[i].threadKeys
	}
	for i := range records {
		if found := keys[records[i].SHA256]; len(found) > 0 {
			e.Messages = append(e.Messages, stage.Message{Document: i, Offset: int64(i), Keys: found})
		}
	}
	return nil
}

package job

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// This file has the steps that come before anything is written to the volume.

func (a *attempt) survey(ctx context.Context) (result, error) {
	inputs, err := a.inputs(ctx)
	if err != nil {
		return result{}, err
	}
	var all stage.Findings
	add := func(found stage.Findings) error {
		all.Add(found)
		return nil
	}
	if err := readInputs(ctx, a, inputsAtOnce, inputs, a.stages.Survey, add, nil); err != nil {
		return result{}, err
	}
	return result{}, commit(ctx, a.runFiles(), findingsFile(a.Index), all)
}

func (a *attempt) start(ctx context.Context) (result, error) {
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	stages, err := a.freshStages(ctx)
	if err != nil {
		return result{}, err
	}
	defer stages.Close()
	if stages.Withholds() {
		if err := a.withhold(ctx, stages, x); err != nil {
			return result{}, err
		}
	}
	if a.Goal == goalInventory {
		return result{}, nil
	}
	if err := stages.Start(ctx); err != nil {
		return result{}, err
	}
	folder, err := a.claim(ctx, x)
	return result{Claim: folder, Reports: len(stages.Reports())}, err
}

func (a *attempt) withhold(ctx context.Context, stages stage.Stages, x *index) error {
	var all stage.Findings
	if len(a.opts.Withhold) == 0 { // only an earlier volume has a list
		return stages.Withhold(ctx, all)
	}
	get := func(ctx context.Context, batch int) (stage.Findings, error) {
		return load[stage.Findings](ctx, a.runFiles(), findingsFile(batch))
	}
	for found, err := range fetch(ctx, x.Earlier, len(x.Batches), get) {
		if err != nil {
			return err
		}
		all.Add(found)
	}
	return stages.Withhold(ctx, all)
}

// A claim says what the files of an unfinished volume were made from.
type claim struct {
	// Digest is that of an index, and Folder has the working files.
	Digest, Folder string
}

// claim goes on with the work of a run that was stopped, if that had the same inputs. If not, it
// empties the volume, whose files may have other numbers.
func (a *attempt) claim(ctx context.Context, x *index) (folder string, err error) {
	old, err := load[claim](ctx, a.out.Work, claimFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	_, err = a.site.Sink.Modified(ctx, stage.JournalName)
	ranOnOneMachine := err == nil
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if old.Digest == x.Digest && !ranOnOneMachine {
		return old.Folder, nil
	}
	if err := a.checkUnfinished(ctx); err != nil {
		return "", err
	}
	for _, name := range [...]string{stage.WorkName + "/" + claimFile, stage.JournalName, a.opts.Volume} {
		if err := a.out.RemoveAll(ctx, name); err != nil {
			return "", err
		}
	}
	return a.Run, store(ctx, a.out.Work, claimFile, claim{x.Digest, a.Run})
}

// checkUnfinished stops an attempt that was given up for dead, and wakes when its job is done and
// the claim is gone.
func (a *attempt) checkUnfinished(ctx context.Context) error {
	stages, err := a.freshStages(ctx)
	if err != nil {
		return err
	}
	defer stages.Close()
	if stages.Finished() {
		return fmt.Errorf("%w: another run has finished the volume", oxmsg.ErrInvalid)
	}
	return nil
}

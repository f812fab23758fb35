package job

import (
	"context"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/stage"
)

func (a *attempt) clean(ctx context.Context) error {
	return Clean(ctx, a.worker.Buckets, a.Output, Job{Run: a.Run, Spec: a.Spec, DryRun: a.Goal == goalInventory})
}

// Clean removes the working files of an export after a job. A dry run leaves those of a
// volume that is not finished, so that this can still be resumed.
func Clean(ctx context.Context, buckets storage.Buckets, at storage.Location, j Job) error {
	out, err := storage.OpenOutput(ctx, buckets, at)
	if err != nil {
		return err
	}
	defer out.Close()
	names := []string{stage.WorkName}
	if j.DryRun {
		if isClaimed, err := exists(ctx, out.Work, claimFile); err != nil {
			return err
		} else if isClaimed {
			names = []string{stage.WorkName + "/" + j.Run, stage.WorkName + "/" + specFile(j.Spec), stage.DryRunFindingsName}
		}
	}
	for _, name := range names {
		if err := out.RemoveAll(ctx, name); err != nil {
			return err
		}
	}
	return nil
}

package job

import (
	"context"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/stage"
)

func (a *attempt) clean(ctx context.Context) error {
	if a.Goal != goalVolume {
		return CleanOwn(ctx, a.worker.Buckets, a.Output, Job{Run: a.Run, Spec: a.Spec})
	}
	out, err := storage.OpenOutput(ctx, a.worker.Buckets, a.Output)
	if err != nil {
		return err
	}
	defer out.Close()
	return out.RemoveAll(ctx, stage.WorkName)
}

// CleanOwn removes the working files after a check or a dry run. It leaves those of a volume
// that is not finished, so that this can still be resumed.
func CleanOwn(ctx context.Context, buckets storage.Buckets, at storage.Location, j Job) error {
	out, err := storage.OpenOutput(ctx, buckets, at)
	if err != nil {
		return err
	}
	defer out.Close()
	isClaimed, err := exists(ctx, out.Work, claimFile)
	if err != nil {
		return err
	}
	names := []string{stage.WorkName}
	if isClaimed {
		names = []string{stage.WorkName + "/" + j.Run, stage.WorkName + "/" + specFile(j.Spec), stage.DryRunFindingsName}
	}
	for _, name := range names {
		if err := out.RemoveAll(ctx, name); err != nil {
			return err
		}
	}
	return nil
}

// dropStaleClaim removes that of a job which finished the last volume, and was stopped before
// it had cleaned up.
func (a *attempt) dropStaleClaim(ctx context.Context) error {
	if !a.stages.Finished() || !a.stages.Latest() {
		return nil
	}
	return a.out.RemoveAll(ctx, stage.WorkName+"/"+claimFile)
}

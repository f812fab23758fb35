package main

import (
	"context"
	"log/slog"
	"runtime"
	"time"

	"github.com/spf13/cobra"
	"go.temporal.io/sdk/worker"
	"gocloud.dev/blob"

	"github.com/oxmsg/oxmsg/cluster/internal/job"
	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/cli"
)

func (t *tool) workerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Serve a task queue, until interrupted",
		Long: `Serve a task queue. Any number of workers may join or die at any time. Run each under
a supervisor that starts it again, as a file may kill it.

Keys never travel: give each worker the --cert and --password-file that jobs use.`,
		Args: cobra.NoArgs,
	}
	f := cmd.Flags()
	f.SortFlags = false
	tasks := f.IntP("jobs", "j", 0, "do `N` tasks at once (default: one for each processor)")
	cache := f.Int64("cache", 256, "keep `N` MiB of the blocks of large files")
	browser := f.String("browser", "", "print with this `program` (default: Chromium, Chrome or Edge, if installed)")
	var keys cli.Keys
	keys.AddFlags(f)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		const mostCache = 1 << 20
		if *tasks < 0 || *cache < 1 || *cache > mostCache {
			return cli.Usagef("--jobs or --cache is out of range")
		}
		if *tasks == 0 {
			*tasks = runtime.GOMAXPROCS(0)
		}
		own, err := keys.Load()
		if err != nil {
			return err
		}
		temporal, err := t.dial(cmd.Context(), slog.LevelInfo)
		if err != nil {
			return err
		}
		defer temporal.Close()
		cli.ExpectManyFiles()
		w := &job.Worker{
			Buckets: blob.DefaultURLMux(), Cache: storage.NewCache(*cache << 20), Keys: own.Keys, Browser: *browser,
		}
		defer w.Close()
		server := worker.New(temporal, t.queue, worker.Options{
			MaxConcurrentActivityExecutionSize: *tasks, WorkerStopTimeout: time.Second,
			// A task hears that it is canceled only in the answer to a heartbeat.
			MaxHeartbeatThrottleInterval: 5 * time.Second,
			// The default of a second takes a busy machine for a workflow that hangs.
			DeadlockDetectionTimeout: time.Minute,
		})
		w.Register(server)
		stop := make(chan any)
		context.AfterFunc(cmd.Context(), func() { close(stop) })
		return server.Run(stop)
	}
	return cmd
}

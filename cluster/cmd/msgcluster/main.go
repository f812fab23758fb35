// Msgcluster makes the e-discovery volume of "msgtool export" on many machines, with Temporal
// and object storage.
//
// Run "msgcluster help" for its commands.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	_ "time/tzdata" // for hosts that have no zones of their own

	"github.com/spf13/cobra"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/contrib/envconfig"
	"go.temporal.io/sdk/log"
	"gocloud.dev/blob"
	_ "gocloud.dev/blob/azureblob" // azblob://
	_ "gocloud.dev/blob/gcsblob"   // gs://
	_ "gocloud.dev/blob/s3blob"    // s3://

	"github.com/oxmsg/oxmsg/cluster/internal/job"
	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/internal/subcommands"
)

func main() { cli.Main("msgcluster", run) }

// A tool is what the subcommands share.
type tool struct {
	*cli.Env
	address, namespace, profile, queue string
}

func run(ctx context.Context, env *cli.Env, args []string) error {
	t := &tool{Env: env}
	root := &cobra.Command{
		Use:   "msgcluster",
		Short: "Export mail for e-discovery on many machines",
		Long: `Make the volume of "msgtool export" on many machines.

A URL is s3://BUCKET/PATH, gs://BUCKET/PATH, azblob://CONTAINER/PATH, or a folder that
all workers have under the same path. Credentials come from each cloud's usual
variables and files. Temporal's address, TLS and API key come from its own, such as
TEMPORAL_ADDRESS and temporal.toml.

The exit status is 0 if all was done, 1 if the job or an input failed, and 2 for
wrong usage.`,
		Example: `  msgcluster worker
  msgcluster export -o s3://matter/out --dedupe global s3://matter/collection
  msgcluster status s3://matter/out`,
	}
	f := root.PersistentFlags()
	f.StringVar(&t.address, "address", "", "the `host:port` of the Temporal server")
	f.StringVar(&t.namespace, "namespace", "", "the Temporal `namespace`")
	f.StringVar(&t.profile, "profile", "", "the `name` of a profile in temporal.toml")
	f.StringVar(&t.queue, "task-queue", "oxmsg", "the `name` of the queue that jobs and workers meet at")
	help.Group(f, "Temporal", "address", "namespace", "profile", "task-queue")
	root.AddCommand(t.workerCommand(), t.exportCommand(), t.statusCommand(), t.cancelCommand())
	return exportflags.UsageIfInvalid(subcommands.Run(ctx, env, root, args, nil))
}

// dial connects to Temporal, whose library then logs what is at least as grave as level.
func (t *tool) dial(ctx context.Context, level slog.Level) (client.Client, error) {
	opts, err := envconfig.LoadClientOptions(envconfig.LoadClientOptionsRequest{ConfigFileProfile: t.profile})
	if err != nil {
		return nil, err
	}
	opts.HostPort = cmp.Or(t.address, opts.HostPort, client.DefaultHostPort)
	opts.Namespace = cmp.Or(t.namespace, opts.Namespace)
	opts.Logger = log.NewStructuredLogger(slog.New(slog.NewTextHandler(t.Stderr, &slog.HandlerOptions{Level: level})))
	c, err := client.DialContext(ctx, opts)
	if err != nil {
		return nil, fmt.Errorf("the Temporal server at %s: %w", opts.HostPort, err)
	}
	return c, nil
}

// jobs returns the client for a folder. The caller closes its connection.
func (t *tool) jobs(ctx context.Context, out storage.Location) (*job.Client, error) {
	temporal, err := t.dial(ctx, slog.LevelError)
	return &job.Client{Temporal: temporal, Buckets: blob.DefaultURLMux(), Output: out}, err
}

package job

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	commonpb "go.temporal.io/api/common/v1"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/testsuite"
	"go.temporal.io/sdk/worker"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/cluster/internal/testbucket"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// A site is a temporary folder, in which each folder is also a bucket: test://NAME.
type site struct {
	*testing.T
	dir     string
	buckets *testbucket.Buckets
	worker  *Worker
	keys    smime.Options
	// started is told of each attempt, and may be nil.
	started func(Task)
	// twice does each task twice.
	twice  bool
	dryRun bool
	// told has all that a server and a log would have been told.
	told transcript
}

func newSite(t *testing.T) *site {
	s := &site{T: t, dir: t.TempDir()}
	s.buckets = &testbucket.Buckets{Dir: s.dir}
	s.worker = &Worker{Buckets: s.buckets, Cache: storage.NewCache(8 << 20), exit: func() {}}
	t.Cleanup(s.worker.Close)
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, filepath.FromSlash(name)) }

func (s *site) write(name, content string) string { return fx.Write(s, s.path(name), content) }

func note(id, answers, day, text string) string {
	return fmt.Sprintf("From: ann@example.com\nTo: bob@example.com\nDate: %s Mar 2024 09:00:00 +0000\n"+
		"Message-ID: <%s@example.com>\nIn-Reply-To: <%s@example.com>\nSubject: Confidential %s\n\n%s\n",
		day, id, answers, id, text)
}

// collect writes a collection with copies, threads, containers and files that are no mail.
func (s *site) collect() {
	var mailbox strings.Builder
	for i := range 9 {
		mailbox.WriteString("From ann Sun Mar  1 09:30:00 2026\n")
		mailbox.WriteString(note(fmt.Sprint("m", i%7), fmt.Sprint("m", i%7/2), fmt.Sprint(i%7+1), "The merger.") + "\n")
	}
	s.write("in/mail/ann/Inbox.mbox", mailbox.String())
	s.write("in/mail/ann/plan.msg", string(fx.Save(s, fx.Mail())))
	s.write("in/mail/ann/secret.eml", note("secret", "m1", "9", "Advice on the merger."))
	s.write("in/mail/ann.b/empty.msg", "")
	s.write("in/mail/bob/broken.msg", "This is no message.")
	s.write("in/mail/bob/notes.txt", "Not mail.")
	s.write("in/mail/bob/old.zip", fx.ZIP(s,
		"a/copy.eml", note("secret", "m1", "9", "Advice on the merger."), "a/lunch.eml", note("lunch", "x", "8", "Soup.")))
	s.write("in/more/cy/answer.eml", note("answer", "m3", "10", "The merger again."))
	s.write("in/more/cy/copy.eml", note("secret", "m1", "9", "Advice on the merger."))
	s.write("in/more/cy/plan.msg", string(fx.Save(s, fx.Mail())))
}

func (s *site) prepare(input string, args []string) (*Spec, *export.Options) {
	s.Helper()
	flags := NewFlags()
	s.Cleanup(func() { fx.Check(s, flags.Close()) })
	fx.Check(s, flags.Set.Parse(append([]string{"--no-pdf-text"}, args...)))
	spec, opts, err := flags.Spec([]storage.Location{fx.Must(storage.Parse(input))(s)}, &s.keys)
	fx.Check(s, err)
	spec.BatchSize, spec.PartSize, spec.DryRun = 3, 5, s.dryRun
	return spec, opts
}

// local exports into the folder "local" on one machine.
func (s *site) local(input string, args ...string) export.Counts {
	s.Helper()
	spec, opts := s.prepare(input, args)
	run := export.Run
	if s.dryRun {
		run = export.DryRun
	}
	return fx.Must(run(s.Context(), s.path("local"), spec.Roots(), opts))(s)
}

func (s *site) environment() *testsuite.TestWorkflowEnvironment {
	var suite testsuite.WorkflowTestSuite
	suite.SetLogger(log.NewStructuredLogger(slog.New(slog.NewTextHandler(&s.told, nil))))
	env := suite.NewTestWorkflowEnvironment()
	env.SetWorkerOptions(worker.Options{DeadlockDetectionTimeout: time.Minute})
	env.SetTestTimeout(2 * time.Minute)
	env.SetDataConverter(recorder{converter.GetDefaultDataConverter(), &s.told})
	return env
}

// cluster runs the workflow on Temporal's stand-in for a server.
func (s *site) cluster(output, input string, args ...string) (counts export.Counts, err error) {
	s.Helper()
	spec, _ := s.prepare(input, args)
	at := fx.Must(storage.Parse(output))(s)
	out := fx.Must(storage.OpenOutput(s.Context(), &testbucket.Buckets{Dir: s.dir}, at))(s)
	defer out.Close()
	fx.Check(s, spec.Store(s.Context(), out))

	env := s.environment()
	r := newRuns(env, s)
	defer r.end()
	s.worker.Register(r)
	env.SetOnActivityCompletedListener(func(_ *activity.Info, _ converter.EncodedValue, err error) {
		fmt.Fprintln(&s.told, err)
	})
	env.ExecuteWorkflow(exportWorkflow, Request{Output: at, Spec: spec.Digest(), WorkerTimeout: time.Minute})
	if err := env.GetWorkflowError(); err != nil {
		fmt.Fprintln(&s.told, err)
		return counts, (&Client{Buckets: s.buckets, Output: at}).explain(s.Context(), err)
	}
	return counts, env.GetWorkflowResult(&counts)
}

// runs give each run an id of its own, as a server does and its stand-in does not.
type runs struct {
	*testsuite.TestWorkflowEnvironment
	site *site
	id   string
	// Each task holds working for reading, and none starts once the run has ended.
	working sync.RWMutex
	ended   bool
}

func newRuns(env *testsuite.TestWorkflowEnvironment, s *site) *runs {
	return &runs{TestWorkflowEnvironment: env, site: s, id: "run-" + filepath.Base(s.TempDir())}
}

// end waits for the tasks that a failed workflow has left behind, which would
// otherwise write into the test's folder while it is removed.
func (r *runs) end() {
	r.working.Lock()
	defer r.working.Unlock()
	r.ended = true
}

func (r *runs) RegisterActivityWithOptions(_ any, options activity.RegisterOptions) {
	r.TestWorkflowEnvironment.RegisterActivityWithOptions(func(ctx context.Context, t Task) (result, error) {
		r.working.RLock()
		defer r.working.RUnlock()
		if r.ended {
			return result{}, context.Canceled
		}
		t.Run = r.id
		if r.site.started != nil {
			r.site.started(t)
		}
		if r.site.twice {
			if _, err := r.site.worker.do(ctx, t); err != nil {
				return result{}, err
			}
		}
		return r.site.worker.do(ctx, t)
	}, options)
}

func (s *site) wantLocalVolume(folder string) {
	s.Helper()
	s.wantFiles(fx.Tree(s, s.path("local")), fx.Tree(s, s.path(folder)))
}

func (s *site) wantFiles(want, got map[string]string) {
	s.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		s.Fatalf("the folders differ (-want +got):\n%s", diff)
	}
}

type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

type recorder struct {
	converter.DataConverter
	w io.Writer
}

func (r recorder) ToPayloads(values ...any) (*commonpb.Payloads, error) {
	payloads, err := r.DataConverter.ToPayloads(values...)
	for _, p := range payloads.GetPayloads() {
		fmt.Fprintf(r.w, "%s\n", p.GetData())
	}
	return payloads, err
}

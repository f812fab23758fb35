package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/export"
)

// A session is what a worker keeps open for a run, so that its tasks read the directory of an
// archive once, and share a browser.
type session struct {
	run    string
	spec   *Spec
	flags  *Flags
	opts   *export.Options
	out    *storage.Output
	reader *storage.Reader
	store  *storage.Store
	site   stage.Site
	stages stage.Stages
	wrap   func(stage.Stages) stage.Stages

	// users and retired belong to the lock of the sessions.
	users   int
	retired bool

	indexMu     sync.Mutex
	loadedIndex *index
}

// errUnfit is no reason to end a job, which other workers may be able to do.
var errUnfit = errors.New("this worker lacks a program or an option that the job needs")

func (w *Worker) open(ctx context.Context, t Task) (_ *session, err error) {
	s := &session{run: t.Run, flags: NewFlags(), reader: w.Cache.Reader(t.Run), wrap: w.wrap}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	if s.out, err = storage.OpenOutput(ctx, w.Buckets, t.Output); err != nil {
		return nil, err
	}
	if s.spec, err = loadSpec(ctx, s.out, t.Spec); err != nil {
		return nil, err
	}
	if s.opts, err = s.flags.options(s.spec, w.Keys, w.Browser); err != nil {
		return nil, fmt.Errorf("%w: %w", errUnfit, err)
	}
	if s.store, err = storage.OpenStore(ctx, w.Buckets, s.reader, s.spec.Inputs); err != nil {
		return nil, err
	}
	if s.site, err = s.out.Site(s.store); err != nil {
		return nil, err
	}
	s.site.DryRun = s.spec.DryRun
	if s.stages, err = s.freshStages(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

// freshStages know the export as it is, and not as it was when the session was opened.
func (s *session) freshStages(ctx context.Context) (stage.Stages, error) {
	stages, err := export.Stages(ctx, s.site, s.opts)
	if err != nil || s.wrap == nil {
		return stages, err
	}
	return s.wrap(stages), nil
}

// close reports no error, as all that was written has been closed by its task.
func (s *session) close() {
	if s.stages != nil {
		_ = s.stages.Close()
	}
	if s.out != nil {
		_ = s.out.Close()
	}
	_ = s.store.Close()
	_ = s.flags.Close()
}

// mostSessions is how many runs a worker keeps open.
const mostSessions = 4

// sessions are those of a worker. The one that was opened last is last.
type sessions struct {
	mu   sync.Mutex
	open []*session
}

// use returns the session of a task's run, which the caller releases.
func (w *Worker) use(ctx context.Context, t Task) (*session, error) {
	w.sessions.retire(func(s *session) bool { return s.reader.Fault() != nil })
	if s := w.sessions.find(t.Run, nil); s != nil {
		return s, nil
	}
	opened, err := w.open(ctx, t)
	if err != nil {
		return nil, err
	}
	s := w.sessions.find(t.Run, opened)
	if s != opened {
		opened.close()
	}
	w.sessions.retire(func(s *session) bool {
		return len(w.sessions.open) > mostSessions && s == w.sessions.open[0]
	})
	return s, nil
}

// find adds a user to the session of a run. If there is none, it takes opened, which may be nil.
func (all *sessions) find(run string, opened *session) *session {
	all.mu.Lock()
	defer all.mu.Unlock()
	s := opened
	if at := slices.IndexFunc(all.open, func(s *session) bool { return s.run == run }); at >= 0 {
		s = all.open[at]
	} else if opened != nil {
		all.open = append(all.open, opened)
	}
	if s != nil {
		s.users++
	}
	return s
}

func (all *sessions) release(s *session) {
	all.mu.Lock()
	defer all.mu.Unlock()
	s.users--
	s.closeIfDone()
}

// retire gives some sessions no more tasks. It holds the lock while it calls chosen.
func (all *sessions) retire(chosen func(*session) bool) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, s := range all.open {
		s.retired = chosen(s)
		s.closeIfDone()
	}
	all.open = slices.DeleteFunc(all.open, func(s *session) bool { return s.retired })
}

func (s *session) closeIfDone() {
	if s.retired && s.users == 0 {
		s.close()
	}
}

// runFiles are the working files of this run alone.
func (a *attempt) runFiles() storage.Folder { return a.out.Work.Sub(a.Run) }

// claimFiles are the working files that a later run over the same inputs can use. A check
// and a dry run claim nothing, and keep them with their own.
func (a *attempt) claimFiles() storage.Folder { return a.out.Work.Sub(cmp.Or(a.Claim, a.Run)) }

// ownFile names a file that no other attempt writes. It counts once a commit names it.
func (a *attempt) ownFile(kind string) string {
	return fmt.Sprintf("%s/%s/%d-%d", a.Run, kind, a.Index, a.number)
}

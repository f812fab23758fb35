package job

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

// rewriteAfterListing lets edit change a file in place once its items have been listed.
func (s *site) rewriteAfterListing(name string, edit func(content string) string) {
	path := s.path(name)
	fx.Check(s, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
	edited := edit(string(fx.Must(os.ReadFile(path))(s)))
	rewrite := sync.OnceFunc(func() {
		if err := os.WriteFile(path, []byte(edited), 0o666); err != nil {
			s.Error(err)
		}
	})
	s.started = func(task Task) {
		if task.Step == stepStart {
			rewrite()
		}
	}
}

func TestContainerThatIsRewrittenEndsTheJob(t *testing.T) {
	edits := map[string]func(string) string{
		"ann/Inbox.mbox": func(box string) string { return strings.ReplaceAll(box, "merger", "picnic") },
		"bob/old.zip":    func(archive string) string { return archive + "more" },
	}
	for name, edit := range edits {
		for _, place := range []string{"bucket", "folder"} {
			t.Run(name+" in a "+place, func(t *testing.T) {
				s := newSite(t)
				s.collect()
				s.rewriteAfterListing("in/mail/"+name, edit)
				input := map[string]string{"bucket": "test://in/mail", "folder": s.path("in/mail")}[place]
				_, err := s.cluster("test://out", input)
				fx.Contains(t, fmt.Sprint(err), name[len("ann/"):], "has changed")
			})
		}
	}
}

func TestMailboxMayGrowAfterItIsListed(t *testing.T) {
	s := newSite(t)
	s.collect()
	want := s.local(s.path("in/mail"))
	s.rewriteAfterListing("in/mail/ann/Inbox.mbox", func(box string) string { return box + box })
	fx.Equal(t, fx.Must(s.cluster("test://out", s.path("in/mail")))(t), want)
}

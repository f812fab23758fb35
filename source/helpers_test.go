package source_test

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

const fromLine = "From ann@example.com Sun Mar  1 09:30:00 2026\n"

func note(subject string) string { return "From: ann@example.com\nSubject: " + subject + "\n\ntext\n" }

func outlook(t *testing.T, subject string) string {
	m := msg.New()
	m.SetSubject(subject)
	return string(fx.Save(t, m))
}

func mailbox(subjects ...string) string {
	var box strings.Builder
	for _, subject := range subjects {
		box.WriteString(fromLine + note(subject) + "\n")
	}
	return box.String()
}

func newSet(t *testing.T, opts *source.Options) *source.Set {
	s := source.NewSet(opts)
	t.Cleanup(func() { fx.Check(t, s.Close()) })
	return s
}

func single(name, content string) source.Store {
	return source.Single(name, strings.NewReader(content), int64(len(content)))
}

// walk fails the test for an error of the walk.
func walk(t *testing.T, s *source.Set, paths ...string) []source.Item {
	t.Helper()
	var items []source.Item
	for item, err := range s.Walk(t.Context(), paths...) {
		fx.Check(t, err)
		items = append(items, item)
	}
	return items
}

func pathsOf(items []source.Item) (paths []string) {
	for _, item := range items {
		paths = append(paths, item.Ref.String())
	}
	return paths
}

func contentOf(ctx context.Context, s *source.Set, ref source.Ref) (string, error) {
	f, err := s.Open(ctx, ref)
	if err != nil {
		return "", err
	}
	defer f.Close()
	r, err := f.Bytes(ctx)
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(r)
	return string(data), err
}

// subjects lists "path: subject" for each message, and "path: error" for each error.
func subjects(t *testing.T, opts *source.Options, paths ...string) (found []string) {
	for mail, err := range source.Messages(t.Context(), opts, paths...) {
		text := "error"
		if err == nil {
			text = mail.Subject()
		}
		found = append(found, mail.Item.Ref.String()+": "+text)
	}
	return found
}

func same[T any](t *testing.T, tried string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", tried, diff)
	}
}

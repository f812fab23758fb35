package source_test

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/source"
)

// collection changes to a new folder, whose folder "in" has every kind of container.
func collection(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.MSG", outlook(t, "a"))
	fx.Write(t, "in/a/notes.txt", "not mail")
	fx.Write(t, "in/a/unnamed", note("unnamed"))
	fx.Write(t, "in/box.mbox", mailbox("one", "two"))
	fx.Write(t, "in/Maildir/.Work.2026/cur/1772357400.M1.host", note("work"))
	fx.Write(t, "in/Maildir/cur/odd", note("odd"))
	fx.Write(t, "in/Maildir/new/1772357401.M2.host", note("new"))
	fx.Write(t, "in/mail.zip", fx.ZIP(t, "x/", "", `x\up.msg`, outlook(t, "up"),
		"inner.zip", fx.ZIP(t, "deep.eml", note("deep"), "Sent", mailbox("three", "four"))))
	fx.Write(t, "in/plan.docx", fx.ZIP(t, "word/document.xml", "<a/>"))
	fx.Write(t, "in/tb/Inbox", "")
	fx.Write(t, "in/tb/Inbox.msf", "index")
	fx.Write(t, "in/tb/Inbox.sbd/example.com", mailbox("only"))
	fx.Write(t, "in/tb/Inbox.sbd/example.com.msf", "index")
}

func TestWalkListsEveryContainerInOrder(t *testing.T) {
	collection(t)
	var got []string
	for _, item := range walk(t, newSet(t, nil), "in") {
		got = append(got, fmt.Sprintf("%v [%s] %s", item.Ref, item.Format, strings.Join(item.Folder(), ">")))
	}
	same(t, "walking a folder", []string{
		"in/Maildir/.Work.2026/cur/1772357400.M1.host [eml] Maildir>Work>2026",
		"in/Maildir/cur/odd [eml] Maildir",
		"in/Maildir/new/1772357401.M2.host [eml] Maildir",
		"in/a/notes.txt [] a",
		"in/a/unnamed [eml] a",
		"in/a.MSG [msg] ",
		"in/box.mbox/000001.eml [eml] box",
		"in/box.mbox/000002.eml [eml] box",
		"in/mail.zip/x/up.msg [msg] mail>x",
		"in/mail.zip/inner.zip/deep.eml [eml] mail>inner",
		"in/mail.zip/inner.zip/Sent/000001.eml [eml] mail>inner>Sent",
		"in/mail.zip/inner.zip/Sent/000002.eml [eml] mail>inner>Sent",
		"in/plan.docx [] ",
		"in/tb/Inbox.msf [] tb",
		"in/tb/Inbox.sbd/example.com/000001.eml [eml] tb>Inbox>example.com",
		"in/tb/Inbox.sbd/example.com.msf [] tb>Inbox.sbd",
	}, got)
}

func TestRefsReopenInAnyOrderInAnotherSet(t *testing.T) {
	collection(t)
	first := newSet(t, nil)
	items := walk(t, first, "in")
	want := make([]string, len(items))
	for i, item := range items {
		want[i] = fx.Must(contentOf(t.Context(), first, item.Ref))(t)
	}
	var sent []source.Item
	fx.Check(t, json.Unmarshal(fx.Must(json.Marshal(items))(t), &sent))
	second := newSet(t, &source.Options{ReuseMemory: true})
	got := make([]string, len(items))
	var group sync.WaitGroup
	for i, item := range slices.Backward(sent) {
		group.Go(func() { got[i], _ = contentOf(t.Context(), second, item.Ref) })
	}
	group.Wait()
	same(t, "opening all at once from JSON", want, got)
}

func TestRootThatIsNotUTF8SurvivesJSON(t *testing.T) {
	want := source.Ref{Root: "M\xe4rz.msg"}
	var got source.Ref
	fx.Check(t, json.Unmarshal(fx.Must(json.Marshal(want))(t), &got))
	same(t, "a name in Latin-1", want, got)
}

func TestMoreContainersThanStayOpen(t *testing.T) {
	var pairs, want []string
	for i := range 30 {
		pairs = append(pairs, fmt.Sprint(i, ".zip"), fx.ZIP(t, "a.eml", note(fmt.Sprint(i))))
		want = append(want, note(fmt.Sprint(i)))
	}
	s := newSet(t, &source.Options{Store: single("a.zip", fx.ZIP(t, pairs...)), ReuseMemory: true})
	var got []string
	for _, item := range walk(t, s, "a.zip") {
		got = append(got, fx.Must(contentOf(t.Context(), s, item.Ref))(t))
	}
	same(t, "opening after the walk has ended", want, got)
}

func TestSkipAndEnterLeaveThingsOut(t *testing.T) {
	collection(t)
	s := newSet(t, &source.Options{
		Skip:  func(info source.Info) bool { return info.IsFolder && info.Name != "in" },
		Enter: func(item source.Item) bool { return item.Format == source.Mbox },
	})
	same(t, "walking without subfolders and archives",
		[]string{"in/a.MSG", "in/box.mbox/000001.eml", "in/box.mbox/000002.eml", "in/mail.zip", "in/plan.docx"},
		pathsOf(walk(t, s, "in")))
}

func TestFirstRulesKnowFewerContainers(t *testing.T) {
	collection(t)
	fx.Write(t, "in/tb/archive", fx.ZIP(t, "a.eml", note("a")))
	same(t, "walking by the first rules",
		[]string{
			"in/tb/Inbox", "in/tb/Inbox.msf", "in/tb/Inbox.sbd/example.com", "in/tb/Inbox.sbd/example.com.msf",
			"in/tb/archive",
		},
		pathsOf(walk(t, newSet(t, &source.Options{Rules: source.FirstRules}), "in/tb")))
}

func TestDamagedContainerIsAnItemWithAnError(t *testing.T) {
	for name, kind := range map[string]error{"cut.zip": oxmsg.ErrCorrupt, "cut.mbox": oxmsg.ErrFormat} {
		s := newSet(t, &source.Options{Store: single(name, "junk")})
		var got []string
		for item, err := range s.Walk(t.Context(), name) {
			fx.Fails(t, err, kind, name)
			got = append(got, fx.Must(contentOf(t.Context(), s, item.Ref))(t))
		}
		same(t, "reading the bytes of "+name, []string{"junk"}, got)
	}
}

func TestStandardInputIsReadOnce(t *testing.T) {
	opts := &source.Options{Stdin: strings.NewReader(mailbox("one", "two"))}
	same(t, "a mailbox in a pipe", []string{"-/000001.eml: one", "-/000002.eml: two"}, subjects(t, opts, source.Stdin))
}

func TestWalkEndsWithItsContext(t *testing.T) {
	collection(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var errs []error
	for _, err := range newSet(t, nil).Walk(ctx, "in/mail.zip", "in") {
		errs = append(errs, err)
		cancel()
	}
	same(t, "the number of results", 2, len(errs))
	fx.Fails(t, errs[1], context.Canceled)
}

func TestThunderbirdFolderWithADotAndOneMessageNeedsNoIndex(t *testing.T) {
	box := fromLine + "X-Mozilla-Status: 0001\n" + note("only")
	archive := fx.ZIP(t, "Inbox.sbd/example.com", box, "saved.eml", box, "saved.001", mailbox("other"))
	same(t, "a profile in an archive",
		[]string{"a.zip/Inbox.sbd/example.com/000001.eml", "a.zip/saved.eml", "a.zip/saved.001"},
		namesIn(t, archive, source.Options{}))
}

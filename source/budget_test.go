package source_test

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

// twoMiB gives a small input a budget of 2 MiB.
var twoMiB = oxmsg.Limits{Expansion: 2}

// outcomes opens every item, and says which are over the limit.
func outcomes(t *testing.T, limits oxmsg.Limits, name, content string) (found []string) {
	s := newSet(t, &source.Options{Store: single(name, content), Read: msg.Options{Limits: limits}})
	for item, err := range s.Walk(t.Context(), name) {
		if err == nil {
			_, err = contentOf(t.Context(), s, item.Ref)
		}
		if errors.Is(err, oxmsg.ErrLimit) {
			found = append(found, item.Ref.Name()+" refused")
			continue
		}
		fx.Check(t, err)
		found = append(found, item.Ref.Name())
	}
	return found
}

func spaces(n int) string { return strings.Repeat(" ", n) }

func TestCostlyEntryFailsAlone(t *testing.T) {
	archive := fx.ZIP(t, "a.eml", note("a"), "bomb.msg", spaces(2_000_000), "c.msg", spaces(500_000))
	same(t, "an entry of nearly the whole budget",
		[]string{"a.eml", "bomb.msg refused", "c.msg"}, outcomes(t, twoMiB, "a.zip", archive))
}

func TestOnlyEntryMayTakeTheWholeBudget(t *testing.T) {
	same(t, "one large entry", []string{"a.msg"}, outcomes(t, twoMiB, "a.zip", fx.ZIP(t, "a.msg", spaces(2_000_000))))
}

func TestArchivesInArchivesShareOneBudget(t *testing.T) {
	inner := fx.ZIP(t, "a.msg", spaces(1_500_000))
	same(t, "two archives that each fit the budget",
		[]string{"a.msg refused", "a.msg refused"}, outcomes(t, twoMiB, "a.zip",
			fx.ZIP(t, "1.zip", inner, "2.zip", inner)))
}

func TestNoLimitRefusesNothing(t *testing.T) {
	archive := fx.ZIP(t, "a.msg", spaces(3_000_000), "b.zip", fx.ZIP(t, "c.msg", ""))
	same(t, "no limit", []string{"a.msg", "c.msg"}, outcomes(t, oxmsg.Limits{Expansion: -1}, "a.zip", archive))
}

func TestFirstRulesRefuseTheWholeArchive(t *testing.T) {
	opts := &source.Options{Rules: source.FirstRules, Read: msg.Options{Limits: twoMiB}}
	opts.Store = single("a.zip", fx.ZIP(t, "a.eml", note("a"), "bomb.msg", spaces(3_000_000)))
	same(t, "an archive over the budget", []string{"a.zip: error"}, subjects(t, opts, "a.zip"))
}

func TestSharesAddUpToNoMoreThanTheBudget(t *testing.T) {
	archive := fx.ZIP(t, "a.msg", spaces(300_000), "box.mbox", mailbox("one", "two", "three"),
		"b.zip", fx.ZIP(t, "c.msg", spaces(100_000), "d.eml", note("d")))
	s := newSet(t, &source.Options{Store: single("a.zip", archive), Read: msg.Options{Limits: twoMiB}})
	var expansion, work int64
	for _, item := range walk(t, s, "a.zip") {
		f := fx.Must(s.Open(t.Context(), item.Ref))(t)
		expansion += item.Size + f.Limits().Left(oxmsg.LimitExpansion)
		work += f.Limits().Left(oxmsg.LimitWork)
		fx.Check(t, f.Close())
	}
	whole := twoMiB.ForInput(int64(len(archive)))
	if most := whole.Max(oxmsg.LimitExpansion); expansion > most || expansion < most*9/10 {
		t.Errorf("the items may unpack %d bytes of %d", expansion, most)
	}
	if most := whole.Max(oxmsg.LimitWork); work > most {
		t.Errorf("the items may do %d bytes of work of %d", work, most)
	}
}

func TestAttachedArchivesSpendTheirMessagesBudget(t *testing.T) {
	family, archive := twoMiB.ForInput(1), fx.ZIP(t, "a.msg", spaces(1_500_000))
	got := append(outcomes(t, family, "1.zip", archive), outcomes(t, family, "2.zip", archive)...)
	same(t, "two attachments that each fit the budget", []string{"a.msg", "a.msg refused"}, got)
}

func TestNestingIsLimited(t *testing.T) {
	archive := fx.ZIP(t, "2.zip", fx.ZIP(t, "3.zip", fx.ZIP(t, "a.eml", note("a"))))
	same(t, "three levels", []string{"3.zip refused"}, outcomes(t, oxmsg.Limits{Depth: 2}, "1.zip", archive))
}

func TestMailboxOfTinyMessagesEndsAtTheBudget(t *testing.T) {
	got := outcomes(t, oxmsg.Limits{Work: 3}, "a.mbox", strings.Repeat("From \nA:\n", 5000))
	same(t, "the end of the listing", []string{"000512.eml", "a.mbox refused"}, got[len(got)-2:])
}

func TestFoldersOfAnArchiveAreCounted(t *testing.T) {
	deep := strings.Repeat("a/", 50)
	var shared, separate []string
	for i := range 30 {
		shared = append(shared, deep+strconv.Itoa(i)+".eml", "Subject: a\n")
		separate = append(separate, strconv.Itoa(i)+"/"+deep+"a.eml", "Subject: a\n")
	}
	limits := oxmsg.Limits{Work: 1}
	same(t, "files in one folder", 30, len(outcomes(t, limits, "a.zip", fx.ZIP(t, shared...))))
	same(t, "1,500 folders", []string{"a.zip refused"}, outcomes(t, limits, "a.zip", fx.ZIP(t, separate...)))
}

func TestLargeMailboxOfShortMessagesPasses(t *testing.T) {
	const count = 30_000
	mailbox := strings.Repeat("From a Thu Jan  1 00:00:00 1970\nSubject: a\n\nHi\n\n", count)
	same(t, "messages read", count, readAll(t, "a.mbox", mailbox))
}

func TestArchiveOfManyMessagesPasses(t *testing.T) {
	const count = 3000
	mail := string(fx.Save(t, fx.Mail()))
	var pairs []string
	for i := range count {
		pairs = append(pairs, fmt.Sprint(i, ".msg"), mail)
	}
	if testing.Short() {
		pairs = pairs[:200]
	}
	read := 0
	for m, err := range source.Messages(t.Context(), &source.Options{Store: single("a.zip", fx.ZIP(t, pairs...))},
		"a.zip") {
		fx.Check(t, err)
		fx.Must(m.Content())(t)
		read++
	}
	same(t, "the number of messages", len(pairs)/2, read)
}

func FuzzWalk(f *testing.F) {
	f.Add([]byte(fx.ZIP(f, "a.eml", note("a"), "b.zip", fx.ZIP(f, "box", mailbox("one", "two")))))
	f.Add([]byte(mailbox("one", "two")))
	f.Add([]byte("12\nSubject: a\n\n<plist/>"))
	f.Fuzz(func(t *testing.T, data []byte) {
		out := testenv.BoundCost(t, len(data))
		s := newSet(t, &source.Options{Store: single("in", string(data)), ReuseMemory: true})
		for item, err := range s.Walk(t.Context(), "in") {
			var file *source.File
			if err == nil {
				file, err = s.Open(t.Context(), item.Ref)
			}
			if source.IsIOError(err) {
				t.Fatalf("the content gives the I/O error %v", err)
			}
			if err == nil {
				fx.Must(io.Copy(out, fx.Must(file.Bytes(t.Context()))(t)))(t)
				fx.Check(t, file.Close())
			}
		}
	})
}

// notification is mail that a program has sent, and so much like the next.
func notification(rows int) string {
	const row = `<tr><td style="font-family:Arial"><a href="https://example.com/item">Item</a></td></tr>` + "\r\n"
	return "From: shop@example.com\r\nContent-Type: text/html\r\n\r\n<table>" + strings.Repeat(row, rows)
}

// readAll reads every message of a file, and returns how many there are.
func readAll(t *testing.T, name, content string) (n int) {
	s := newSet(t, &source.Options{Store: single(name, content)})
	for item, err := range s.Walk(t.Context(), name) {
		fx.Check(t, err)
		f := fx.Must(s.Open(t.Context(), item.Ref))(t)
		_, err = f.Message(t.Context())
		fx.Check(t, errors.Join(err, f.Close()))
		n++
	}
	return n
}

func TestZippedMailboxThatCompressesWellIsRead(t *testing.T) {
	mailbox := strings.Repeat("From shop@example.com Tue Mar  5 10:20:30 2024\n"+notification(200)+"\n", 700)
	same(t, "the messages read", 700, readAll(t, "a.zip", fx.ZIP(t, "a.mbox", mailbox)))
}

func TestLargeMessageAmongManySmallOnesIsRead(t *testing.T) {
	entries := []string{"large.eml", notification(4000)}
	for i := range 1000 {
		entries = append(entries, fmt.Sprint(i, ".eml"), notification(10))
	}
	same(t, "the messages read", 1001, readAll(t, "a.zip", fx.ZIP(t, entries...)))
}

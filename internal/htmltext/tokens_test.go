package htmltext

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
)

func manyAttributes(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, " a%d", i)
	}
	return b.String()
}

func TestReadingGoesOnAfterATagWithManyAttributes(t *testing.T) {
	many := manyAttributes(5000)
	page := "<b" + many + ">one <script" + many + "><p>hidden</script><i" + many + ">two<meta charset=gbk><img src=x>"
	if got := Plain(page); got != "one two" {
		t.Errorf("Plain = %q", got)
	}
	if got := Charset(page); got != "gbk" {
		t.Errorf("Charset = %q", got)
	}
	if got := Sources(page); !got["x"] {
		t.Errorf("Sources = %v", got)
	}
}

func TestPlainSpendsTheBudget(t *testing.T) {
	for name, page := range map[string]string{
		"text":       strings.Repeat("word ", 1<<17),
		"tags":       strings.Repeat("<b>", 1<<18),
		"attributes": "<b" + manyAttributes(40_000) + ">",
	} {
		if _, err := PlainWithin(page, oxmsg.Limits{Work: 1}); !errors.Is(err, oxmsg.ErrLimit) {
			t.Errorf("%s within 1 MiB of work: got %v, want a limit", name, err)
		}
		if _, err := PlainWithin(page, oxmsg.Limits{}); err != nil {
			t.Errorf("%s within the default limits: %v", name, err)
		}
	}
}

// A countdown is a context that is cancelled once it has been asked often enough.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestPlainIsCancelledInsideOneLongToken(t *testing.T) {
	ctx := &countdown{Context: t.Context(), left: 10}
	_, err := PlainWithin("<!--"+strings.Repeat("x", 4<<20), oxmsg.Limits{}.WithContext(ctx))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func BenchmarkPlain(b *testing.B) {
	for name, page := range map[string]string{
		"newsletter": strings.Repeat(`<tr><td style="color:red"><a href="https://example.com/">News</a> of today`,
			1<<14),
		"many attributes": "<a" + manyAttributes(100_000) + ">" + strings.Repeat("<a b>", 100_000),
		"long link": `<a href="x:` + strings.Repeat("aaaaaaaaaaaaaaaab", 1<<15) + `c">` +
			strings.Repeat("aaaaaaaaaaaaaaaab", 1<<16) + "</a>",
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(page)))
			for b.Loop() {
				Plain(page)
			}
		})
	}
}

package oxmsg_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/oxmsg/oxmsg"
)

func ExampleLimits() {
	limits := oxmsg.Limits{Depth: 1}
	inner, _ := limits.Enter()
	_, err := inner.Enter()
	fmt.Println(errors.Is(err, oxmsg.ErrLimit))
	fmt.Println(err)
	// Output:
	// true
	// over a limit: more than 1 levels of nesting (raise it with --max-depth or Limits.Depth)
}

func TestMax(t *testing.T) {
	for name, c := range map[string]struct {
		limits oxmsg.Limits
		limit  oxmsg.Limit
		want   int64
	}{
		"default":     {oxmsg.Limits{}, oxmsg.LimitDepth, 100},
		"set":         {oxmsg.Limits{Pixels: 7}, oxmsg.LimitPixels, 7},
		"none":        {oxmsg.Limits{Entries: -1}, oxmsg.LimitEntries, math.MaxInt64},
		"small input": {oxmsg.Limits{}.ForInput(10), oxmsg.LimitExpansion, 100 << 20},
		"outermost input": {
			oxmsg.Limits{Expansion: 2}.ForInput(4 << 20).ForInput(1 << 30), oxmsg.LimitExpansion, 8 << 20,
		},
		"overflowing product": {oxmsg.Limits{}.ForInput(math.MaxInt64), oxmsg.LimitExpansion, math.MaxInt64},
	} {
		if got := c.limits.Max(c.limit); got != c.want {
			t.Errorf("%s: Max(%v) = %d, want %d", name, c.limit, got, c.want)
		}
	}
}

func TestWarningErr(t *testing.T) {
	err := oxmsg.Warning{Kind: oxmsg.Lost, Path: "a/b", Tag: 0x0037001F, Text: "cut short"}.Err()
	if want := "corrupt: a/b: property 0037001F: cut short"; err.Error() != want || !errors.Is(err, oxmsg.ErrCorrupt) {
		t.Errorf("got %q, want %q", err, want)
	}
	if err := (oxmsg.Warning{Kind: oxmsg.Unsupported}).Err(); !errors.Is(err, oxmsg.ErrUnsupported) {
		t.Errorf("%v is not ErrUnsupported", err)
	}
}

func TestCurrency(t *testing.T) {
	for text, amount := range map[string]oxmsg.Currency{
		"0.0000": 0, "-0.0001": -1, "12.5000": 125000, "-922337203685477.5808": math.MinInt64,
	} {
		if got, err := oxmsg.ParseCurrency(text); got != amount || err != nil || amount.String() != text {
			t.Errorf("%s: parsed as %d, %v; printed as %v", text, got, err, amount)
		}
	}
	for _, text := range []string{"", "-", ".-5", "1.00001", "1e3", "922337203685477.5808"} {
		if _, err := oxmsg.ParseCurrency(text); !errors.Is(err, oxmsg.ErrInvalid) {
			t.Errorf("%q: got %v, want ErrInvalid", text, err)
		}
	}
}

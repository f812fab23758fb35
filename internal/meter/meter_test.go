package meter_test

import (
	"context"
	"errors"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
)

func TestTheWholeBudgetCanBeSpent(t *testing.T) {
	m := meter.New(oxmsg.Limits{Work: 1}, oxmsg.LimitWork)
	calls := 0
	for m.Spend(16) {
		calls++
	}
	if want := 1 << 20 / 16; calls != want || !errors.Is(m.Err(), oxmsg.ErrLimit) {
		t.Errorf("spending 16 bytes at a time: %d calls and then %v, want %d and a limit", calls, m.Err(), want)
	}
}

func TestShortMetersPayLittleAhead(t *testing.T) {
	limits := oxmsg.Limits{}.ForInput(0)
	for range 1000 {
		m := meter.New(limits, oxmsg.LimitWork)
		m.Spend(40)
		m.Spend(60)
	}
	if spent := limits.Max(oxmsg.LimitWork) - limits.Left(oxmsg.LimitWork); spent < 100_000 || spent > 125_000 {
		t.Errorf("100,000 bytes of work cost %d", spent)
	}
}

func TestCancellationStopsAMeterWithoutALimit(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m := meter.New(oxmsg.Limits{Work: -1}.WithContext(ctx), oxmsg.LimitWork)
	m.Spend(1 << 30)
	m.Spend(1)
	cancel()
	if m.Spend(128<<10) || !errors.Is(m.Err(), context.Canceled) {
		t.Errorf("128 KiB after the cancellation, the error is %v", m.Err())
	}
}

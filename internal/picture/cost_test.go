package picture

import (
	"errors"
	"testing"

	"github.com/oxmsg/oxmsg"
)

func TestPicturesShareOneBudget(t *testing.T) {
	data := append(dib(800, 800, 1, 0, 2, "00000000 ffffff00"), make([]byte, 800*800/8)...)
	limits := oxmsg.Limits{Work: 1}.ForInput(0)
	if _, err := DIB(data, limits); err != nil {
		t.Fatalf("the first picture: %v", err)
	}
	if _, err := DIB(data, limits); !errors.Is(err, oxmsg.ErrLimit) {
		t.Errorf("the second picture: got %v, want a limit", err)
	}
}

func TestMetafileOverTheBudgetSaysSo(t *testing.T) {
	for _, c := range wrapperCases() {
		limits := oxmsg.Limits{}.ForInput(0)
		if err := limits.Spend(oxmsg.LimitWork, limits.Left(oxmsg.LimitWork)); err != nil {
			t.Fatal(err)
		}
		p, err := Decode(c.data, Size{}, limits)
		if err != nil || p.Displayable() || !errors.Is(p.OverLimit, oxmsg.ErrLimit) {
			t.Errorf("%s: got %+v, %v; want a metafile that names the limit", c.name, p, err)
		}
	}
}

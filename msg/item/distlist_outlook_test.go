package item_test

import (
	"testing"

	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func TestNewGroupIsStoredAsOutlookDoes(t *testing.T) {
	m := msg.New()
	fixture.Check(t, (&item.DistributionList{Name: "HR: Team"}).Apply(m))
	fixture.Equal(t, prop.NormalizedSubject.Or(m, ""), "HR: Team")
	fixture.Equal(t, []int32{prop.MessageFlags.Or(m, 0), prop.SideEffects.Or(m, 0)}, []int32{1, 0x10})
}

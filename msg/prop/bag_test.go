package prop_test

import (
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// bagsWith returns a small bag and one that is large enough to keep an index. Both
// have the values for the subject.
func bagsWith(subjects ...prop.Value) []*prop.Bag {
	var bags []*prop.Bag
	for _, others := range []uint16{1, 1000} {
		var props []prop.Property
		for i := range others {
			props = append(props, prop.Property{ID: prop.Tagged(0x6000 + i), Value: prop.Of(int32(i))})
		}
		for _, v := range subjects {
			props = append(props, prop.Property{ID: prop.Subject.ID(), Flags: prop.FlagsDefault, Value: v})
		}
		bags = append(bags, prop.NewBag(props))
	}
	return bags
}

func TestBestOfSeveralValuesWins(t *testing.T) {
	failed, empty, narrow, wide := prop.Of(prop.ErrorCode(1)), prop.Of(""), eightBit("narrow", 1252), prop.Of("wide")
	for want, values := range map[string][]prop.Value{
		"wide":   {failed, empty, narrow, wide, prop.Of("later")},
		"narrow": {empty, narrow, failed},
	} {
		for _, bag := range bagsWith(values...) {
			fx.Equal(t, prop.Subject.Or(bag, ""), want)
		}
	}
}

func TestSettingLeavesOneValue(t *testing.T) {
	for _, bag := range bagsWith(prop.Of("first"), prop.Of("second")) {
		before := bag.Len()
		fx.Check(t, prop.Subject.Set(bag, "new"))
		fx.Equal(t, bag.Len(), before-1)
		fx.Equal(t, prop.Subject.Or(bag, ""), "new")
	}
}

func TestDeletingFromACloneLeavesTheOriginal(t *testing.T) {
	for _, bag := range bagsWith(prop.Of("first"), prop.Of("second")) {
		clone := bag.Clone()
		fx.Check(t, prop.Subject.Delete(clone))
		fx.Equal(t, []string{prop.Subject.Or(bag, "none"), prop.Subject.Or(clone, "none")}, []string{"first", "none"})
	}
}

func TestMandatoryPropertyCannotBeDeleted(t *testing.T) {
	var bag prop.Bag
	bag.Put(prop.Property{ID: prop.Subject.ID(), Flags: prop.FlagsDefault | prop.FlagMandatory, Value: prop.Of("a")})
	fx.Fails(t, prop.Subject.Delete(&bag), oxmsg.ErrInvalid, "PidTagSubject", "mandatory")
}

func TestBagGivesItsCodePageOnlyToTextWithoutOne(t *testing.T) {
	var bag prop.Bag
	bag.SetCodePage(1251)
	fx.Check(t, bag.Set(prop.Subject.ID(), eightBit("\xE9", 0)))
	fx.Check(t, bag.Set(prop.Body.ID(), eightBit("\xE9", 1252)))
	fx.Equal(t, []string{prop.Subject.Or(&bag, ""), prop.Body.Or(&bag, "")}, []string{"й", "é"})
}

func TestBagRemembersAFailedReadInAList(t *testing.T) {
	list := fx.Must(prop.List(prop.TypeString, []prop.Value{prop.Stored(prop.TypeString, unplugged{})}))(t)
	bag := prop.NewBag([]prop.Property{{ID: prop.Keywords.ID(), Value: list}})
	fx.Check(t, bag.Err())
	_, found := prop.Keywords.Get(bag)
	fx.Equal(t, found, false)
	fx.Fails(t, bag.Err(), errUnplugged)
}

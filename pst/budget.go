package pst

import (
	"math/bits"
	"sync"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/ndb"
)

// entryCost is the work of one property, table cell or entry of a tree.
const entryCost = 64

// A tally is the [ndb.Meter] for one piece of reading. It may use half of the
// store's work, so that one costly item leaves enough for the others.
type tally struct {
	work, content, entries int64
	most                   *bounds
}

// bounds are the most that [oxmsg.Limits] allow, worked out once.
type bounds struct{ work, content, entries int64 }

func within(limit oxmsg.Limit, n, most int64) error {
	if n > most {
		return &oxmsg.LimitError{Limit: limit, Max: most}
	}
	return nil
}

// Listed implements [ndb.Meter].
func (t *tally) Listed(entries int) error {
	t.entries += int64(entries)
	if err := within(oxmsg.LimitEntries, t.entries, t.most.entries); err != nil {
		return err
	}
	return t.addWork(int64(entries) * entryCost)
}

// Found implements [ndb.Meter].
func (t *tally) Found(size int) error {
	t.content += int64(size)
	return within(oxmsg.LimitExpansion, t.content, t.most.content)
}

// Loaded implements [ndb.Meter].
func (t *tally) Loaded(size int) error { return t.addWork(int64(size)) }

func (t *tally) addWork(n int64) error {
	if err := within(oxmsg.LimitWork, t.work+n, t.most.work); err != nil {
		return err
	}
	t.work += n
	return nil
}

var _ ndb.Meter = (*tally)(nil)

// A budget holds all the items of a store to the limits of one input.
//
// Items can share blocks, and one must open without a look at the others, so the
// budget cannot be divided beforehand. Instead each item gets limits of its own,
// and the store pays afterwards for what the item has used. Once the store cannot
// pay, no further item opens.
type budget struct {
	limits oxmsg.Limits
	// ofTally is what one tally may use.
	ofTally bounds

	mu sync.Mutex
	// paid has a bit for each item. [oxmsg.Limits.ForTask] would do the same job,
	// but takes some 60 bytes for each.
	paid      map[payment]uint64
	exhausted error
}

// A purpose is what an item pays for.
type purpose uint16

const (
	forSummary purpose = iota
	forStructure
	forContent
	forLaterWork
	forLaterContent
	// forAdmission costs nothing, and marks an item that has been opened.
	forAdmission
)

// A payment stands for 64 items that are numbered one after the other. An item
// pays once for each purpose and each power of two that its cost reaches, so
// reading it again and again does not use the budget up.
type payment struct {
	group     uint32
	purpose   purpose
	magnitude uint16 // which fills a word, the quickest key for a map
}

func paymentOf(id NodeID, p purpose, amount int64) (key payment, bit uint64) {
	index := uint32(id) >> 5 // without the node's type
	return payment{index / 64, p, uint16(bits.Len64(uint64(amount)))}, 1 << (index % 64)
}

func newBudget(limits oxmsg.Limits) *budget {
	most := bounds{limits.Max(oxmsg.LimitWork) / 2, limits.Max(oxmsg.LimitExpansion), limits.Max(oxmsg.LimitEntries)}
	return &budget{limits: limits, ofTally: most, paid: make(map[payment]uint64)}
}

func (b *budget) newTally() tally { return tally{most: &b.ofTally} }

// admit returns an error if the budget is used up and the item is a new one.
func (b *budget) admit(id NodeID) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if key, bit := paymentOf(id, forAdmission, 0); b.paid[key]&bit != 0 {
		return nil
	}
	return b.exhausted
}

func (b *budget) pay(id NodeID, p purpose, amount int64) error {
	limit := oxmsg.LimitWork
	if p == forContent || p == forLaterContent {
		limit = oxmsg.LimitExpansion
	}
	key, bit := paymentOf(id, p, amount)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.paid[key]&bit != 0 {
		return nil
	}
	err := b.limits.Spend(limit, amount)
	switch {
	case err == nil:
		b.paid[key] |= bit
	case p != forContent: // that alone is paid for before it is used
		b.exhausted = err
	}
	return err
}

// payForOpening pays for an item that has been read as far as opening it takes.
func (b *budget) payForOpening(id NodeID, t *tally) error {
	if err := b.pay(id, forContent, t.content); err != nil {
		return err
	}
	return b.pay(id, forAdmission, 0)
}

// limitsOfItem returns what an item of a size would get as a file of its own,
// but no more than half of what the store has.
func (b *budget) limitsOfItem(size int64) oxmsg.Limits {
	return b.limits.ForPart(min(oxmsg.Limits{}.ForInput(size).Input(), b.limits.Input()/2))
}

// A deferredCost makes the store pay, when a message is closed, for what it has spent.
type deferredCost struct {
	budget *budget
	id     NodeID
	limits oxmsg.Limits
}

// Close implements [io.Closer]. If the store cannot pay, the next item says so.
func (c *deferredCost) Close() error {
	spent := func(k oxmsg.Limit) int64 { return c.limits.Max(k) - c.limits.Left(k) }
	_ = c.budget.pay(c.id, forLaterWork, spent(oxmsg.LimitWork))
	_ = c.budget.pay(c.id, forLaterContent, spent(oxmsg.LimitExpansion))
	return nil
}

package source

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
)

const (
	// entryCost is what unpacking an entry costs besides its bytes.
	entryCost = 2 << 10
	// entryWork is the work that an item is sure to cause, such as a file for it. It
	// keeps a small container from holding millions.
	entryWork = 6 << 10
	// An entry may do smallEntryFactor times the work that its share pays for, while that
	// is within the container's budget divided by smallPart.
	smallEntryFactor, smallPart = 4, 16
	// largestEntry keeps sums of sizes from overflowing.
	largestEntry = 1 << 42
	// refused is the share of an entry that the budget cannot pay for.
	refused = -1
	// unlimited is the budget when there is no limit.
	unlimited = math.MaxInt64
)

// divide divides a budget among the entries of an archive. It returns what each has
// left once it is unpacked, as a size for [oxmsg.Limits.ForPart], or refused.
//
// Half of the budget is handed out first, and nothing that another entry does can
// take that away. The other half pays for unpacking, starting with the entries that
// expand least; one that finds too little there pays the rest from its own share.
// What remains is handed out too, by the size of the content and not the stored size.
func divide(limits oxmsg.Limits, entries []Entry) []int64 {
	shares := make([]int64, len(entries))
	order := make([]int, len(entries))
	for i := range order {
		order[i] = i
	}
	budget := limits.Left(oxmsg.LimitExpansion)
	if budget == unlimited {
		handOut(limits.Input(), entries, storedSize, order, shares)
		return shares
	}
	handOut(budget/2, entries, storedSize, order, shares)
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := entries[i], entries[j]
		return cmp.Or(cmp.Compare(expansion(a), expansion(b)), cmp.Compare(a.Size, b.Size))
	})
	common := budget - budget/2
	for _, i := range order {
		cost := unpackedSize(entries[i]) + entryCost
		if cost > common+shares[i] || entries[i].Size != unpackedSize(entries[i]) {
			common += shares[i]
			shares[i] = refused
			continue
		}
		fromCommon := min(cost, common)
		common -= fromCommon
		shares[i] -= cost - fromCommon
	}
	admitted := slices.DeleteFunc(order, func(i int) bool { return shares[i] == refused })
	handOut(common, entries, contentSize, admitted, shares)
	for _, i := range admitted {
		shares[i] = portion(limits.Input(), shares[i], budget)
	}
	return shares
}

// handOut adds an amount to some of the shares: half in equal parts, so that a small
// message has room for a large picture, and half by size.
func handOut(amount int64, entries []Entry, size func(Entry) int64, chosen []int, shares []int64) {
	var total int64
	for _, i := range chosen {
		total = min(total+size(entries[i]), unlimited/2)
	}
	for _, i := range chosen {
		shares[i] += amount/2/int64(len(chosen)) + portion(amount/2, size(entries[i]), total)
	}
}

func unpackedSize(e Entry) int64 { return min(max(e.Size, 0), largestEntry) }

// contentSize is never 0.
func contentSize(e Entry) int64 { return unpackedSize(e) + 1 }

// storedSize is never 0, and never more than the entry needs.
func storedSize(e Entry) int64 {
	if e.Stored <= 0 {
		return unpackedSize(e) + 1
	}
	return min(e.Stored, unpackedSize(e)) + 1
}

func expansion(e Entry) int64 { return unpackedSize(e) / (storedSize(e) + entryCost) }

// portion returns amount * part / whole, for a part that is no more than the whole.
// Floating point would not give the same on every machine.
func portion(amount, part, whole int64) int64 {
	if part >= whole {
		return amount
	}
	high, low := bits.Mul64(uint64(amount), uint64(part))
	quotient, _ := bits.Div64(high, low, uint64(whole))
	return int64(quotient)
}

// limitsOfEntry returns the limits for an entry that has a share of its container's
// budget. It never gets more than it would as a file of its own.
//
// A container inside a message has no budget to divide: its entries spend the
// message's as they are opened.
func (s *Set) limitsOfEntry(outer oxmsg.Limits, step Step, share, size int64) (oxmsg.Limits, error) {
	if s.opts.Read.Limits.Input() > 0 {
		limits := outer.ForTask("entry " + strconv.FormatInt(step.Index, 10))
		return limits, limits.Spend(oxmsg.LimitExpansion, size+entryCost)
	}
	alone := oxmsg.Limits{}.ForInput(size).Input()
	limits := outer.ForPart(min(share, alone))
	limits.Work = s.workOfEntry(limits.Input(), min(alone, outer.Input()/smallPart))
	return limits, nil
}

// workOfEntry returns [oxmsg.Limits.Work] for an entry with a share. Mail that
// compresses well needs more than its stored size pays for. A small entry can have
// that, since its memory is free again when the next is read, up to the budget of
// an input of the given size.
func (s *Set) workOfEntry(share, most int64) int {
	work := int64(cmp.Or(s.opts.Read.Limits.Work, oxmsg.LimitWork.Default()))
	if work < 0 || work > math.MaxInt32/smallEntryFactor || share >= most {
		return int(work)
	}
	return int(portion(work*smallEntryFactor, most, share*smallEntryFactor))
}

func overLimit(limits oxmsg.Limits, limit oxmsg.Limit) error {
	return &oxmsg.LimitError{Limit: limit, Max: limits.Max(limit)}
}

// mostEntries returns how many entries the budget can pay for.
func (s *Set) mostEntries(limits oxmsg.Limits) int64 {
	if s.opts.Rules == FirstRules {
		return unlimited
	}
	limits.Work = s.opts.Read.Limits.Work // without the allowance for a small entry
	return limits.Left(oxmsg.LimitWork) / entryWork
}

// hasTooManyFolders reports whether the paths of an archive that may have a number of
// entries name more than twice as many folders. Unpacking creates each of them.
func hasTooManyFolders(entries []Entry, mostEntries int64) bool {
	var slashes int64
	for _, e := range entries {
		slashes += int64(strings.Count(e.Path, "/"))
	}
	if slashes/2 <= mostEntries {
		return false
	}
	type folder struct {
		parent int
		name   string
	}
	numbers := make(map[folder]int)
	for _, e := range entries {
		parent := 0
		for name, rest, found := strings.Cut(e.Path, "/"); found; name, rest, found = strings.Cut(rest, "/") {
			f := folder{parent, name}
			if numbers[f] == 0 {
				numbers[f] = len(numbers) + 1
			}
			if int64(len(numbers))/2 > mostEntries {
				return true
			}
			parent = numbers[f]
		}
	}
	return false
}

// mostMessages is mostEntries for a mailbox of a given size. Its messages can be
// shorter than an entry of an archive, and no less real. So what it really stores
// beyond a small input pays for more of them: by default, one for each 16 bytes.
func (s *Set) mostMessages(limits oxmsg.Limits, size int64) int64 {
	const extraFactor = 5
	most := s.mostEntries(limits)
	beyond := min(size, limits.Input()) - oxmsg.Limits{}.ForInput(0).Input()
	if beyond <= 0 || most == unlimited {
		return most
	}
	return most + extraFactor*s.mostEntries(limits.ForPart(beyond))
}

// checkTotal refuses an archive whose entries do not all fit the budget.
func checkTotal(limits oxmsg.Limits, entries []Entry) error {
	var total int64
	for _, e := range entries {
		total += unpackedSize(e)
		if total > limits.Left(oxmsg.LimitExpansion) {
			return overLimit(limits, oxmsg.LimitExpansion)
		}
	}
	return nil
}

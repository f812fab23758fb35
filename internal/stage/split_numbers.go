package stage

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

// This file has the steps of a [SplitPlan] that find duplicates and give numbers.

// A position says where an entry is.
type position struct{ Part, Index int }

type keyed struct {
	Key     Key
	At      position
	Earlier bool
}

type duplicate struct {
	Index    int
	Original position
}

type newCopy struct {
	At, Original position
	Origin       Origin
}

type earlierCopy struct {
	Of     int64
	Origin Origin
}

type numbered struct {
	Index  int
	Number int64
}

const (
	familyKeys      exchange[keyed]       = "family-keys"      // to the part of the key
	duplicates      exchange[duplicate]   = "duplicates"       // to the part of the duplicate
	newCopies       exchange[newCopy]     = "new-copies"       // to the part of the original
	earlierCopies   exchange[earlierCopy] = "earlier-copies"   // to the part of the original
	originalNumbers exchange[numbered]    = "original-numbers" // to the part of the duplicate
)

func totalFile(part int) string   { return fmt.Sprintf("totals/%d", part) }
func numbersFile(part int) string { return fmt.Sprintf("numbers/%d", part) }

func (p *SplitPlan) sendKeys(ctx context.Context, part int) error {
	out := outbox[keyed]{}
	err := p.each(ctx, part, func(index int, e *Entry) {
		if key := p.Rules.Key(&e.Summary); key != (Key{}) {
			out.add(key.part(p.Parts), keyed{key, position{part, index}, e.Earlier})
		}
	})
	if err != nil {
		return err
	}
	return familyKeys.send(ctx, p, part, out)
}

func (p *SplitPlan) findOriginals(ctx context.Context, part int) error {
	originals, out := Originals[position]{}, outbox[duplicate]{}
	err := familyKeys.receive(ctx, p, part, func(k keyed) {
		// What an earlier volume has kept stays, whatever the rules of this one are.
		if original, isCopy := originals.Admit(k.Key, k.At); isCopy && !k.Earlier {
			out.add(k.At.Part, duplicate{k.At.Index, original})
		}
	})
	if err != nil {
		return err
	}
	return duplicates.send(ctx, p, part, out)
}

// readOriginals returns the original of each duplicate in a part, by its index.
func (p *SplitPlan) readOriginals(ctx context.Context, part int) (map[int]position, error) {
	originals := make(map[int]position)
	err := duplicates.receive(ctx, p, part, func(d duplicate) { originals[d.Index] = d.Original })
	return originals, err
}

// A total says which numbers a part has.
type total struct {
	// FirstEarlier is the lowest that an earlier volume has given, or zero.
	FirstEarlier int64
	// New is how many this volume gives.
	New int64
}

func (p *SplitPlan) count(ctx context.Context, part int) error {
	originals, err := p.readOriginals(ctx, part)
	if err != nil {
		return err
	}
	var sum total
	out := outbox[newCopy]{}
	err = p.each(ctx, part, func(index int, e *Entry) {
		original, isCopy := originals[index]
		switch {
		case e.Earlier:
			sum.FirstEarlier = cmp.Or(sum.FirstEarlier, e.Number)
		case isCopy:
			out.add(original.Part, newCopy{position{part, index}, original, e.Origin})
		case e.Documents > 0:
			sum.New += e.Numbers
		}
	})
	if err != nil {
		return err
	}
	if err := store(ctx, p, totalFile(part), sum); err != nil {
		return err
	}
	return newCopies.send(ctx, p, part, out)
}

// ranges are the running totals.
type ranges struct {
	// firstNew has the next number of this volume at the start of each part.
	firstNew []int64
	// owners are the parts that have any number, and lowest has the first of each.
	owners []int
	lowest []int64
}

func (p *SplitPlan) readRanges(ctx context.Context) (*ranges, error) {
	r, next := &ranges{}, p.Rules.First
	for part := range p.Parts {
		sum, err := load[total](ctx, p, totalFile(part))
		if err != nil {
			return nil, err
		}
		if sum != (total{}) {
			r.owners, r.lowest = append(r.owners, part), append(r.lowest, cmp.Or(sum.FirstEarlier, next))
		}
		r.firstNew = append(r.firstNew, next)
		next += sum.New
	}
	return r, nil
}

// partOf returns the part that has a number.
func (r *ranges) partOf(number int64) int {
	after, _ := slices.BinarySearch(r.lowest, number+1)
	if after == 0 { // a damaged ledger can name a number that no family has
		return 0
	}
	return r.owners[after-1]
}

func (p *SplitPlan) number(ctx context.Context, part int) error {
	originals, err := p.readOriginals(ctx, part)
	if err != nil {
		return err
	}
	r, err := p.readRanges(ctx)
	if err != nil {
		return err
	}
	var numbers []int64
	var threads Threads
	next, copies := r.firstNew[part], outbox[earlierCopy]{}
	err = p.each(ctx, part, func(index int, e *Entry) {
		var number int64
		_, isCopy := originals[index]
		switch {
		case e.Earlier && e.DuplicateOf != 0:
			copies.add(r.partOf(e.DuplicateOf), earlierCopy{e.DuplicateOf, e.Origin})
		case e.Earlier:
			number = e.Number
		case !isCopy && e.Documents > 0:
			number, next = next, next+e.Numbers
		}
		numbers = append(numbers, number)
		threads.addFamily(number, &e.Summary)
	})
	if err != nil {
		return err
	}
	if err := earlierCopies.send(ctx, p, part, copies); err != nil {
		return err
	}
	if err := p.sendNumbers(ctx, part, numbers); err != nil {
		return err
	}
	return p.sendThreads(ctx, part, &threads)
}

// sendNumbers stores those of a part, and tells each duplicate that of its original.
func (p *SplitPlan) sendNumbers(ctx context.Context, part int, numbers []int64) error {
	out := outbox[numbered]{}
	fits := true
	err := newCopies.receive(ctx, p, part, func(c newCopy) {
		fits = fits && c.Original.Index < len(numbers)
		if fits {
			out.add(c.At.Part, numbered{c.At.Index, numbers[c.Original.Index]})
		}
	})
	if err != nil {
		return err
	}
	if !fits {
		return errOtherEntries(part)
	}
	if err := store(ctx, p, numbersFile(part), numbers); err != nil {
		return err
	}
	return originalNumbers.send(ctx, p, part, out)
}

package stage

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
)

// This file has the steps of a [SplitPlan] that join threads, which may run through
// any parts. Messages that share a key become pairs. From the last part to the first,
// each joins the pairs whose higher number it has, and hands down the pairs that this
// implies among lower numbers. From the first part to the last, each then knows where
// its own messages' threads start, and tells the messages that lead to them.

// A pair says that two messages are in one thread.
type pair struct{ Higher, Lower int64 }

type heldKey struct {
	Key    Key
	Number int64
}

const (
	threadKeys    exchange[heldKey] = "thread-keys"     // to the part of the key
	matchedPairs  exchange[pair]    = "matched-pairs"   // to the part of the higher number
	impliedPairs  exchange[pair]    = "implied-pairs"   // to the part of the higher number
	pairsToFollow exchange[pair]    = "pairs-to-follow" // to the part of the lower number
	threadStarts  exchange[pair]    = "thread-starts"   // to the part of the higher number
)

func ownPairsFile(part int) string { return fmt.Sprintf("own-pairs/%d", part) }

// pairs has each message with the first of its thread, unless it is that one.
func (t *Threads) pairs() []pair {
	pairs := make([]pair, 0, len(t.lower))
	for _, number := range slices.Sorted(maps.Keys(t.lower)) {
		pairs = append(pairs, pair{number, t.First(number)})
	}
	return pairs
}

// sendThreads takes the threads within a part. It sends each key once, so one that all
// messages share overloads no part.
func (p *SplitPlan) sendThreads(ctx context.Context, part int, threads *Threads) error {
	out := outbox[heldKey]{}
	for key, number := range threads.holders {
		out.add(key.part(p.Parts), heldKey{key, number})
	}
	for _, keys := range out { // so that a task which is done twice writes the same
		slices.SortFunc(keys, func(a, b heldKey) int { return bytes.Compare(a.Key[:], b.Key[:]) })
	}
	if err := store(ctx, p, ownPairsFile(part), threads.pairs()); err != nil {
		return err
	}
	return threadKeys.send(ctx, p, part, out)
}

func (p *SplitPlan) matchThreadKeys(ctx context.Context, part int) error {
	r, err := p.readRanges(ctx)
	if err != nil {
		return err
	}
	var threads Threads
	if err := threadKeys.receive(ctx, p, part, func(k heldKey) { threads.Add(k.Number, k.Key) }); err != nil {
		return err
	}
	out := outbox[pair]{}
	for _, found := range threads.pairs() {
		out.add(r.partOf(found.Higher), found)
	}
	return matchedPairs.send(ctx, p, part, out)
}

func (p *SplitPlan) joinThreads(ctx context.Context, part int) error {
	r, err := p.readRanges(ctx)
	if err != nil {
		return err
	}
	own, err := load[[]pair](ctx, p, ownPairsFile(part))
	if err != nil {
		return err
	}
	var threads Threads
	join := func(found pair) { threads.join(found.Higher, found.Lower) }
	for _, found := range own {
		join(found)
	}
	if err := matchedPairs.receive(ctx, p, part, join); err != nil {
		return err
	}
	if err := impliedPairs.receiveFrom(ctx, p, part+1, p.Parts, part, join); err != nil {
		return err
	}
	implied, toFollow := outbox[pair]{}, outbox[pair]{}
	for _, found := range threads.pairs() {
		if owner := r.partOf(found.Higher); owner == part {
			toFollow.add(r.partOf(found.Lower), found)
		} else {
			implied.add(owner, found)
		}
	}
	if err := impliedPairs.send(ctx, p, part, implied); err != nil {
		return err
	}
	return pairsToFollow.send(ctx, p, part, toFollow)
}

func (p *SplitPlan) resolveThreads(ctx context.Context, part int) error {
	r, err := p.readRanges(ctx)
	if err != nil {
		return err
	}
	starts, err := p.readThreadStarts(ctx, part, part)
	if err != nil {
		return err
	}
	out := outbox[pair]{}
	err = pairsToFollow.receiveFrom(ctx, p, part, p.Parts, part, func(found pair) {
		start, owner := cmp.Or(starts[found.Lower], found.Lower), r.partOf(found.Higher)
		out.add(owner, pair{found.Higher, start})
		if owner == part { // these come first, and those of later parts may lead to them
			starts[found.Higher] = start
		}
	})
	if err != nil {
		return err
	}
	return threadStarts.send(ctx, p, part, out)
}

// readThreadStarts returns the first number of the thread for each of a part's
// messages, as far as the parts before end have said it.
func (p *SplitPlan) readThreadStarts(ctx context.Context, part, end int) (map[int64]int64, error) {
	starts := make(map[int64]int64)
	err := threadStarts.receiveFrom(ctx, p, 0, end, part, func(found pair) { starts[found.Higher] = found.Lower })
	return starts, err
}

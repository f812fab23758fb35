package terms

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
)

// A query is true or false of a document.
type query interface{ matches(found places) bool }

// A locator is a query that can also say where it is met, and so can stand beside W/n.
type locator interface {
	query
	locate(found places) []match
}

// A match is where runs of words with one length start.
type match struct {
	length int
	starts positions
}

func (p positions) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, b := range p {
			for rest := b.bits; rest != 0; rest &= rest - 1 {
				if !yield(b.index*blockSize + bits.TrailingZeros64(rest)) {
					return
				}
			}
		}
	}
}

// hasBetween reports whether a position is from first to last.
func (p positions) hasBetween(first, last int) bool {
	first = max(first, 0)
	i, _ := slices.BinarySearchFunc(p, first/blockSize, func(b block, index int) int {
		return cmp.Compare(b.index, index)
	})
	for _, b := range p[i:] {
		start := b.index * blockSize
		before := max(first-start, 0)
		if rest := b.bits >> before; rest != 0 {
			return start+before+bits.TrailingZeros64(rest) <= last
		}
	}
	return false
}

// A phrase is one or more words of the vocabulary in a row.
type phrase []int

func (q phrase) matches(found places) bool { return len(q.locate(found)) > 0 }

func (q phrase) locate(found places) []match {
	starts := found[q[0]]
	for i := 1; i < len(q); i++ {
		var followed positions
		for start := range starts.all() {
			if found[q[i]].hasBetween(start+i, start+i) {
				followed.add(start)
			}
		}
		starts = followed
	}
	if len(starts) == 0 {
		return nil
	}
	return []match{{len(q), starts}}
}

// near is W/n, or PRE/n if it is ordered. It is met at the words of both its sides.
type near struct {
	left, right locator
	distance    int
	ordered     bool
}

func (q near) matches(found places) bool { return len(q.locate(found)) > 0 }

func (q near) locate(found places) []match {
	left := q.left.locate(found)
	if len(left) == 0 {
		return nil
	}
	right := q.right.locate(found)
	return slices.Concat(q.keep(left, right, !q.ordered, true), q.keep(right, left, true, !q.ordered))
}

// keep returns those of the matches that have one of the others before or after them.
func (q near) keep(matches, others []match, before, after bool) []match {
	var kept []match
	for _, m := range matches {
		var starts positions
		for start := range m.starts.all() {
			end := start + m.length - 1
			if slices.ContainsFunc(others, func(other match) bool {
				latest := start - other.length
				return before && other.starts.hasBetween(latest-q.distance+1, latest) ||
					after && other.starts.hasBetween(end+1, end+q.distance)
			}) {
				starts.add(start)
			}
		}
		if len(starts) > 0 {
			kept = append(kept, match{m.length, starts})
		}
	}
	return kept
}

// anyOf is OR.
type anyOf []query

func (q anyOf) matches(found places) bool {
	return slices.ContainsFunc(q, func(one query) bool { return one.matches(found) })
}

// alternatives are OR of nothing but locators.
type alternatives []locator

func (q alternatives) matches(found places) bool {
	return slices.ContainsFunc(q, func(one locator) bool { return one.matches(found) })
}

func (q alternatives) locate(found places) []match {
	var all []match
	for _, one := range q {
		all = append(all, one.locate(found)...)
	}
	return all
}

// allOf is AND.
type allOf []query

func (q allOf) matches(found places) bool {
	return !slices.ContainsFunc(q, func(one query) bool { return !one.matches(found) })
}

type not struct{ query query }

func (q not) matches(found places) bool { return !q.query.matches(found) }

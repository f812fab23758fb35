package stage

import "iter"

// Rules are the settings that the plan depends on.
type Rules struct {
	// First is the volume's first number.
	First int64 `json:"first"`
	// Deduplicate leaves out copies, and PerCustodian only those of one custodian.
	Deduplicate  bool `json:"deduplicate,omitempty"`
	PerCustodian bool `json:"per_custodian,omitempty"`
}

// Key returns what a family shares with those that it is left out for, or the zero
// Key if it is kept in any case.
func (r Rules) Key(s *Summary) Key {
	switch {
	case !r.Deduplicate || s.Documents == 0 || s.Identity == Key{}:
		return Key{}
	case r.PerCustodian:
		return NewKey(string(s.Identity[:]), s.Custodian)
	}
	return s.Identity
}

// Originals remember the first family that had each key. T is whatever names a
// family. Keys have nothing to do with each other, so they can be partitioned.
type Originals[T any] map[Key]T

// Admit takes the families in their order, those of earlier volumes first. For a
// duplicate it returns the original.
func (o Originals[T]) Admit(key Key, family T) (original T, duplicate bool) {
	original, duplicate = o[key]
	if !duplicate && key != (Key{}) {
		o[key] = family
	}
	return original, duplicate
}

// A Planner is the second stage, held in memory. [SplitPlan] gives the same results
// for a collection that no process can hold:
//
//   - Of the families with one [Rules.Key], the first is kept.
//   - A kept family's number is [Rules.First] plus the Numbers of the volume's kept
//     families before it.
//   - The messages of kept families, in all volumes, are joined as [Threads] does.
type Planner struct {
	rules     Rules
	next      int64
	originals Originals[int64]
	copies    map[int64][]Origin
	threads   Threads
}

// NewPlanner returns a planner that has seen nothing.
func NewPlanner(rules Rules) *Planner {
	return &Planner{rules: rules, next: rules.First, originals: Originals[int64]{}, copies: map[int64][]Origin{}}
}

// Next returns the first number that has not been given.
func (p *Planner) Next() int64 { return p.next }

// Place decides on the next input.
func (p *Planner) Place(s *Summary) Place {
	var place Place
	if original, duplicate := p.originals.Admit(p.rules.Key(s), p.next); duplicate {
		place.DuplicateOf = original
	} else if s.Documents > 0 {
		place.Number = p.next
	}
	p.link(s, place)
	return place
}

// Replay takes the next input that an earlier run or volume has decided on.
func (p *Planner) Replay(e *Entry) {
	p.originals.Admit(p.rules.Key(&e.Summary), e.Number)
	p.link(&e.Summary, e.Place)
}

func (p *Planner) link(s *Summary, place Place) {
	if place.DuplicateOf != 0 {
		p.copies[place.DuplicateOf] = append(p.copies[place.DuplicateOf], s.Origin)
	}
	if place.Number == 0 {
		return
	}
	p.next = max(p.next, place.Number+s.Numbers)
	p.threads.addFamily(place.Number, s)
}

// Linked gives entries their links, once all inputs have been planned.
func (p *Planner) Linked(entries iter.Seq2[*Entry, error]) iter.Seq2[*Planned, error] {
	return func(yield func(*Planned, error) bool) {
		for e, err := range entries {
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(&Planned{*e, p.Links(e)}, nil) {
				return
			}
		}
	}
}

// Links returns those of an entry, once all inputs have been planned.
func (p *Planner) Links(e *Entry) Links {
	links := Links{Copies: p.copies[e.Number]}
	for _, m := range e.Messages {
		links.Threads = append(links.Threads, p.threads.First(e.Number+m.Offset))
	}
	return links
}

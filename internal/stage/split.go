package stage

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/oxmsg/oxmsg"
)

// A SplitPlan is the second stage for many processes. The entries are cut into parts
// that follow each other, and the keys into as many by their hash. A [Task] holds one
// of either in memory, and passes what it finds to others through files.
//
// A driver does the tasks of [Rounds], and then reads each part from
// [SplitPlan.Planned]. Every step writes a file for each pair of parts, so parts
// should be large: about 200,000 entries.
type SplitPlan struct {
	Rules Rules
	// Parts is how many there are, and at least 1.
	Parts int
	// Entries lists a part, in the same way every time. The entries of earlier volumes
	// come first, as [Stages.Earlier] gives them. Of the others, only the summary
	// counts. No records are needed.
	Entries func(ctx context.Context, part int) iter.Seq2[*Entry, error]
	// Scratch takes the files of the plan, whose names start with Prefix.
	Scratch Sink
	Prefix  string
}

// A Task is one step of a [SplitPlan] for one part. It can be done twice.
type Task struct {
	Step string `json:"step"`
	Part int    `json:"part"`
}

// The steps, in their order.
const (
	stepKeys      = "keys"
	stepOriginals = "originals"
	stepCount     = "count"
	stepNumber    = "number"
	stepMatch     = "match"
	stepJoin      = "join"
	stepResolve   = "resolve"
)

// Rounds lists all the tasks of a plan. Those of a round may be done at once, when
// all of the round before are done.
func Rounds(parts int) [][]Task {
	var rounds [][]Task
	for _, step := range [...]string{stepKeys, stepOriginals, stepCount, stepNumber, stepMatch} {
		round := make([]Task, parts)
		for part := range round {
			round[part] = Task{step, part}
		}
		rounds = append(rounds, round)
	}
	// These two handle only pairs of numbers, so little is lost by taking turns.
	for part := parts - 1; part >= 0; part-- {
		rounds = append(rounds, []Task{{stepJoin, part}})
	}
	for part := range parts {
		rounds = append(rounds, []Task{{stepResolve, part}})
	}
	return rounds
}

// Do does a task.
func (p *SplitPlan) Do(ctx context.Context, t Task) error {
	steps := map[string]func(context.Context, int) error{
		stepKeys: p.sendKeys, stepOriginals: p.findOriginals, stepCount: p.count, stepNumber: p.number,
		stepMatch: p.matchThreadKeys, stepJoin: p.joinThreads, stepResolve: p.resolveThreads,
	}
	step, known := steps[t.Step]
	if !known || t.Part < 0 || t.Part >= p.Parts {
		return fmt.Errorf("%w: the plan has no step %q for part %d", oxmsg.ErrInvalid, t.Step, t.Part)
	}
	return step(ctx, t.Part)
}

// A Planned is an entry with its place, and its links.
type Planned struct {
	Entry
	Links Links `json:"links,omitzero"`
}

// Planned lists what has been decided for a part, once all tasks are done.
func (p *SplitPlan) Planned(ctx context.Context, part int) iter.Seq2[*Planned, error] {
	return func(yield func(*Planned, error) bool) {
		d, err := p.readDecisions(ctx, part)
		if err != nil {
			yield(nil, err)
			return
		}
		index := 0
		for e, err := range p.Entries(ctx, part) {
			if err := cmp.Or(err, ctx.Err()); err != nil {
				yield(nil, err)
				return
			}
			if index == len(d.numbers) {
				yield(nil, errOtherEntries(part))
				return
			}
			if !yield(d.apply(index, e), nil) {
				return
			}
			index++
		}
		if index != len(d.numbers) {
			yield(nil, errOtherEntries(part))
		}
	}
}

func errOtherEntries(part int) error {
	return fmt.Errorf("%w: part %d does not have the entries that were planned", oxmsg.ErrInvalid, part)
}

// decisions are all that the tasks have found out about one part.
type decisions struct {
	// numbers and duplicateOf are by the index of an entry.
	numbers     []int64
	duplicateOf map[int]int64
	// copies and firstOfThread are by the number of a family and of a message.
	copies        map[int64][]Origin
	firstOfThread map[int64]int64
}

func (p *SplitPlan) readDecisions(ctx context.Context, part int) (d *decisions, err error) {
	d = &decisions{duplicateOf: map[int]int64{}, copies: map[int64][]Origin{}}
	if d.numbers, err = load[[]int64](ctx, p, numbersFile(part)); err != nil {
		return nil, err
	}
	err = originalNumbers.receive(ctx, p, part, func(n numbered) { d.duplicateOf[n.Index] = n.Number })
	if err != nil {
		return nil, err
	}
	err = earlierCopies.receive(ctx, p, part, func(c earlierCopy) { d.copies[c.Of] = append(d.copies[c.Of], c.Origin) })
	if err != nil {
		return nil, err
	}
	err = newCopies.receive(ctx, p, part, func(c newCopy) {
		number := d.numbers[c.Original.Index]
		d.copies[number] = append(d.copies[number], c.Origin)
	})
	if err != nil {
		return nil, err
	}
	d.firstOfThread, err = p.readThreadStarts(ctx, part, part+1)
	return d, err
}

func (d *decisions) apply(index int, e *Entry) *Planned {
	planned := &Planned{Entry: *e}
	if !e.Earlier {
		planned.Place = Place{Number: d.numbers[index], DuplicateOf: d.duplicateOf[index]}
	}
	if planned.Number == 0 {
		return planned
	}
	planned.Links.Copies = d.copies[planned.Number]
	for _, m := range e.Messages {
		number := planned.Number + m.Offset
		planned.Links.Threads = append(planned.Links.Threads, cmp.Or(d.firstOfThread[number], number))
	}
	return planned
}

// each calls visit for the entries of a part.
func (p *SplitPlan) each(ctx context.Context, part int, visit func(index int, e *Entry)) error {
	index := 0
	for e, err := range p.Entries(ctx, part) {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		visit(index, e)
		index++
	}
	return nil
}

package job

import (
	"context"
	"errors"
	"io/fs"

	"github.com/oxmsg/oxmsg/internal/stage"
)

// This file finds the input that kills a worker.
//
// A task that has lost two workers becomes careful. It runs alone in its process, takes its
// inputs one by one, and notes each in a working file before it is touched. A note that the next
// attempt finds is a strike against that input, unless the attempt before ended with an error.

const (
	// lostBeforeCare is more than one, since workers also die of other causes.
	lostBeforeCare = 2
	// With so many strikes an input is no longer parsed, and then no longer opened.
	strikesToUnparsed, strikesToUnreadable = 2, 3

	killsWorker = "reading it ends the program, as by a crash or a lack of memory"
)

// A suspect is the note of a careful task.
type suspect struct {
	// Attempt and Lost are those of the attempt that wrote it.
	Attempt, Lost int
	// Input is the index of the one being read, or noInput.
	Input   int
	Strikes map[int]int
}

const noInput = -1

func (a *attempt) isCareful() bool {
	readsInputs := a.Step == stepExpand || a.Step == stepSurvey || a.Step == stepDescribe
	return readsInputs && a.lost >= lostBeforeCare
}

// readInputs calls read for each input, and then use, as [inOrder] does. It marks the inputs
// that have killed workers.
func readInputs[T any](
	ctx context.Context, a *attempt, atOnce int, inputs []stage.Input,
	read func(context.Context, stage.Input) (T, error), use func(T) error, release func(T),
) error {
	var note suspect
	if a.isCareful() {
		var err error
		if note, err = a.readSuspect(ctx); err != nil {
			return err
		}
		atOnce = 1
	}
	get := func(ctx context.Context, i int) (value T, err error) {
		defer a.worker.dieOfPanic(&err)
		if a.isCareful() {
			if err := a.noteSuspect(ctx, note, i); err != nil {
				return value, err
			}
		}
		return read(ctx, a.marked(inputs[i], note.Strikes[i]))
	}
	err := inOrder(ctx, atOnce, between(0, len(inputs)), get, use, release)
	if a.isCareful() && !errors.Is(err, errDied) {
		// The server may have given this attempt up, and then it has not heard of its error.
		err = errors.Join(err, a.noteSuspect(context.WithoutCancel(ctx), note, noInput))
	}
	if err != nil {
		return err
	}
	if err := a.reader.Fault(); err != nil {
		return err
	}
	return a.checkContainers(ctx, inputs)
}

func (a *attempt) readSuspect(ctx context.Context) (suspect, error) {
	note, err := load[suspect](ctx, a.runFiles(), suspectFile(a.Task))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return note, err
	}
	if note.Strikes == nil {
		note.Strikes = make(map[int]int)
	}
	if err == nil && note.Input != noInput && note.Attempt == a.number-1 && note.Lost < a.lost {
		note.Strikes[note.Input]++
	}
	return note, nil
}

func (a *attempt) noteSuspect(ctx context.Context, note suspect, input int) error {
	note.Attempt, note.Lost, note.Input = a.number, a.lost, input
	return store(ctx, a.runFiles(), suspectFile(a.Task), note)
}

func (a *attempt) marked(in stage.Input, strikes int) stage.Input {
	if strikes >= strikesToUnparsed {
		in.Failure, in.Status, in.Unparsed = killsWorker, "", true
	}
	// What is not parsed may hold a withheld document, so its native must stay out of the volume.
	mayHoldWithheld := in.Unparsed && a.Step == stepDescribe && a.stages.Withholds()
	if strikes >= strikesToUnreadable || mayHoldWithheld {
		in.Unreadable = true
	}
	return in
}

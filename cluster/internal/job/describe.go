package job

import (
	"context"
	"encoding/gob"
	"io"

	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// inputsAtOnce is how many a task reads, so that it need not wait for each request.
const inputsAtOnce = 4

// A description is the outcome of the first stage for a batch.
type description struct {
	Summaries []stage.Summary
	// Pack names a file with the content of each family, followed by what else was saved of
	// them. Ends says where each one's content ends.
	Pack string
	Ends []int64
}

// describe saves the families, so that no input is fetched, parsed or printed a second time.
func (a *attempt) describe(ctx context.Context) (result, error) {
	if done, err := exists(ctx, a.claimFiles(), describedFile(a.Index)); done || err != nil {
		return result{}, err
	}
	inputs, err := a.inputs(ctx)
	if err != nil {
		return result{}, err
	}
	d := description{Pack: a.ownFile("packs")}
	err = putBuffered(ctx, a.out.Work, d.Pack, func(w io.Writer) error { return a.pack(ctx, w, inputs, &d) })
	if err != nil {
		return result{}, err
	}
	return result{}, commit(ctx, a.claimFiles(), describedFile(a.Index), d)
}

func (a *attempt) pack(ctx context.Context, w io.Writer, inputs []stage.Input, d *description) error {
	var rest spool.Spool
	defer rest.Close()
	content, encoder := &counter{w: w}, gob.NewEncoder(&rest)
	save := func(family stage.Family) (err error) {
		defer a.worker.dieOfPanic(&err)
		err = family.Save(ctx, encoder, content)
		d.Summaries, d.Ends = append(d.Summaries, family.Summary()), append(d.Ends, content.n)
		return err
	}
	release := func(family stage.Family) { _ = family.Close() } // it was only read
	if err := readInputs(ctx, a, inputsAtOnce, inputs, a.stages.Describe, save, release); err != nil {
		return err
	}
	_, err := io.Copy(w, rest.Cut())
	return err
}

// A counter counts the bytes that are written.
type counter struct {
	w io.Writer
	n int64
}

func (c *counter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.n += int64(n)
	return n, err
}

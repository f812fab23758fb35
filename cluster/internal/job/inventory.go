package job

import (
	"bytes"
	"context"
	"encoding/gob"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/export"
)

// inventory ends a dry run, whose packs have a few facts of each family and no content.
func (a *attempt) inventory(ctx context.Context) (result, error) {
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	stages, err := export.Stages(ctx, a.site, a.opts)
	if err != nil {
		return result{}, err
	}
	defer stages.Close()
	if err := stages.Inventory(ctx, fetch(ctx, x.Earlier, len(x.Batches), a.placed)); err != nil {
		return result{}, err
	}
	return resultOf(stages), nil
}

func (a *attempt) placed(ctx context.Context, batch int) (stage.Placed, error) {
	d, err := load[description](ctx, a.claimFiles(), describedFile(batch))
	if err != nil {
		return stage.Placed{}, err
	}
	pack, err := readBytes(ctx, a.out.Work, d.Pack)
	if err != nil {
		return stage.Placed{}, err
	}
	placements, err := load[[]placement](ctx, a.claimFiles(), placedFile(batch))
	placed := stage.Placed{Descriptions: gob.NewDecoder(bytes.NewReader(pack))}
	for _, p := range placements {
		placed.Places = append(placed.Places, p.Place)
	}
	return placed, err
}

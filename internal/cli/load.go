package cli

import (
	"iter"

	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/msg"
)

// A Decoder reads the message in a file.
type Decoder func(*batch.File) (*msg.Message, error)

// Load decodes a file that has just been opened, and leaves it to the message
// to close it.
func (decode Decoder) Load(f *batch.File, err error) (*msg.Message, error) {
	if err != nil {
		return nil, err
	}
	m, err := decode(f)
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	m.Own(f)
	return m, nil
}

// OneEach serves as [Conversion.Items] where each input is one message.
func (e *Env) OneEach(decode Decoder) func(batch.Input) iter.Seq[Item] {
	return func(in batch.Input) iter.Seq[Item] {
		return func(yield func(Item) bool) {
			yield(Item{Load: func() (*msg.Message, error) { return decode.Load(in.Open(e.Stdin)) }})
		}
	}
}

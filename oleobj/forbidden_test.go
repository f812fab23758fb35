package oleobj_test

import (
	"encoding"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/oleobj"
)

func TestForbiddenStructuresAreNotWritten(t *testing.T) {
	for reason, structure := range map[string]encoding.BinaryMarshaler{
		"absolute source": &oleobj.OLEStream{Flags: oleobj.FlagLinked},
		"TopicName":       &oleobj.LinkedObject{},
		"CF_BITMAP":       &oleobj.PresentationStream{Format: oleobj.ClipboardFormat{Standard: oleobj.FormatBitmap}},
	} {
		_, err := structure.MarshalBinary()
		fixture.Fails(t, err, oxmsg.ErrInvalid, reason)
	}
}

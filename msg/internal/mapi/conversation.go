package mapi

import (
	"encoding/binary"
	"time"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// NewConversationIndex returns the index of a thread's first message (MS-OXOMSG 2.2.1.3):
// the upper six bytes of the time, of which the first is 1, and a GUID.
func NewConversationIndex(start time.Time, guid []byte) []byte {
	index := binary.BigEndian.AppendUint64(nil, wire.ToFiletime(start))[:6]
	index[0] = 1
	return append(index, guid...)
}

package source

import (
	"bytes"
	"context"
	"encoding/xml"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mailstate"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// readEMLX reads a file of Apple Mail.
func readEMLX(ctx context.Context, name string, r *io.SectionReader, opts *eml.Options) (*msg.Message, error) {
	head, err := filetype.ReadHead(r)
	if err != nil {
		return nil, err
	}
	offset, length, _ := emlxRange(head)
	message := io.NewSectionReader(r, offset, min(length, r.Size()-offset))
	const longestList = 64 << 10
	list, err := io.ReadAll(io.NewSectionReader(r, offset+message.Size(), longestList))
	if err != nil {
		return nil, err
	}
	numbers := plistNumbers(list)
	flags, hasFlags := numbers["flags"]
	state := appleState(flags)
	withState := *opts
	withState.Draft = opts.Draft || state.Draft
	m, err := eml.Read(ctx, message, message.Size(), &withState)
	if err != nil {
		return nil, err
	}
	if hasFlags && !opts.Draft {
		mailstate.Apply(m, state)
	}
	if seconds := numbers["date-received"]; 0 < seconds && seconds < 1<<32 && !withState.Draft && !hasReceived(m) {
		m.SetDeliveryTime(time.Unix(seconds, 0))
	}
	if length > r.Size()-offset {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "the file ends before the message does"})
	}
	if strings.HasSuffix(strings.ToLower(name), ".partial.emlx") {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "Apple Mail keeps this message's attachments in other files"})
	}
	if err := m.Err(); err != nil {
		_ = m.Close()
		return nil, err
	}
	return m, nil
}

func hasReceived(m *msg.Message) bool {
	return mime.ParseHeader(prop.TransportMessageHeaders.Or(m, "")).Has("Received")
}

// appleState reads the bits of "flags". Apple does not document them: these are the
// ones that Jamie Zawinski published in 2005.
func appleState(flags int64) mailstate.State {
	has := func(bit int) bool { return flags&(1<<bit) != 0 }
	return mailstate.State{Read: has(0), Answered: has(2), Flagged: has(4), Draft: has(6), Forwarded: has(8)}
}

// plistNumbers returns the whole parts of the numbers in a property list's dictionary,
// or nothing if that is unreadable.
func plistNumbers(list []byte) map[string]int64 {
	var plist struct {
		Dict struct {
			Elements []struct {
				XMLName xml.Name
				Text    string `xml:",chardata"`
			} `xml:",any"`
		} `xml:"dict"`
	}
	if xml.Unmarshal(bytes.TrimSpace(list), &plist) != nil {
		return nil
	}
	numbers := make(map[string]int64)
	var key string
	for _, e := range plist.Dict.Elements {
		switch e.XMLName.Local {
		case "key":
			key = e.Text
		case "integer", "real":
			whole, _, _ := strings.Cut(strings.TrimSpace(e.Text), ".")
			if n, err := strconv.ParseInt(whole, 10, 64); err == nil {
				numbers[key] = n
			}
		}
	}
	return numbers
}

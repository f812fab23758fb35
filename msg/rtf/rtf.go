// Package rtf reads and writes the rich-text bodies of Outlook messages.
//
// A message stores its RTF compressed (MS-OXRTFCP): see [Decompress] and
// [Compress]. The document inside is of one of three kinds, which [Detect]
// tells apart. Most wrap an HTML or plain-text original (MS-OXRTFEX), which
// [HTML] and [Text] give back, and which [EncapsulateHTML] and
// [EncapsulateText] wrap. The rest is native RTF, for [Render] and [Text].
//
// Input is untrusted. All work is paid for from the budget of [Options.Limits],
// and stops when the context of [oxmsg.Limits.WithContext] is done. A damaged
// document gives what can still be read, with a warning.
package rtf

import (
	"bytes"
	"fmt"

	"github.com/oxmsg/oxmsg"
)

// Options adjust how a document is read.
type Options struct {
	// Limits bound the work that the document can cause.
	Limits oxmsg.Limits
	// Warn, if set, is told of each fault that spoils only part of the result.
	Warn func(oxmsg.Warning)
	// CodePage is the Windows code page of a document that names none. The
	// default is that of the document's language, or else 1252.
	CodePage int
}

// forInput returns a copy of the options, with the budget of one input.
func (o *Options) forInput(input []byte) Options {
	var own Options
	if o != nil {
		own = *o
	}
	own.Limits = own.Limits.ForInput(int64(len(input)))
	return own
}

func (o *Options) warn(kind oxmsg.WarningKind, format string, args ...any) {
	if o.Warn != nil {
		o.Warn(oxmsg.Warning{Kind: kind, Text: fmt.Sprintf(format, args...)})
	}
}

// A Kind says what an RTF document was made from.
type Kind int

// The kinds of document.
const (
	// Native is a document that was written as rich text.
	Native Kind = iota
	// FromHTML is a document that encapsulates HTML.
	FromHTML
	// FromText is a document that encapsulates plain text.
	FromText
)

// String returns "native", "html" or "text".
func (k Kind) String() string {
	switch k {
	case Native:
		return "native"
	case FromHTML:
		return "html"
	case FromText:
		return "text"
	}
	return fmt.Sprintf("Kind(%d)", int(k))
}

// Detect returns the kind of an uncompressed document. Whatever is not marked
// as encapsulated is [Native].
func Detect(rtf []byte) Kind {
	// MS-OXRTFEX 2.2.3.1 looks at ten tokens. Other writers' headers are longer.
	const headerTokens = 32
	rtf, ok := documentStart(rtf)
	if !ok {
		return Native
	}
	s := scanner{data: rtf}
	for range headerTokens {
		switch s.scan() {
		case tokenOpen:
		case tokenWord:
			switch {
			case string(s.word) == "fromhtml" && s.arg == 1:
				return FromHTML
			case string(s.word) == "fromtext":
				return FromText
			}
		case tokenText:
			if len(bytes.TrimSpace(s.text)) > 0 {
				return Native
			}
		default:
			return Native
		}
	}
	return Native
}

// documentStart skips a byte order mark and white space, and reports whether
// an RTF document follows.
func documentStart(data []byte) ([]byte, bool) {
	data = bytes.TrimLeft(bytes.TrimPrefix(data, []byte("\uFEFF")), " \t\r\n")
	return data, bytes.HasPrefix(data, []byte(`{\rt`))
}

// Package msgjson converts between a message and its JSON form, which
// docs/json.md describes.
//
// The form has two levels. Fields such as "subject" and "to" are enough to read
// or to author a message. Beside them, "properties" holds all that is stored, so
// that a message can be written out, changed in either level and read back.
package msgjson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Version is the version of the form that [Write] writes. [Read] takes it and
// every earlier one.
const Version = 1

type document struct {
	Version    int       `json:"version,omitempty"`
	Class      string    `json:"class,omitempty"`
	State      string    `json:"state,omitempty"`
	Template   bool      `json:"template,omitempty"`
	Subject    *string   `json:"subject,omitempty"`
	From       *person   `json:"from,omitempty"`
	Sender     *person   `json:"sender,omitempty"`
	ReplyTo    people    `json:"reply_to,omitempty"`
	To         people    `json:"to,omitempty"`
	Cc         people    `json:"cc,omitempty"`
	Bcc        people    `json:"bcc,omitempty"`
	Originator people    `json:"originator,omitempty"`
	Date       string    `json:"date,omitempty"`
	MessageID  *string   `json:"message_id,omitempty"`
	Categories *[]string `json:"categories,omitempty"`

	Text *string `json:"text,omitempty"`
	HTML *string `json:"html,omitempty"`
	RTF  string  `json:"rtf,omitempty"`

	views
	SMIME       *protection  `json:"smime,omitempty"`
	Attachments []attachment `json:"attachments,omitempty"`
	Properties  []property   `json:"properties,omitempty"`
	Digests     *digests     `json:"digests,omitempty"`
	Warnings    []warning    `json:"warnings,omitempty"`
}

// recipients returns the lists in the order of [msg.RecipientKind].
func (d *document) recipients() [4]*people { return [...]*people{&d.Originator, &d.To, &d.Cc, &d.Bcc} }

// digests let a reader tell what was edited, however a later release derives it
// from the properties.
type digests struct {
	Text       string `json:"text"`
	HTML       string `json:"html"`
	Recipients string `json:"recipients"`
}

func (d *document) recipientsDigest() string {
	var all strings.Builder
	for kind, list := range d.recipients() {
		for _, p := range *list {
			fmt.Fprintln(&all, kind, p.Name, p.Email, p.Native, p.text)
		}
	}
	return digest(all.String())
}

func digest(body string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(body))) }

type attachment struct {
	Name      string `json:"name,omitempty"`
	MediaType string `json:"media_type,omitempty"`
	ContentID string `json:"content_id,omitempty"`
	Inline    bool   `json:"inline,omitempty"`
	Method    string `json:"method,omitempty"`
	Size      int64  `json:"size,omitempty"`

	Data    *blob     `json:"data,omitempty"`
	Text    *string   `json:"text,omitempty"`
	Path    string    `json:"path,omitempty"`
	Link    string    `json:"link,omitempty"`
	Message *document `json:"message,omitempty"`

	Properties []property `json:"properties,omitempty"`
}

// protection describes signed or encrypted mail. Reading ignores it, as the
// message's one attachment has it all.
type protection struct {
	Kind       string            `json:"kind"`
	Signatures []smime.Signature `json:"signatures,omitempty"`
	// Content is the brief form of what is inside, if that can be opened.
	Content *document `json:"content,omitempty"`
}

type warning struct {
	Kind string `json:"kind"`
	Text string `json:"text"`
}

// A blob is content in base64. While a document is written, a number holds its
// place, so that it can be streamed.
type blob struct {
	number  int
	encoded string
}

func (b *blob) MarshalJSON() ([]byte, error) { return strconv.AppendInt(nil, int64(b.number), 10), nil }

func (b *blob) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &b.encoded) }

// A person is an object or, in input, a string such as "Ann <ann@example.com>".
type person struct {
	personObject
	text string
}

type personObject struct {
	msg.Address
	Properties []property `json:"properties,omitempty"`
}

func (p *person) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &p.text)
	}
	return decodeStrictly(data, &p.personObject)
}

// people is an array or, in input, just one person.
type people []person

func (p *people) UnmarshalJSON(data []byte) error {
	if data[0] == '"' || data[0] == '{' {
		*p = make(people, 1)
		return (*p)[0].UnmarshalJSON(data)
	}
	return json.Unmarshal(data, (*[]person)(p))
}

func decodeStrictly[T any](data []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	if rest := bytes.TrimSpace(data[decoder.InputOffset():]); len(rest) > 0 {
		return fmt.Errorf("%.20q follows the message", rest)
	}
	return nil
}

// encode leaves HTML readable.
func encode[T any](v T, indent string) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	err := encoder.Encode(v)
	return out.Bytes(), err
}

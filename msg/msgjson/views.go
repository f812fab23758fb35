package msgjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"sync"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
)

// views are the fields of a document that hold the structs of package item.
type views struct {
	Appointment      json.RawMessage `json:"appointment,omitempty"`
	Task             json.RawMessage `json:"task,omitempty"`
	Contact          json.RawMessage `json:"contact,omitempty"`
	DistributionList json.RawMessage `json:"distribution_list,omitempty"`
	Note             json.RawMessage `json:"note,omitempty"`
	Post             json.RawMessage `json:"post,omitempty"`
	Journal          json.RawMessage `json:"journal,omitempty"`
	Report           json.RawMessage `json:"report,omitempty"`
	Voting           json.RawMessage `json:"voting,omitempty"`
	Flag             json.RawMessage `json:"flag,omitempty"`
	Reactions        json.RawMessage `json:"reactions,omitempty"`
}

// A binding ties a field to its view.
type binding struct {
	name  string
	field *json.RawMessage
	// read returns nil if the message has no such view.
	read func(*msg.Message) (json.RawMessage, error)
	// apply changes the message, unless it already reads as the field says.
	apply func(*msg.Message) error
}

func (v *views) bindings() []binding {
	return []binding{
		bind("appointment", &v.Appointment, item.ReadAppointment),
		bind("task", &v.Task, item.ReadTask),
		bind("contact", &v.Contact, item.ReadContact),
		bind("distribution_list", &v.DistributionList, item.ReadDistributionList),
		bind("note", &v.Note, item.ReadNote),
		bind("post", &v.Post, item.ReadPost),
		bind("journal", &v.Journal, item.ReadJournal),
		bind("report", &v.Report, item.ReadReport),
		bind("voting", &v.Voting, item.ReadVoting),
		bind("flag", &v.Flag, item.ReadFlag),
		bind("reactions", &v.Reactions, item.ReadReactions),
	}
}

type view[T any] interface {
	*T
	Apply(*msg.Message) error
}

func bind[T any, V view[T]](name string, field *json.RawMessage, read func(*msg.Message) (V, error)) binding {
	b := binding{name: name, field: field}
	b.read = func(m *msg.Message) (json.RawMessage, error) {
		switch v, err := read(m); {
		case errors.Is(err, oxmsg.ErrFormat) || err == nil && v == nil:
			return nil, nil
		case err != nil:
			return nil, err
		default:
			return encode(v, "")
		}
	}
	b.apply = func(m *msg.Message) error {
		var wanted T
		if decodeStrictly(*field, &wanted) != nil {
			standard, err := withStandardTimes(*field, reflect.TypeFor[T](), nil)
			if err != nil {
				return err
			}
			wanted = *new(T)
			if err := decodeStrictly(standard, &wanted); err != nil {
				return err
			}
		}
		after, err := encode(&wanted, "")
		if err != nil {
			return err
		}
		before, err := b.read(m)
		if err != nil || bytes.Equal(withoutUnstatedEmails(before, after), after) {
			return err
		}
		return V(&wanted).Apply(m)
	}
	return b
}

var emailOfNative = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"email": ?"[^"]*",\s*("type": ?"EX",\s*"native": ?"[^"]*")`)
})

// withoutUnstatedEmails does for the people in a view what [lacksOnlyEmail] does for others.
func withoutUnstatedEmails(found, stated []byte) []byte {
	isStated := map[string]bool{}
	for _, person := range emailOfNative().FindAll(stated, -1) {
		isStated[string(person)] = true
	}
	return emailOfNative().ReplaceAllFunc(found, func(person []byte) []byte {
		if isStated[string(person)] {
			return person
		}
		return emailOfNative().FindSubmatch(person)[1]
	})
}

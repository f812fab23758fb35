package item

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
)

// Details lists for people what a message says beyond its envelope, body and
// attachments: the details of its kind of item, and its votes, flag and
// reactions. For plain mail it is empty.
func Details(m *msg.Message) ([]Detail, error) { return DetailsIn(m, nil) }

// DetailsIn is [Details] with the times of an event in a zone. For nil, they are in
// the event's own.
func DetailsIn(m *msg.Message, zone *time.Location) ([]Detail, error) {
	event := func(m *msg.Message) ([]Detail, error) {
		a, err := ReadAppointment(m)
		if err != nil || a == nil {
			return nil, err
		}
		return a.detailsIn(zone), nil
	}
	var all []Detail
	var failures []error
	for _, view := range [...]func(*msg.Message) ([]Detail, error){
		event, detailsOf(ReadTask), detailsOf(ReadContact), detailsOf(ReadDistributionList),
		detailsOf(ReadNote), detailsOf(ReadPost), detailsOf(ReadJournal), detailsOf(ReadReport),
		detailsOf(ReadVoting), detailsOf(ReadFlag), detailsOf(ReadReactions),
	} {
		details, err := view(m)
		all = append(all, details...)
		if err != nil && !errors.Is(err, oxmsg.ErrFormat) {
			failures = append(failures, err)
		}
	}
	return all, cmp.Or(failures...)
}

func detailsOf[T any, V interface {
	*T
	Details() []Detail
}](read func(*msg.Message) (V, error)) func(*msg.Message) ([]Detail, error) {
	return func(m *msg.Message) ([]Detail, error) {
		v, err := read(m)
		if err != nil || v == nil {
			return nil, err
		}
		return v.Details(), nil
	}
}

// Details lists the outcome and each recipient's status for people.
func (r *Report) Details() []Detail {
	details := []Detail{
		{"Outcome", strings.ReplaceAll(string(r.Outcome), "_", " ")}, {"Original subject", r.OriginalSubject},
	}
	for _, s := range r.Recipients {
		details = append(details,
			Detail{"Recipient", textutil.Join(", ", s.Address.String(), s.Status, cmp.Or(s.Diagnostic, s.Text))})
	}
	return filledIn(details)
}

// Details lists the buttons and the vote for people.
func (v *Voting) Details() []Detail {
	return filledIn([]Detail{{"Voting buttons", strings.Join(v.Options, "; ")}, {"Vote", v.Response}})
}

// Details describes the flag for people.
func (f *Flag) Details() []Detail {
	var state string
	if f.Complete {
		state = "complete"
	} else if !f.Due.IsZero() {
		state = "due " + f.Due.Format(time.DateOnly)
	}
	return []Detail{{"Flag", textutil.Join(", ", cmp.Or(f.Request, "Follow up"), state)}}
}

// Details lists the current reactions for people.
func (r *Reactions) Details() []Detail {
	var details []Detail
	for _, reaction := range r.Current {
		who := msg.Address{Name: reaction.Name, Email: reaction.Email}
		details = append(details, Detail{"Reaction", textutil.Join(": ", who.String(), reaction.Type)})
	}
	return details
}

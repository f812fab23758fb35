package item_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

type view interface{ Apply(*msg.Message) error }

func sameView[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func readView[T any](t testing.TB, read func(*msg.Message) (T, error), m *msg.Message) T {
	t.Helper()
	v, err := read(m)
	sameView(t, err, nil)
	return v
}

func savedBytes(t testing.TB, m *msg.Message) []byte {
	t.Helper()
	var b bytes.Buffer
	sameView(t, m.Write(t.Context(), &b), nil)
	return b.Bytes()
}

// applied returns a message with a view applied, saved and opened again.
func applied(t testing.TB, v view, m *msg.Message) *msg.Message {
	t.Helper()
	sameView(t, v.Apply(m), nil)
	again, err := msg.Parse(savedBytes(t, m), nil)
	sameView(t, err, nil)
	return again
}

func utcDay(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

var (
	viewNoon = time.Date(2024, 5, 6, 12, 30, 0, 0, time.UTC)
	viewAnn  = msg.Address{Name: "Lee, Ann", Email: "ann@example.com"}
)

// A viewCase is a view with every field that Apply would derive filled in.
type viewCase struct {
	view view
	read func(*msg.Message) (view, error)
}

func caseOf[T view](v T, read func(*msg.Message) (T, error)) viewCase {
	return viewCase{v, func(m *msg.Message) (view, error) { return read(m) }}
}

func viewCases() map[string]viewCase {
	crowd := &item.DistributionList{Name: "Crowd"}
	for i := range 500 {
		crowd.Members = append(crowd.Members, msg.Address{Email: fmt.Sprintf("member%d@example.com", i)})
	}
	return map[string]viewCase{
		"contact": caseOf(&item.Contact{
			DisplayName: "Ann Lee", GivenName: "Ann", Surname: "Lee", FileAs: "Lee", Company: "Example",
			Gender: item.GenderFemale,
			Emails: []msg.Address{
				viewAnn, {Name: "Ann", Email: "lee@example.com", Type: "EX", Native: "/o=Example/cn=ann"},
			},
			Phones:      item.Phones{Mobile: "1", HomeFax: "2"},
			HomeAddress: item.PostalAddress{City: "Town", Label: "Town"}, MailingAddress: item.PlaceHome,
			Birthday: utcDay(item.UnknownYear, 2, 29), Children: []string{"Bo"}, Certificates: [][]byte{{0x30, 0}},
			Photo: []byte("\xff\xd8\xff\xe0"),
		}, item.ReadContact),
		"list": caseOf(&item.DistributionList{Name: "Team", Members: []msg.Address{
			viewAnn, viewAnn, {Name: "Inner"}, {
				Name: "Bo", Email: "bo@example.com", Type: "EX", Native: "/o=Example/cn=bo",
			},
		}}, item.ReadDistributionList),
		"long list": caseOf(crowd, item.ReadDistributionList),
		"note": caseOf(&item.Note{Text: "Milk\r\nEggs", Color: item.ColorBlue, X: 1, Y: 2, Width: 3, Height: 4},
			item.ReadNote),
		"post": caseOf(&item.Post{
			Subject: "News", Topic: "Olds", Author: viewAnn, Posted: viewNoon, Feed: "Feed",
			FeedURL: "https://example.com/rss", URL: "https://example.com/1",
		}, item.ReadPost),
		"journal": caseOf(&item.Journal{
			Subject: "Call", Type: "Phone call", Start: viewNoon, End: viewNoon.Add(time.Hour),
			Companies: []string{"Example"}, Saved: true,
		}, item.ReadJournal),
		"bounce": caseOf(&item.Report{
			Outcome: item.OutcomeFailed, Time: viewNoon, Text: "Undeliverable", Server: "mx.example.com",
			OriginalClass: "IPM.Note", OriginalSent: viewNoon,
			Recipients: []item.RecipientStatus{
				{
					Address: viewAnn, Status: "5.1.10", Diagnostic: "smtp; 550 <ann@example.com>",
					Server: "example.com", Time: viewNoon,
				},
			},
		}, item.ReadReport),
		"delay": caseOf(&item.Report{
			Outcome: item.OutcomeDelayed, OriginalClass: "IPM.Schedule.Meeting.Request",
			Recipients: []item.RecipientStatus{{Address: viewAnn, Status: "4.4.7"}},
		}, item.ReadReport),
		"receipt": caseOf(&item.Report{Outcome: item.OutcomeNotRead, Time: viewNoon, OriginalClass: "IPM.Note",
			OriginalMessageID: "<1@example.com>"}, item.ReadReport),
		"voting": caseOf(&item.Voting{Options: []string{"Yes", "いいえ"}, Response: "Yes"}, item.ReadVoting),
		"flag": caseOf(&item.Flag{
			Request: "Call", Color: item.ColorRed, Start: utcDay(2024, 5, 6), Due: utcDay(2024, 5, 7),
			ReplyBy: viewNoon, Reminder: viewNoon,
		}, item.ReadFlag),
		"done flag": caseOf(&item.Flag{Request: "Call", Complete: true, Completed: viewNoon}, item.ReadFlag),
		"reactions": caseOf(&item.Reactions{
			Current: []item.Reaction{
				{Type: "like", Name: viewAnn.Name, Email: viewAnn.Email, Time: viewNoon}, {Type: "🦆", Name: "Bo"},
			},
			History: []item.Reaction{{Type: "sad", Time: viewNoon}, {Name: "Bo"}},
		}, item.ReadReactions),
	}
}

func TestViewsComeBack(t *testing.T) {
	for name, c := range viewCases() {
		t.Run(name, func(t *testing.T) {
			m := applied(t, c.view, msg.New())
			sameView(t, readView(t, c.read, m), c.view)
			sameView(t, len(m.Warnings()), 0)
		})
	}
}

func TestViewsPassLint(t *testing.T) {
	folder := t.TempDir()
	for name, c := range viewCases() {
		sameView(t, applied(t, c.view, msg.New()).Save(t.Context(), filepath.Join(folder, name+".msg")), nil)
	}
	testenv.Tool(t, "msglint", "--strict", folder)
}

func TestViewsOfPlainMail(t *testing.T) {
	for name, c := range viewCases() {
		v, err := c.read(msg.New())
		optional := slices.Contains([]string{"voting", "flag", "done flag", "reactions"}, name)
		sameView(t, []bool{reflect.ValueOf(v).IsNil(), errors.Is(err, oxmsg.ErrFormat)}, []bool{true, !optional})
		if optional {
			cleared := applied(t, v, applied(t, c.view, msg.New()))
			sameView(t, readView(t, c.read, cleared), v)
		}
	}
}

func TestViewsRefuse(t *testing.T) {
	for _, v := range []view{
		&item.Contact{Emails: make([]msg.Address, 4)}, &item.Contact{Gender: "x"}, &item.Contact{MailingAddress: "x"},
		&item.Contact{Birthday: utcDay(1500, 1, 1)},
		&item.DistributionList{Members: []msg.Address{{}}}, &item.Note{Color: item.ColorRed},
		&item.Post{Posted: utcDay(5000, 1, 1)},
		&item.Journal{Start: viewNoon, End: utcDay(2000, 1, 1)}, &item.Report{}, &item.Flag{Color: item.ColorPink},
		&item.Voting{Options: []string{""}},
		&item.Report{Outcome: item.OutcomeFailed, Recipients: []item.RecipientStatus{{Status: "550"}}},
		&item.Report{Outcome: item.OutcomeRead, Recipients: []item.RecipientStatus{{}}},
		&item.Reactions{Current: []item.Reaction{{Type: "a,b"}}},
	} {
		m := msg.New()
		if err := v.Apply(m); !errors.Is(err, oxmsg.ErrInvalid) ||
			!bytes.Equal(savedBytes(t, m), savedBytes(t, msg.New())) {
			t.Errorf("%+v: %v, or the message changed", v, err)
		}
	}
}

func viewSample(t *testing.T, name string) *msg.Message {
	t.Helper()
	m, err := msg.Parse(testenv.ReadFile(t, testenv.Shared(t, "corpus/msg/"+name+".msg")), nil)
	sameView(t, err, nil)
	return m
}

// TestViewsChangeNothing applies to each real message the views that it gives.
func TestViewsChangeNothing(t *testing.T) {
	cases := viewCases()
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		m, err := msg.Parse(testenv.ReadFile(t, path), nil)
		sameView(t, err, nil)
		before := savedBytes(t, m)
		for name, c := range cases {
			if v, err := c.read(m); !errors.Is(err, oxmsg.ErrFormat) {
				sameView(t, errors.Join(err, v.Apply(m)), nil)
				if !reflect.ValueOf(v).IsNil() && !bytes.Equal(savedBytes(t, m), before) {
					t.Errorf("%s: applying its %s changed it", path, name)
				}
			}
		}
		if !bytes.Equal(savedBytes(t, m), before) {
			t.Errorf("%s changed", path)
		}
	}
}

func TestViewsOfCorpus(t *testing.T) {
	c := readView(t, item.ReadContact, viewSample(t, "msgreader-js/contactansi"))
	sameView(t, c, readView(t, item.ReadContact, viewSample(t, "msgreader-js/contactunicode")))
	sameView(t, []any{c.Surname, c.Birthday, c.Phones.BusinessFax, c.WorkAddress.Country, c.MailingAddress},
		[]any{"イグザンプル", utcDay(2000, 1, 1), "06-0001-0003", "日本", item.PlaceWork})

	sameView(t, readView(t, item.ReadNote, viewSample(t, "msgreader-js/a-memo")),
		&item.Note{Text: "A memo.\r\n", Color: item.ColorYellow, X: 526, Y: 424, Width: 200, Height: 162})
	p := readView(t, item.ReadPost, viewSample(t, "ruby-msg/test-blammo"))
	sameView(t, []string{p.Topic, p.Author.Name, p.Posted.Format(time.DateTime)},
		[]string{"BlammoBlammo", "TripleNickel", "2007-09-29 11:02:44"})

	sameView(t, readView(t, item.ReadVoting, viewSample(t, "msgreader-js/voteitems")).Options,
		[]string{"はい", "いいえ", "たぶん"})
	sameView(t, readView(t, item.ReadVoting, viewSample(t, "msgreader-js/voteno")), &item.Voting{Response: "いいえ"})

	r := readView(t, item.ReadReactions, viewSample(t, "msgreader-net/emailwithreactions"))
	sameView(t, []any{
		len(r.Current), r.Current[0].Type, r.Current[0].Time.Format(time.DateTime), len(r.History), r.History[1].Type,
		r.History[2].Type,
	},
		[]any{1, "heart", "2023-10-19 22:36:00", 3, "laugh", ""})
}

func TestVotesAreStoredAsOutlookStoresThem(t *testing.T) {
	m := viewSample(t, "msgreader-js/voteitems")
	v, want := readView(t, item.ReadVoting, m), prop.VerbStream.Or(m, nil)
	sameView(t, errors.Join((*item.Voting)(nil).Apply(m), v.Apply(m)), nil)
	sameView(t, fmt.Sprintf("%x", prop.VerbStream.Or(m, nil)), fmt.Sprintf("%x", want))
}

func TestBirthdayInAnyZone(t *testing.T) {
	for minutes := -10 * 60; minutes <= 13*60; minutes += 15 {
		m := msg.New()
		m.SetClass("IPM.Contact")
		prop.Birthday.Put(m, time.Date(1990, 1, 1, 0, 0, 0, 0, time.FixedZone("", minutes*60)))
		sameView(t, readView(t, item.ReadContact, m).Birthday, utcDay(1990, 1, 1))
	}
}

func TestEditContact(t *testing.T) {
	m := applied(t, viewCases()["contact"].view, msg.New())
	c := readView(t, item.ReadContact, m)
	c.Emails, c.Photo, c.HomeAddress.City, c.Birthday, c.Phones.HomeFax = c.Emails[1:], nil, "City", time.Time{}, ""
	m = applied(t, c, m)
	c.HomeAddress.Label = "City"
	sameView(t, readView(t, item.ReadContact, m), c)
	sameView(t, []any{len(m.Attachments()), prop.Locality.Or(m, ""), prop.AddressBookProviderEmailList.Or(m, nil)},
		[]any{0, "City", []int32{0}})
}

func TestBounceWithOnlyCodes(t *testing.T) {
	m, original := msg.New(), msg.New()
	original.SetSubject("Plan")
	m.SetClass("Report.IPM.Note.NDR")
	m.AttachMessage(original)
	rows := m.AddRecipients(msg.To, viewAnn, viewAnn, viewAnn, viewAnn)
	prop.NonDeliveryReportDiagCode.Put(rows[0], 35)
	prop.NonDeliveryReportReasonCode.Put(rows[1], 6)
	prop.NonDeliveryReportStatusCode.Put(rows[2], 571)
	prop.SupplementaryInfo.Put(rows[3], "No such user")
	r := readView(t, item.ReadReport, m)
	got := []string{r.Original.Subject(), r.Recipients[3].Diagnostic}
	for _, s := range r.Recipients {
		got = append(got, s.Status)
	}
	sameView(t, got, []string{"Plan", "No such user", "5.1.1", "4.4.3", "5.7.1", "5.0.0"})
}

func TestViewDetails(t *testing.T) {
	for name, want := range map[string]string{
		"contact": "[{Name Ann Lee} {Company Example} {Email ann@example.com} {Email lee@example.com} {Mobile phone " +
			"1} {Home fax 2} " +
			"{Home address Town} {Birthday 29 February} {Gender female} {Children Bo}]",
		"list": "[{Name Team} {Member Lee, Ann <ann@example.com>} {Member Lee, Ann <ann@example.com>} {Member " +
			"Inner} {Member Bo <bo@example.com>}]",
		"note": "[{Color blue}]",
		"post": "[{Posted by Lee, Ann <ann@example.com>} {Posted Monday, 6 May 2024 12:30 UTC} {Conversation Olds} " +
			"{Feed Feed} " +
			"{Feed address https://example.com/rss} {Article https://example.com/1}]",
		"journal": "[{Type Phone call} {Start Monday, 6 May 2024 12:30 UTC} {End Monday, 6 May 2024 13:30 UTC} " +
			"{Companies Example} {Document saved}]",
	} {
		sameView(t, fmt.Sprint(viewCases()[name].view.(interface{ Details() []item.Detail }).Details()), want)
	}
}

// FuzzViews puts the same bytes in every binary property of a view, and checks
// that what is read from them comes back from a new message.
func FuzzViews(f *testing.F) {
	var bases []*msg.Message
	cases, names := viewCases(), []string{"long list", "voting", "reactions"}
	for i, name := range names {
		bases = append(bases, applied(f, cases[name].view, msg.New()))
		for p := range bases[i].Props().All() {
			if data, ok := prop.As[[]byte](p.Value); ok {
				f.Add(data[:min(len(data), 400)])
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		for i, name := range names {
			m, read := bases[i].Clone(), cases[name].read
			for p := range bases[i].Props().All() {
				if p.Value.Type() == prop.TypeBinary {
					m.Props().Put(prop.Property{ID: p.ID, Value: prop.Of(data)})
				}
			}
			first, second := msg.New(), msg.New()
			if err := readView(t, read, m).Apply(first); errors.Is(err, oxmsg.ErrInvalid) {
				continue
			}
			v := readView(t, read, first)
			sameView(t, readView(t, read, applied(t, v, second)), v)
		}
	})
}

package vcard_test

import (
	"encoding/base64"
	"errors"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/vcard"
)

func card(lines ...string) string {
	return "BEGIN:VCARD\r\n" + strings.Join(lines, "\r\n") + "\r\nEND:VCARD\r\n"
}

var photo = base64.StdEncoding.EncodeToString([]byte(png))

// dialects are cards in the style of some programs, and what they mean.
var dialects = map[string]struct {
	card string
	want item.Contact
}{
	"Outlook": {
		card("VERSION:2.1", "N;LANGUAGE=de;CHARSET=Windows-1252:M\xfcller;Ann", "FN;CHARSET=Windows-1252:Ann M\xfcller",
			"ORG:Example, Ltd;Sales", "TEL;WORK;VOICE:1", "TEL;WORK;VOICE:2", "TEL;WORK;FAX:3", "TEL;PREF:4",
			"TEL;VOICE:5", "X-MS-TEL;VOICE;ASSISTANT:6",
			"ADR;WORK;PREF;ENCODING=QUOTED-PRINTABLE:;Room 7;1 Main St=0D=0A=", "Rear;Town;;123;",
			"LABEL;WORK;PREF;ENCODING=QUOTED-PRINTABLE:1 Main St=0D=0ATown",
			"X-MS-OL-DEFAULT-POSTAL-ADDRESS:2", "BDAY:19800102", "X-MS-SPOUSE:Bo",
			"EMAIL;PREF;INTERNET:ann@example.com", "X-WAB-GENDER:1",
			"PHOTO;TYPE=PNG;ENCODING=BASE64:", " "+photo, "", `X-MS-OL-DESIGN;CHARSET=utf-8:<card ver="1.0"/>`,
			"REV:20200102T030405Z"),
		item.Contact{
			DisplayName: "Ann Müller", GivenName: "Ann", Surname: "Müller", Company: "Example, Ltd",
			Department: "Sales", Office: "Room 7",
			Phones: item.Phones{
				Business: "1", Business2: "2", BusinessFax: "3", Primary: "4", Other: "5", Assistant: "6",
			},
			WorkAddress: item.PostalAddress{Street: "1 Main St\r\nRear", City: "Town", PostalCode: "123",
				Label: "1 Main St\r\nTown"}, MailingAddress: item.PlaceWork,
			Birthday: day(1980, 1, 2), Spouse: "Bo", Emails: []msg.Address{{Email: "ann@example.com"}},
			Gender: item.GenderFemale, Photo: []byte(png),
		},
	},
	"Apple": {
		card("VERSION:3.0", "PRODID:-//Apple Inc.//iPhone OS 17.0//EN", "N:Lee;Ann;;;", "FN:Ann Lee", "ORG:Example;",
			"X-PHONETIC-LAST-NAME:Li",
			"item1.EMAIL;type=INTERNET:b@example.com", "item1.X-ABLabel:_$!<Other>!$_",
			"EMAIL;type=INTERNET;type=WORK;type=pref:a@example.com",
			"TEL;type=IPHONE;type=CELL;type=VOICE;type=pref:1", "TEL;type=MAIN:2", "TEL;type=OTHER;type=FAX:3",
			`item2.ADR;type=HOME;type=pref:;;1 Main St\nRear;Town;;;`, "item2.X-ABADR:us",
			`item3.URL;type=pref:https\://example.com/`, "item3.X-ABLabel:_$!<HomePage>!$_",
			"BDAY;X-APPLE-OMIT-YEAR=1604:1604-03-04", "item4.X-ABDATE;type=pref:2010-05-06",
			"item4.X-ABLabel:_$!<Anniversary>!$_",
			"item5.X-ABRELATEDNAMES:Cy", "item5.X-ABLabel:_$!<Child>!$_", "X-ABUID:1:ABPerson"),
		item.Contact{
			GivenName: "Ann", Surname: "Lee", Company: "Example", PhoneticSurname: "Li",
			Emails: []msg.Address{{Email: "a@example.com"}, {Email: "b@example.com"}},
			Phones: item.Phones{Mobile: "1", Company: "2", OtherFax: "3"}, MailingAddress: item.PlaceHome,
			HomeAddress:  item.PostalAddress{Street: "1 Main St\r\nRear", City: "Town", CountryCode: "US"},
			PersonalPage: "https://example.com/", Birthday: day(item.UnknownYear, 3, 4), Anniversary: day(2010, 5, 6),
			Children: []string{"Cy"},
		},
	},
	"Google": {
		card("VERSION:3.0", "FN:Ann Lee", "N:Lee;Ann;;;", "item1.TEL:1", "item1.X-ABLabel:", "item2.TEL:2",
			"item2.X-ABLabel:homeFax",
			`ADR;TYPE=WORK:;Flat 2;1 Main St;Town;;;US;1 Main St\nFlat 2`, "BDAY:--0304", "CATEGORIES:myContacts"),
		item.Contact{
			GivenName: "Ann", Surname: "Lee", Phones: item.Phones{Other: "1", HomeFax: "2"},
			Birthday: day(item.UnknownYear, 3, 4),
			WorkAddress: item.PostalAddress{
				Street: "1 Main St\r\nFlat 2", City: "Town", Country: "US", Label: "1 Main St\r\nFlat 2",
			},
		},
	},
	"Android": {
		card("VERSION:2.1", "N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=E5=B1=B1=", "=E7=94=B0;;;;", "TEL;CELL;PREF:1",
			"X-ANDROID-CUSTOM:vnd.android.cursor.item/nickname;Yama;1;;;;;;;;;;;;;",
			"X-ANDROID-CUSTOM:vnd.android.cursor.item/relation;Bo;14;;",
			"X-ANDROID-CUSTOM:vnd.android.cursor.item/contact_event;--05-06;1;;", "PHOTO;ENCODING=BASE64;PNG:"+photo,
			""),
		item.Contact{
			Surname: "山田", Phones: item.Phones{Mobile: "1"}, Nickname: "Yama", Spouse: "Bo",
			Anniversary: day(item.UnknownYear, 5, 6), Photo: []byte(png),
		},
	},
	"version 4": {
		card("VERSION:4.0", "KIND:individual", "FN:Ann", "UID:urn:uuid:1",
			`TEL;VALUE=uri;TYPE="work,voice";PREF=1:tel:+1-555;ext=2`, "GENDER:M",
			`ADR;LABEL="1 Main St\nTown":;;1 Main St;;;;`, "ANNIVERSARY:20090808T1430-0500",
			"RELATED;TYPE=spouse;VALUE=text:Bo",
			"PHOTO:data:image/png;base64,"+photo, "IMPP:xmpp:ann@example.com", "REV:2020-01-02T03:04:05.678+01:00"),
		item.Contact{
			DisplayName: "Ann", Phones: item.Phones{Business: "+1-555;ext=2"}, Gender: item.GenderMale,
			Anniversary: day(2009, 8, 8), Spouse: "Bo",
			OtherAddress: item.PostalAddress{Street: "1 Main St", Label: "1 Main St\r\nTown"}, Photo: []byte(png),
			InstantMessaging: "xmpp:ann@example.com",
		},
	},
}

func TestDialects(t *testing.T) {
	for name, d := range dialects {
		t.Run(name, func(t *testing.T) {
			want := contactOf(t, authored(t, &d.want))
			for _, form := range []string{
				d.card, strings.ReplaceAll(d.card, "\r\n", "\n"), strings.ReplaceAll(d.card, ":VCARD", ":vCard"),
			} {
				same(t, contactOf(t, readWhole(t, form)), want)
			}
		})
	}
}

func TestMarkedFilesOfSeveralCards(t *testing.T) {
	text := "\ufeff" + card("FN:Änn") + "\r\n\ufeff" + card("FN:Bo")
	for _, data := range [][]byte{[]byte(text), codepage.AppendUTF16(nil, text)} {
		all, err := vcard.Read(data, &vcard.Options{Strict: true})
		must(t, err)
		same(t, len(all), 2)
		same(t, all[0].Subject()+all[1].Subject(), "ÄnnBo")
	}
}

func TestWhatHasNoPlaceIsAttached(t *testing.T) {
	for _, lines := range []string{
		"GEO:1;2", "TEL;CELL:1\nTEL;CELL:2", "TEL;X-Boat:1", "a.TEL:1\na.X-ABLabel:Boat", "TITLE:A\nTITLE:B",
		"BDAY:circa 1800", "BDAY:1500-01-01",
		"EMAIL:a@example.com\nEMAIL:b@example.com\nEMAIL:c@example.com\nEMAIL:d@example.com",
		"PHOTO:https://example.com/a.jpg",
		"PHOTO;ENCODING=b:#", "KEY;ENCODING=b:mQEN", "ADR;HOME:;;A\nADR;HOME:;;B", "no property",
		"AGENT:\nBEGIN:VCARD\nFN:Bo\nEND:VCARD",
		"KIND:group\nMEMBER:urn:uuid:absent", "KIND:group\nTEL:1", "MEMBER:mailto:a@example.com", "GENDER:O",
	} {
		t.Run(lines, func(t *testing.T) {
			original := card("FN:Ann", lines)
			all, err := vcard.Read([]byte(card("FN:Before")+original+card("FN:After")), nil)
			must(t, err)
			same(t, len(all), 3)
			same(t, len(all[0].Attachments())+len(all[2].Attachments()), 0)
			m := all[1]
			same(t, len(m.Attachments()), 1)
			same(t, string(prop.AttachDataBinary.Or(m.Attachments()[0], nil)), original)
			same(t, m.Warnings()[0].Kind, oxmsg.Unsupported)
			if _, err := vcard.Read([]byte(original), &vcard.Options{Strict: true}); !errors.Is(err,
				oxmsg.ErrUnsupported) {
				t.Errorf("strict: %v", err)
			}
		})
	}
}

func TestCardWithoutEnd(t *testing.T) {
	all, err := vcard.Read([]byte("BEGIN:VCARD\nFN:Ann\n"+card("FN:Bo")), nil)
	must(t, err)
	same(t, len(all), 2)
	same(t, all[0].Warnings()[0].Kind, oxmsg.Malformed)
}

func TestGroupCitesOtherCards(t *testing.T) {
	all, err := vcard.Read([]byte(card("FN:Team", "X-ADDRESSBOOKSERVER-KIND:group",
		"X-ADDRESSBOOKSERVER-MEMBER:urn:uuid:AB")+
		card("FN:Ann", "UID:ab", "EMAIL:ann@example.com")), &vcard.Options{Strict: true})
	must(t, err)
	list, err := item.ReadDistributionList(all[0])
	must(t, err)
	same(t, list.Members, []msg.Address{{Name: "Ann", Email: "ann@example.com"}})
	same(t, strings.Contains(write(t, all[1], 3), "\r\nUID:ab\r\n"), true)
}

func TestApply(t *testing.T) {
	data := card("FN:Ann", `NOTE:Met in\nMay`, "PHOTO;ENCODING=b:"+photo)
	for _, c := range []struct {
		data, body, wantBody string
		complete             bool
	}{
		{data, "", "Met in\r\nMay", true},
		{data, "Name: Ann\r\n\r\nMet in May", "Name: Ann\r\n\r\nMet in May", true},
		{data, "Hello", "Hello", false},
		{data + card("FN:Bo"), "", "Met in\r\nMay", false},
	} {
		m := msg.New()
		m.SetSubject("Her card")
		m.SetText(c.body)
		m.AttachBytes("ann.png", []byte(png))
		complete, err := vcard.Apply(m, []byte(c.data), nil)
		must(t, err)
		same(t, []any{complete, len(m.Warnings()) == 0, prop.Body.Or(m, ""), m.Subject(), len(m.Attachments())},
			[]any{c.complete, c.complete, c.wantBody, "Her card", 1})
		same(t, contactOf(t, m).Photo, []byte(png))
	}
}

func TestReadRefuses(t *testing.T) {
	for _, data := range []string{"", "hello", "BEGIN:VCALENDAR\nEND:VCALENDAR\n"} {
		m := msg.New()
		if _, err := vcard.Apply(m, []byte(data), nil); !errors.Is(err, oxmsg.ErrFormat) || m.Class() != "IPM.Note" {
			t.Errorf("%q: %v, class %s", data, err, m.Class())
		}
	}
	_, err := vcard.Read([]byte(strings.Repeat(card("FN:A"), 100)), &vcard.Options{Limits: oxmsg.Limits{Entries: 100}})
	same(t, errors.Is(err, oxmsg.ErrLimit), true)
}

// FuzzRead checks that whatever is read can be saved, and gives a card that
// reads as the same kind of item.
func FuzzRead(f *testing.F) {
	for _, d := range dialects {
		f.Add([]byte(d.card))
	}
	f.Add([]byte(write(f, authored(f, team()), 4)))
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		all, err := vcard.Read(data, nil)
		if errors.Is(err, oxmsg.ErrFormat) || errors.Is(err, oxmsg.ErrLimit) {
			return
		}
		must(t, err)
		for _, m := range all {
			again, err := vcard.Read([]byte(write(t, saved(t, m), 3)), nil)
			must(t, err)
			same(t, len(again), 1)
			same(t, again[0].Class(), m.Class())
		}
	})
}

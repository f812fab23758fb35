package msg_test

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

const arrived = "Return-Path: <ann@example.com>\r\nDelivered-To: bob@example.com\r\n" +
	"Received: from a by b for <bob@example.com>; Tue, 5 Mar 2024 10:20:31 +0000\r\n" +
	"From: Ann <ann@example.com>\r\nTo: bob@example.com, cy@example.com\r\nBcc: di@example.com\r\n" +
	"Subject: Zebra\r\nThread-Topic: Zebra\r\nMessage-ID: <2@x>\r\nList-Help: <mailto:help@x>\r\n" +
	"Date: Tue, 5 Mar 2024 10:20:30 +0000\r\n"

func fromMail(t *testing.T, mail string) *msg.Message {
	t.Helper()
	m := fixture.Must(eml.Read(t.Context(), strings.NewReader(mail), int64(len(mail)), nil))(t)
	return fixture.Reopen(t, m)
}

func asMail(t *testing.T, m *msg.Message) string {
	t.Helper()
	var out strings.Builder
	fixture.Check(t, eml.Write(t.Context(), &out, fixture.Reopen(t, m), nil))
	return out.String()
}

func TestEditLeavesNoCopy(t *testing.T) {
	eve := msg.Address{Email: "eve@example.com"}
	for name, c := range map[string]struct {
		edit func(*msg.Message)
		gone string
	}{
		"body":             {func(m *msg.Message) { m.SetText("New") }, "Old words"},
		"subject":          {func(m *msg.Message) { m.SetSubject("New") }, "Zebra"},
		"author":           {func(m *msg.Message) { m.SetFrom(eve) }, "ann@example.com"},
		"removed":          {func(m *msg.Message) { m.RemoveRecipients(m.Recipients()[0]) }, "bob@example.com"},
		"replaced":         {func(m *msg.Message) { m.Recipients()[0].Set(msg.To, eve) }, "bob@example.com"},
		"cleared To":       {(*msg.Message).ClearRecipients, "bob@example.com"},
		"cleared Bcc":      {(*msg.Message).ClearRecipients, "di@example.com"},
		"header":           {func(m *msg.Message) { m.RemoveHeader("list-help") }, "help@x"},
		"message id":       {func(m *msg.Message) { m.SetMessageID("3@x") }, "<2@x>"},
		"id of a template": {func(m *msg.Message) { m.SetTemplate(true) }, "<2@x>"},
	} {
		t.Run(name, func(t *testing.T) {
			m := fromMail(t, arrived+"\r\nOld words")
			copyOfBody := prop.Named(namedprops.Named(prop.SetCommon, "Internet Charset Body"))
			prop.NewKey[[]byte](copyOfBody).Put(m, []byte("Old words"))
			prop.NewKey[string](prop.Tagged(0x10F3)).Put(m, "Zebra.EML")
			prop.ReceivedByEmailAddress.Put(m, "bob@example.com")
			prop.PrimarySendAccount.Put(m, "00000002\x01bob@example.com\x01Mail")
			prop.LastModifierName.Put(m, "bob@example.com")
			prop.NewKey[string](prop.Tagged(0x4030)).Put(m, "ann@example.com")
			prop.NewKey[string](prop.Tagged(0x5FE5)).Put(m, "sip:ann@example.com")
			prop.NewKey[[]byte](prop.Tagged(0x002C)).Put(m, []byte("\x01\x00\xD2\x01bob@example.com\x00"))
			prop.ToAttendeesString.Put(m, "bob@example.com; cy@example.com")
			c.edit(m)
			fixture.Lacks(t, string(fixture.Save(t, m))+asMail(t, m), c.gone, string(codepage.AppendUTF16(nil, c.gone)))
		})
	}
}

func TestRemovedRecipientLeavesTheRest(t *testing.T) {
	m := fromMail(t, arrived+"\r\nOld words")
	m.RemoveRecipients(m.Recipients()[0])
	fixture.Contains(t, asMail(t, m), "Return-Path: <ann@example.com>", "To: cy@example.com")
	fixture.Equal(t, m.State(), msg.Received)
}

func TestRemovedRecipientLeavesTheAttendees(t *testing.T) {
	m := fromMail(t, "To: Bob Ray <bob@example.com>, Cy <cy@example.com>, Cy <cy@example.org>\r\n\r\n")
	prop.AllAttendeesString.Put(m, "Bob Ray; Cy; Di")
	m.RemoveRecipients(m.Recipients()[:2]...)
	fixture.Equal(t, prop.AllAttendeesString.Or(m, ""), "Cy; Di")
}

func TestEditOfSignedContentFails(t *testing.T) {
	const signed = "Content-Type: multipart/signed; boundary=b\r\n\r\n--b\r\n\r\nOld\r\n--b\r\n" +
		"Content-Type: application/pkcs7-signature\r\n\r\nx\r\n--b--\r\n"
	for name, edit := range map[string]func(*msg.Message){
		"text":       func(m *msg.Message) { m.SetText("New") },
		"attachment": func(m *msg.Message) { m.AttachBytes("a.txt", nil) },
	} {
		t.Run(name, func(t *testing.T) {
			m := fromMail(t, arrived+signed)
			edit(m)
			fixture.Fails(t, m.Write(t.Context(), io.Discard), oxmsg.ErrInvalid, "signed")
			fixture.Fails(t, eml.Write(t.Context(), io.Discard, m, nil), oxmsg.ErrInvalid, "signed")
		})
	}
}

func TestSetHeader(t *testing.T) {
	for name, m := range map[string]*msg.Message{"draft": msg.New(), "received": fromMail(t, arrived+"\r\n")} {
		t.Run(name, func(t *testing.T) {
			fixture.Check(t, m.SetHeader("X-Ticket", "6"))
			fixture.Check(t, m.SetHeader("X-Ticket", "7\r\nBcc: eve@example.com"))
			fixture.Equal(t, fixture.Reopen(t, m).Header("x-ticket"), "7 Bcc: eve@example.com")
			fixture.Contains(t, strings.ToLower(asMail(t, m)), "x-ticket: 7 bcc:")
			m.RemoveHeader("X-TICKET")
			fixture.Lacks(t, strings.ToLower(asMail(t, m)), "x-ticket")
		})
	}
}

func TestSetHeaderRefuses(t *testing.T) {
	fixture.Fails(t, msg.New().SetHeader("To", "a@example.com"), oxmsg.ErrInvalid, "AddRecipients")
	fixture.Fails(t, msg.New().SetHeader("X: y", "z"), oxmsg.ErrInvalid, "name")
}

func TestThreadIDs(t *testing.T) {
	m := msg.New()
	m.SetInReplyTo("2@x")
	m.SetReferences("<1@x>", "2@x")
	fixture.Contains(t, asMail(t, m), "In-Reply-To: <2@x>\r\n", "References: <1@x> <2@x>\r\n")
}

func TestParseAddressesDropsNone(t *testing.T) {
	for list, want := range map[string]string{
		"a@example.com b@example.com":            "a@example.com|b@example.com",
		"a@example.com\nBob <b@example.com>":     "a@example.com|Bob <b@example.com>",
		"Ann <a@example.com> b@example.com":      "Ann <a@example.com>|b@example.com",
		"a@example.com (Ann) b@example.com":      "Ann <a@example.com>|b@example.com",
		`"a@example.com b" <b@example.com>`:      "a@example.com b <b@example.com>",
		"a@example.com <a@example.com>":          "a@example.com",
		"Ann Lee a@example.com; b@example.com ;": "Ann Lee <a@example.com>|b@example.com",
	} {
		var got []string
		for _, a := range fixture.Must(msg.ParseAddresses(list))(t) {
			got = append(got, a.String())
		}
		fixture.Equal(t, strings.Join(got, "|"), want)
	}
	_, err := msg.ParseAddresses("a@example.com/b@example.com")
	fixture.Fails(t, err, oxmsg.ErrInvalid)
}

func withPlacedFiles(t *testing.T) *msg.Message {
	t.Helper()
	m := msg.New()
	fixture.Check(t, m.SetRTF([]byte(`{\rtf1\ansi Draft: \objattph\'20\par Final: \objattph\'20\par}`)))
	prop.RenderingPosition.Put(m.AttachBytes("draft.txt", nil), 7)
	prop.RenderingPosition.Put(m.AttachBytes("final.txt", nil), 17)
	return m
}

func TestAttachmentsKeepTheirPlaces(t *testing.T) {
	for name, edit := range map[string]func(*msg.Message){
		"removed": func(m *msg.Message) { m.RemoveAttachments(m.Attachments()[0]) },
		"copied":  func(m *msg.Message) { m.CopyAttachment(withPlacedFiles(t).Attachments()[0]) },
	} {
		t.Run(name, func(t *testing.T) {
			m := withPlacedFiles(t)
			edit(m)
			_, after, _ := strings.Cut(fixture.Must(m.HTML())(t), "Final:")
			fixture.Contains(t, after, "final.txt")
		})
	}
}

func TestObjectHasAPlaceInTheBody(t *testing.T) {
	m := msg.New()
	m.SetText("See:")
	fixture.Must(m.AttachObject("plan.txt", strings.NewReader("x")))(t)
	_, after, _ := strings.Cut(fixture.Must(fixture.Reopen(t, m).HTML())(t), "See:")
	fixture.Contains(t, after, "plan.txt")
}

func TestResponsibilityFollowsState(t *testing.T) {
	m := msg.New()
	r := m.AddRecipients(msg.To, fixture.Bob)[0]
	ofDraft := prop.Responsibility.Or(r, true)
	m.SetState(msg.Sent)
	fixture.Equal(t, []bool{ofDraft, prop.Responsibility.Or(r, false)}, []bool{false, true})
}

func TestDraftsHaveIdentitiesOfTheirOwn(t *testing.T) {
	draft := func(text string) *msg.Message {
		m := msg.New()
		m.SetText(text)
		m.SetModificationTime(time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC))
		return fixture.Reopen(t, m)
	}
	for _, key := range []prop.Key[[]byte]{prop.SearchKey, prop.ConversationIndex} {
		fixture.Equal(t, key.Or(draft("a"), nil), key.Or(draft("a"), nil))
		if bytes.Equal(key.Or(draft("a"), nil), key.Or(draft("b"), nil)) {
			t.Errorf("drafts with different bodies share their %v", key.ID())
		}
	}
	fixture.Equal(t, len(prop.ConversationIndex.Or(draft("a"), nil)), 22)
}

func TestLongFileNameIsOneThatWindowsAllows(t *testing.T) {
	m := msg.New()
	m.AttachBytes(`a\b:c?.txt`, nil)
	a := fixture.Reopen(t, m).Attachments()[0]
	fixture.Equal(t, []string{prop.AttachLongFilename.Or(a, ""), a.Name()}, []string{"a_b_c_.txt", `a\b:c?.txt`})
}

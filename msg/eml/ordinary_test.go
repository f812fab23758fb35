package eml_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/item"
)

func multipartOf(subtype string, parts ...string) string {
	return "Content-Type: multipart/" + subtype + "; boundary=" + subtype + "\n\n--" + subtype + "\n" +
		strings.Join(parts, "\n--"+subtype+"\n") + "\n--" + subtype + "--\n"
}

func TestAddressInThePlaceOfAName(t *testing.T) {
	for _, field := range []string{
		`"Ann Lee <ann@example.com>"`, "=?utf-8?Q?Ann_Lee_=3Cann=40example.com=3E?=", `"ann@example.com" <Ann Lee>`,
	} {
		m := parse(t, "To: "+field+"\n\nx", nil)
		if diff := cmp.Diff([]msg.Address{{Name: "Ann Lee", Email: "ann@example.com"}},
			m.Addresses(msg.To)); diff != "" {
			t.Errorf("To: %s (-want +got):\n%s", field, diff)
		}
		fx.Contains(t, convert(t, m, nil), "To: Ann Lee <ann@example.com>\r\n")
	}
}

func TestFirstPartWithAName(t *testing.T) {
	type result struct {
		Text  string
		Files []string
	}
	const inline = "Content-Disposition: inline; filename=a.txt\n\nfirst"
	for name, c := range map[string]struct {
		parts []string
		want  result
	}{
		"inline":          {[]string{inline}, result{Text: "first"}},
		"before a footer": {[]string{inline, "\nfooter"}, result{"first\r\nfooter", []string{"a.txt"}}},
		"no disposition": {
			[]string{"Content-Type: text/plain; name=a.txt\n\nfirst"}, result{"first", []string{"a.txt"}},
		},
		"attachment": {
			[]string{"Content-Disposition: attachment; filename=a.txt\n\nx"}, result{"", []string{"a.txt"}},
		},
		"not the first": {[]string{"\nbody", inline}, result{"body", []string{"a.txt"}}},
	} {
		content := fx.Must(parse(t, multipartOf("mixed", c.parts...), nil).Content())(t)
		got := result{Text: content.Text}
		for _, f := range content.Files {
			got.Files = append(got.Files, f.Name)
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestNameOutsideTheParameters(t *testing.T) {
	for field, want := range map[string]string{
		"Content-Description: Offer 2.pdf":                "Offer 2.pdf",
		"Content-Description: Sent by mail.example.com":   "attachment1.pdf",
		"Content-Location: http://example.com/a/Plan.pdf": "Plan.pdf",
	} {
		m := parse(t, multipartOf("mixed", "\nx", "Content-Type: application/pdf\n"+field+"\n\nx"), nil)
		if got := m.Attachments()[0].Name(); got != want {
			t.Errorf("%s gives the name %q, want %q", field, got, want)
		}
	}
}

func TestPictureCitedByNameIsShownByOutlook(t *testing.T) {
	m := parse(t, multipartOf("mixed",
		"Content-Type: text/html\n\n<img src=\"a.png\">", "Content-Type: image/png; name=a.png\n\nx"), nil)
	content := fx.Must(m.Content())(t)
	if len(content.Inline) != 1 || content.Inline[0].ContentLocation != "a.png" || !m.Attachments()[0].IsHidden() {
		t.Errorf("want one hidden picture at the location a.png, got %+v", content)
	}
}

func TestBouncesAsServersWriteThem(t *testing.T) {
	const cy, kind = "Final-Recipient: rfc822; cy@example.com\n", "Content-Type: message/delivery-status\n\n"
	report := func(status string) string { return multipartOf("report", "\nSorry.", status) }
	for name, c := range map[string]struct{ mail, want string }{
		"no action":      {report(kind + cy + "Status: 5.3.0"), "failed cy@example.com 5.3.0"},
		"only the reply": {report(kind + cy + "Diagnostic-Code: smtp; 451 busy"), "delayed cy@example.com 4.0.0"},
		"other words": {
			report(kind + cy + "Action: Failure\nStatus: 550 5.1.1(x)"), "failed cy@example.com 5.1.1",
		},
		"wrapped": {
			multipartOf("mixed", report(kind+cy+"Status: 5.3.0"), "\nad"), "failed cy@example.com 5.3.0",
		},
		"forwarded status": {"From: ann@example.com\n" + multipartOf("mixed", "\nx", kind+cy+"Status: 5.3.0"), ""},
		"mixed": {
			"From: MAILER-DAEMON\n" + multipartOf("mixed", "\nx", kind+cy+"Status: 5.3.0"),
			"failed cy@example.com 5.3.0",
		},
		"no empty lines": {
			report(kind + cy + "Status: 5.1.1\nFinal-Recipient: rfc822; di@example.com\nStatus: 5.2.2"),
			"failed cy@example.com 5.1.1 di@example.com 5.2.2",
		},
		"international": {
			report("Content-Type: message/global-delivery-status\n\n" +
				"Final-Recipient: utf-8; j\\x{F6}rg@example.com\nAction: failed"),
			"failed jörg@example.com 5.0.0",
		},
	} {
		m := parse(t, c.mail, nil)
		for way, m := range map[string]*msg.Message{"read": m, "there and back": parse(t, convert(t, m, nil), nil)} {
			var got string
			if r, err := item.ReadReport(m); err == nil {
				got = string(r.Outcome)
				for _, s := range r.Recipients {
					got += " " + s.Address.Email + " " + s.Status
				}
			}
			if got != c.want {
				t.Errorf("%s, %s: the report is %q, want %q", name, way, got, c.want)
			}
		}
	}
}

func TestBounceNamesTheOriginalByItsHeader(t *testing.T) {
	m := parse(t, multipartOf("report", "\nSorry.",
		"Content-Type: message/delivery-status\n\nFinal-Recipient: rfc822; cy@example.com\nAction: failed",
		"Content-Type: text/rfc822-headers\n\nSubject: Offer\nMessage-ID: <1@example.com>\nTo: Cy <cy@example.com>"),
		nil)
	r := fx.Must(item.ReadReport(m))(t)
	got := []string{r.OriginalSubject, r.OriginalMessageID, r.OriginalTo}
	if diff := cmp.Diff([]string{"Offer", "<1@example.com>", "Cy"}, got); diff != "" {
		t.Errorf("the original (-want +got):\n%s", diff)
	}
}

func TestReportNamesAnOriginalThatItDoesNotReturn(t *testing.T) {
	m := msg.New()
	fx.Check(t, (&item.Report{
		Outcome: item.OutcomeFailed, OriginalSubject: "Offer",
		Recipients: []item.RecipientStatus{{Address: msg.Address{Email: "cy@example.com"}}},
	}).Apply(m))
	mail := convert(t, m, nil)
	fx.Contains(t, mail, "Content-Type: text/rfc822-headers", "Subject: Offer")
	back := parse(t, mail, nil)
	if got := fx.Must(item.ReadReport(back))(t).OriginalSubject; got != "Offer" || len(back.Attachments()) > 0 {
		t.Errorf("read back with the subject %q and %d files, want Offer and none", got, len(back.Attachments()))
	}
}

func TestVotesGoThereAndBack(t *testing.T) {
	for _, want := range []*item.Voting{{Response: "Später"}, {Options: []string{"Yes, please", "いいえ"}}} {
		m := msg.New()
		m.SetBody("Lunch?\r\n", "<p>Lunch?</p>\r\n")
		fx.Check(t, want.Apply(m))
		mail := convert(t, m, nil)
		_, contents := outline(t, mail)
		fx.Contains(t, strings.Join(contents, ""), want.Details()[0].Value, "Lunch?")
		back := parse(t, mail, nil)
		if diff := cmp.Diff(want, fx.Must(item.ReadVoting(back))(t)); diff != "" {
			t.Errorf("the voting (-want +got):\n%s", diff)
		}
		if diff := cmp.Diff(summary(t, m), summary(t, back)); diff != "" {
			t.Errorf("the rest of the message (-want +got):\n%s", diff)
		}
	}
}

func TestWhatMailBuildsIsChargedToOneBudget(t *testing.T) {
	repeated := func(part string, n int) string {
		return multipartOf("digest", strings.Split(strings.Repeat(part+"|", n), "|")...)
	}
	for name, mail := range map[string]string{
		"messages":   repeated("\nTo:", 200),
		"recipients": repeated("\nTo: "+strings.Repeat("a@b,", 100), 5),
		"files":      repeated("Content-Type: a/b\n", 400),
	} {
		opts := &eml.Options{Limits: oxmsg.Limits{Work: 1}}
		_, err := eml.Read(context.Background(), strings.NewReader(mail), int64(len(mail)), opts)
		if !errors.Is(err, oxmsg.ErrLimit) {
			t.Errorf("%s: got %v, want a limit", name, err)
		}
	}
}

package mapi

import (
	"strings"

	"github.com/oxmsg/oxmsg/msg/prop"
)

// meetingPrefixes are what Outlook, in its commonest languages, and other calendars put
// before the subject of an answer or cancellation.
const meetingPrefixes = "|accepted|tentative|tentatively accepted|declined|new time proposed|canceled|cancelled" +
	"|canceled event|cancelled event|zugesagt|angenommen|mit vorbehalt|abgelehnt|abgesagt" +
	"|accepté|acceptée|provisoire|refusé|refusée|annulé|annulée|aceptada|aceptado|provisional|rechazada|rechazado" +
	"|cancelada|cancelado|accettato|provvisorio|rifiutato|annullato|geaccepteerd|voorlopig|geweigerd|geannuleerd" +
	"|aceito|provisório|recusado|принято|под вопросом|отклонено|отменено|承諾|仮の予定|辞退|キャンセル済み" +
	"|已接受|暂定|已拒绝|已取消|"

// MeetingPrefix returns the start of a subject such as "Accepted: Plan", with its colon and space, or "".
func MeetingPrefix(subject string) string {
	word, _, found := strings.Cut(subject, ": ")
	if !found || !strings.Contains(meetingPrefixes, "|"+strings.ToLower(strings.TrimSpace(word))+"|") {
		return ""
	}
	return word + ": "
}

// Summary returns the name of an event, given the subject of its message.
func Summary(h prop.Holder, subject string) string {
	if summary := SummaryKey.Or(h, ""); summary != "" && strings.Contains(subject, summary) {
		return summary
	}
	return subject
}

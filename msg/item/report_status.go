package item

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/dsn"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A RecipientStatus says what became of a message for one recipient.
type RecipientStatus struct {
	Address msg.Address `json:"address,omitzero"`
	// Status is a code of RFC 3463, such as "5.1.1". Where the report has none,
	// it is the general one for the outcome, such as "5.0.0".
	Status string `json:"status,omitempty"`
	// Diagnostic is what the server said, such as "smtp; 550 User unknown".
	Diagnostic string `json:"diagnostic,omitempty"`
	// Server is the name of that server.
	Server string `json:"server,omitempty"`
	// Text explains the status to people.
	Text string    `json:"text,omitempty"`
	Time time.Time `json:"time,omitzero"`
}

// A statusCode is the class, subject and detail of RFC 3463.
type statusCode [3]int32

func (s statusCode) String() string { return fmt.Sprintf("%d.%d.%d", s[0], s[1], s[2]) }

func parseStatus(s string) (code statusCode, ok bool) {
	parts := strings.SplitN(s, ".", len(code))
	if len(parts) != len(code) {
		return code, false
	}
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, 16)
		if err != nil || len(part) > 3 {
			return code, false
		}
		code[i] = int32(n)
	}
	return code, code[0] == 2 || code[0] == 4 || code[0] == 5
}

// packedStatus reads a code of three digits, such as 511.
func packedStatus(n int32) statusCode { return statusCode{n / 100, n / 10 % 10, n % 10} }

func (o Outcome) generalStatus() string {
	switch o {
	case OutcomeFailed:
		return "5.0.0"
	case OutcomeDelayed:
		return "4.0.0"
	}
	return "2.0.0"
}

func loadStatus(row *msg.Recipient, outcome Outcome) RecipientStatus {
	s := RecipientStatus{
		Address: row.Address(), Text: prop.ReportText.Or(row, ""),
		Time: cmp.Or(loadTime(row, prop.DeliverTime), loadTime(row, prop.ReportTime)),
	}
	s.parseInfo(prop.SupplementaryInfo.Or(row, ""))
	s.Server = cmp.Or(serverName(prop.RemoteMessageTransferAgent.Or(row, "")), s.Server)
	if s.Status == "" && outcome == OutcomeFailed {
		s.Status = failureStatus(row)
	}
	s.Status = cmp.Or(s.Status, outcome.generalStatus())
	return s
}

// parseInfo reads "<server #5.1.1 diagnostic>" (MS-OXCMAIL 2.2.3.7.1.2), the
// only place that has room for a code such as 5.1.10. Any other text is taken
// as the diagnostic.
func (s *RecipientStatus) parseInfo(info string) {
	s.Diagnostic = strings.TrimSpace(info)
	if parsed, ok := dsn.ParseInfo(info); ok {
		code, _ := parseStatus(parsed.Status)
		s.Server, s.Status, s.Diagnostic = parsed.Server, code.String(), parsed.Diagnostic
	}
}

// failureStatus follows MS-OXCMAIL 2.1.3.6.1.2, unless the row has the status
// itself.
func failureStatus(row *msg.Recipient) string {
	if n := prop.NonDeliveryReportStatusCode.Or(row, 0); n >= 400 && n < 600 {
		return packedStatus(n).String()
	}
	table, code := diagnosticStatus[:], prop.NonDeliveryReportDiagCode.Or(row, noDiagnostic)
	if code == noDiagnostic {
		table, code = reasonStatus[:], prop.NonDeliveryReportReasonCode.Or(row, -1)
	}
	if code < 0 || int(code) >= len(table) {
		return ""
	}
	return packedStatus(table[code]).String()
}

const noDiagnostic = -1

var (
	reasonStatus     = [...]int32{540, 510, 565, 565, 520, 530, 443}
	diagnosticStatus = [...]int32{
		510, 514, 445, 446, 510, 447, 530, 560, 563, 562,
		560, 554, 560, 534, 560, 561, 553, 555, 533, 562,
		560, 560, 464, 464, 464, 464, 573, 446, 572, 571,
		524, 561, 513, 510, 513, 511, 510, 530, 530, 510,
		516, 510, 510, 516, 500, 500, 570, 500, 512,
	}
	// statusDiagnostic is indexed by subject and detail (MS-OXCMAIL 2.2.3.7.1.3).
	statusDiagnostic = [...][10]int8{
		{-1, -1, -1, -1, -1, -1, -1, -1, -1, -1},
		{0, 35, 48, 32, 1, 0, 40, 0, 0, 0},
		{38, 38, 13, 13, 30, 38, 38, 38, 38, 38},
		{38, 38, -1, 18, 13, 18, 38, 38, 38, 38},
		{-1, 2, 2, -1, -1, 2, 3, 5, 3, 2},
		{17, 17, 17, 16, 11, 17, 17, 17, 17, 17},
		{15, 15, 9, 8, 25, -1, 15, 15, 15, 15},
		{46, 29, 28, 26, 46, 46, 46, 46, 46, 46},
	}
)

func (s *RecipientStatus) store(row *msg.Recipient, outcome Outcome) {
	code, _ := parseStatus(cmp.Or(s.Status, outcome.generalStatus()))
	server := strings.ReplaceAll(s.Server, "#", "")
	prop.SupplementaryInfo.Put(row, "<"+server+" #"+textutil.Join(" ", code.String(), s.Diagnostic)+">")
	store(row, prop.RemoteMessageTransferAgent, s.Server)
	store(row, prop.ReportText, s.Text)
	storeTime(row, prop.ReportTime, s.Time)
	if outcome != OutcomeFailed {
		storeTime(row, prop.DeliverTime, s.Time)
		return
	}
	for i, n := range code {
		if n > 9 {
			code[i] = 0
		}
	}
	diagnostic, reason := int32(noDiagnostic), int32(0)
	if int(code[1]) < len(statusDiagnostic) {
		diagnostic = int32(statusDiagnostic[code[1]][code[2]])
	}
	switch [2]int32(code[1:]) {
	case [2]int32{1, 1}:
		reason = 1
	case [2]int32{6, 5}:
		reason = 2
	case [2]int32{4, 3}:
		reason = 6
	}
	prop.NonDeliveryReportStatusCode.Put(row, code[0]*100+code[1]*10+code[2])
	prop.NonDeliveryReportDiagCode.Put(row, diagnostic)
	prop.NonDeliveryReportReasonCode.Put(row, reason)
}

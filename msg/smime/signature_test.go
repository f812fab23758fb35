package smime_test

import (
	"crypto/x509"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// vector returns a file that OpenSSL made.
func vector(name string) []byte { return sure(os.ReadFile("../../internal/cms/testdata/" + name)) }

func TestSummary(t *testing.T) {
	signed := clearSigned(plan, cast().ann)
	late := options()
	late.Time = time.Date(2121, 1, 1, 0, 0, 0, 0, time.UTC)
	const good, unknown = "the signature matches; the signer is trusted", "the signer is not known to be trusted"
	for name, c := range map[string]struct {
		mail string
		opts *smime.Options
		want string
	}{
		"sender":       {header + signed, options(), good},
		"another case": {"From: ANN@Example.com\r\n" + signed, options(), good},
		"not the sender": {
			"From: ceo@bank.example\r\n" + signed, options(), good + "; the signer is not the sender",
		},
		"address as a name": {
			"From: \"ann@example.com\" <ceo@bank.example>\r\n" + signed, options(),
			good + "; the signer is not the sender",
		},
		"only in Sender": {
			"From: ceo@bank.example\r\nSender: ann@example.com\r\n" + signed, options(),
			good + "; the signer is not the sender in From, only the one in Sender",
		},
		"no sender": {signed, options(), good + "; the message has no sender's address to compare"},
		"no roots":  {header + signed, nil, "the signature matches; " + unknown},
		"expired": {
			header + signed, late,
			"the signature matches; " + unknown + `: the certificate "Ann" expired at 2120-01-01T00:00:00Z`,
		},
		"changed": {
			header + strings.Replace(signed, "100", "900", 1), options(),
			"the signature DOES NOT MATCH; " + unknown +
				": the certificate is valid, but nothing ties it to this content",
		},
	} {
		t.Run(name, func(t *testing.T) {
			same(t, open(t, stored(c.mail), c.opts).Signatures[0].Summary, "Ann <ann@example.com> ("+c.want+")")
		})
	}
}

func TestSignatureThatCannotBeCheckedOpensWithAWarning(t *testing.T) {
	for name, reason := range map[string]string{"md5": "MD5", "no-certificate": "lacks the signer's certificate"} {
		r := open(t, holding(vector("unsupported/"+name+".p7m"), nil), options())
		fx.Contains(t, r.Signatures[0].Summary, "the signature cannot be checked")
		fx.Contains(t, r.Message.Warnings()[0].Text, reason)
		fx.Contains(t, sure(r.Message.Text()), "Pay 100")
	}
}

func TestRootsInAPoolAreTrusted(t *testing.T) {
	opts := &smime.Options{Roots: x509.NewCertPool()}
	opts.Roots.AddCert(cast().root.Certificate)
	allGood(t, open(t, stored(header+clearSigned(plan, cast().ann)), opts).Signatures, 1)
}

func TestNegativeSerialNumberNeedsNoSettingOfTheProgram(t *testing.T) {
	t.Setenv("GODEBUG", "x509negativeserial=0")
	opts := &smime.Options{Authorities: sure(smime.LoadCertificates(vector("two.p7b"), ""))}
	signatures := open(t, holding(vector("signed/negative.p7m"), nil), opts).Signatures
	allGood(t, signatures, 1)
	same(t, signatures[0].Certificate.SerialNumber.String(), "-5")
}

func TestSignersSpendTheBudget(t *testing.T) {
	signers := make([]smime.Key, 40)
	for i := range signers {
		signers[i] = cast().bo
	}
	small := &msg.Options{Limits: oxmsg.Limits{Work: 1}}
	allGood(t, open(t, holding([]byte(clearSigned(plan, signers[:2]...)), small), options()).Signatures, 2)
	for _, data := range [][]byte{[]byte(clearSigned(plan, signers...)), signature(plan, false, signers...)} {
		_, err := smime.Open(t.Context(), holding(data, small), options())
		fx.Fails(t, err, oxmsg.ErrLimit, "Work")
		allGood(t, open(t, holding(data, nil), options()).Signatures, len(signers))
	}
}

func TestAttachedMessagesShareOneBudget(t *testing.T) {
	outer := msg.New()
	for range 20 {
		outer.AttachMessage(holding(envelope(plan), nil))
	}
	m := sure(msg.Parse(fx.Save(t, outer), &msg.Options{Limits: oxmsg.Limits{Work: 1}}))
	var errs []error
	for _, a := range m.Attachments() {
		_, err := smime.Decrypt(t.Context(), a.Message(), options())
		errs = append(errs, err)
	}
	must(t, errs[0])
	fx.Fails(t, errs[len(errs)-1], oxmsg.ErrLimit)
}

func TestOpeningAgainDoesNotUseUpTheBudget(t *testing.T) {
	saved := fx.Save(t, stored(header+encrypted(clearSigned(plan, cast().bo))))
	m := sure(msg.Parse(saved, &msg.Options{Limits: oxmsg.Limits{Work: 1}}))
	for range 30 {
		allGood(t, open(t, m, options()).Signatures, 1)
	}
}

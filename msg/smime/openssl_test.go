package smime_test

import (
	"encoding/base64"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// withOpenSSL moves to a folder that has root.pem, ann.pem and bo.pem, and returns
// a function that runs openssl on some input.
func withOpenSSL(t *testing.T) func(t *testing.T, args, input string) string {
	program := testenv.Program(t, "openssl")
	t.Chdir(t.TempDir())
	for name, k := range map[string]smime.Key{"root.pem": cast().root, "ann.pem": cast().ann, "bo.pem": cast().bo} {
		must(t, os.WriteFile(name, append(certificatePEM(k), keyPEM(k)...), 0o600))
	}
	return func(t *testing.T, args, input string) string {
		t.Helper()
		must(t, os.WriteFile("input", []byte(input), 0o600))
		command, rest, _ := strings.Cut(args, " ")
		return string(testenv.Run(t, program, append([]string{command, "-in", "input"}, strings.Fields(rest)...)...))
	}
}

// long needs several chunks when it is streamed.
var long = plan + strings.Repeat("            \r\n", 1500)

// changeByte changes a byte of the CMS in an entity, counted from its end.
func changeByte(entity string, back int) string {
	_, body, _ := strings.Cut(entity, "\n\n")
	cms := sure(base64.StdEncoding.DecodeString(body))
	cms[len(cms)-back] ^= 1
	return opaque(cms)
}

func TestSignedByOpenSSL(t *testing.T) {
	openssl := withOpenSSL(t)
	for _, args := range []string{
		"ann.pem", "ann.pem -md sha1", "ann.pem -md sha224", "ann.pem -md sha512", "ann.pem -md sha3-256",
		"ann.pem -noattr", "ann.pem -keyid",
		"ann.pem -keyopt rsa_padding_mode:pss", "ann.pem -md sha1 -keyopt rsa_padding_mode:pss", "ann.pem -crlfeol",
		"ann.pem -certfile root.pem",
		"bo.pem", "bo.pem -md sha384", "bo.pem -noattr", "ann.pem -nodetach", "bo.pem -nodetach -stream",
		"ann.pem -nodetach -stream -keyid -noattr",
	} {
		t.Run(args, func(t *testing.T) {
			entity := openssl(t, "cms -sign -signer "+args, long)
			r := open(t, stored(header+entity), options())
			allGood(t, r.Signatures, 1)
			isPlan(t, r.Message)

			changed := strings.Replace(entity, "100 €", "900 €", 1)
			if changed == entity {
				changed = changeByte(entity, 3000)
			}
			s := open(t, stored(header+changed), options()).Signatures[0]
			same(t, !s.Matches && errors.Is(s.Err, oxmsg.ErrCorrupt), true)
		})
	}
	for _, args := range []string{"-nocerts", "-md md5"} {
		r := open(t, stored(header+openssl(t, "cms -sign -signer ann.pem "+args, plan)), options())
		same(t, !r.Signatures[0].Matches && errors.Is(r.Signatures[0].Err, oxmsg.ErrUnsupported), true)
		isPlan(t, r.Message)
	}
}

func TestEncryptedByOpenSSL(t *testing.T) {
	openssl := withOpenSSL(t)
	signed := openssl(t, "cms -sign -signer ann.pem", long)
	const oaep = "-aes256 -recip ann.pem -keyopt rsa_padding_mode:oaep"
	for _, args := range []string{
		"ann.pem", "-des3 -stream ann.pem", "-aes128 ann.pem", "-aes192 -keyid ann.pem",
		"-aes256 -stream root.pem ann.pem", "-aes256 -binary ann.pem",
		"-aes-128-gcm ann.pem", "-aes-256-gcm -stream ann.pem", oaep, oaep + " -keyopt rsa_oaep_md:sha256",
		oaep + " -keyopt rsa_oaep_md:sha384 -keyopt rsa_mgf1_md:sha1 -keyopt rsa_oaep_label:0102",
		"-aes128 bo.pem", "-aes256 -keyid bo.pem", "-aes-256-gcm -recip bo.pem -keyopt ecdh_kdf_md:sha256",
	} {
		t.Run(args, func(t *testing.T) {
			m := stored(header + openssl(t, "cms -encrypt "+args, signed))
			r := open(t, m, options())
			same(t, r.Encrypted && smime.Detect(m) == smime.Encrypted, true)
			allGood(t, r.Signatures, 1)
			isPlan(t, r.Message)

			decrypted := asMail(t, sure(smime.Decrypt(t.Context(), m, options())))
			same(t, openssl(t, "cms -verify -CAfile root.pem", decrypted) == long, true)
		})
	}
	_, err := smime.Open(t.Context(),
		stored(header+changeByte(openssl(t, "cms -encrypt -aes-256-gcm ann.pem", plan), 50)), options())
	same(t, errors.Is(err, oxmsg.ErrCorrupt), true)
	_, err = smime.Open(t.Context(), stored(header+openssl(t, "cms -encrypt -camellia128 ann.pem", plan)), options())
	same(t, errors.Is(err, oxmsg.ErrUnsupported) && !errors.Is(err, smime.ErrNoKey), true)
}

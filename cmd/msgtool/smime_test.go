package main

import (
	"encoding/base64"
	"path/filepath"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// withVectors moves to a folder with signed.eml and encrypted.eml, which claim to
// be from somebody else than their signer. It returns the folder of their keys.
func withVectors(t *testing.T) string {
	vectors := fx.Must(filepath.Abs("../../internal/cms/testdata"))(t)
	t.Chdir(t.TempDir())
	for name, vector := range map[string]string{"signed": "signed/negative.p7m", "encrypted": "encrypted/rc2-40.p7m"} {
		data := testenv.ReadFile(t, filepath.Join(vectors, vector))
		fx.Write(t, name+".eml", "From: ceo@bank.example\r\nContent-Type: application/pkcs7-mime\r\n"+
			"Content-Transfer-Encoding: base64\r\n\r\n"+base64.StdEncoding.EncodeToString(data))
	}
	return vectors
}

func TestSignerWhoIsNotTheSenderIsToldEverywhere(t *testing.T) {
	trust := "--trust=" + filepath.Join(withVectors(t), "two.p7b")
	const want = "the signer is trusted; the signer is not the sender"
	fx.Contains(t, tell(t, trust, "show", "signed.eml"), want)
	fx.Contains(t, tell(t, trust, "show", "--json", "signed.eml"), want)
	fx.Contains(t, tell(t, trust, "view", "-o", "-", "signed.eml"), want)
	tell(t, trust, "export", "-o", "out", "signed.eml")
	loadFiles := 0
	for name, content := range fx.Tree(t, "out") {
		if strings.HasSuffix(name, ".dat") {
			loadFiles++
			fx.Contains(t, content, want)
		}
	}
	fx.Equal(t, loadFiles, 1)
}

func TestFormsOfPasswordFile(t *testing.T) {
	key := filepath.Join(withVectors(t), "rsa.pfx")
	for _, password := range []string{
		"sécret", "sécret\r\nsecond line", "\ufeffsécret\n", "\xFF\xFEs\x00\xE9\x00c\x00r\x00e\x00t\x00\r\x00\n\x00",
	} {
		fx.Write(t, "password", password)
		fx.Contains(t, tell(t, "show", "--cert", key, "--password-file", "password", "encrypted.eml"), "Pay 100")
	}
}

func TestEachPasswordIsTriedOnEachKey(t *testing.T) {
	vectors := withVectors(t)
	shown := tell(t, "show", "encrypted.eml",
		"--key", filepath.Join(vectors, "no-password.pfx"), "--key", filepath.Join(vectors, "rsa.pfx"),
		"--password-file", fx.Write(t, "wrong", "guess"), "--password-file", fx.Write(t, "right", "sécret"))
	fx.Contains(t, shown, "Pay 100")
}

func TestKeyWithoutItsPassword(t *testing.T) {
	key := filepath.Join(withVectors(t), "rsa.pfx")
	fx.Contains(t, refuse(t, 1, "show", "--cert", key, "encrypted.eml"), "rsa.pfx", "--password-file")
	wrong := fx.Write(t, "wrong", "guess")
	said := refuse(t, 1, "show", "--cert", key, "--password-file", wrong, "encrypted.eml")
	fx.Contains(t, said, "rsa.pfx", "the password is wrong")
}

func TestMailFromOpenSSL(t *testing.T) {
	openssl, msg2eml := testenv.Program(t, "openssl"), filepath.Join(t.TempDir(), "msg2eml")
	testenv.Run(t, "go", "build", "-o", msg2eml, "../msg2eml")
	inFolder(t)
	call := func(args string) string { return string(testenv.Run(t, openssl, strings.Fields(args)...)) }
	call("req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=Ann/emailAddress=ann@example.com")
	fx.Write(t, "inner", "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nsecret text\r\n"+
		"--b\r\nContent-Disposition: attachment; filename=a.txt\r\n\r\nsecret file\r\n--b--\r\n")
	signed := call("cms -sign -in inner -signer cert.pem -inkey key.pem -from ann@example.com")
	fx.Write(t, "signed.eml", signed)
	fx.Write(t, "changed.eml", strings.Replace(signed, "secret text", "secret test", 1))
	call("cms -encrypt -aes256 -in signed.eml -from ann@example.com -out encrypted.eml cert.pem")
	for _, name := range []string{"signed", "changed", "encrypted"} {
		tell(t, "edit", "-o", name+".msg", name+".eml")
	}

	fx.Contains(t, tell(t, "show", "signed.msg"),
		"Ann <ann@example.com> (the signature matches; the signer is not known", "a.txt", "secret text")
	fx.Contains(t, refuse(t, 1, "edit", "-o", "new.msg", "signed.msg", "--text", "new"), "--force")
	tell(t, "edit", "-o", "new.msg", "signed.msg", "--text", "new text", "--force")
	fx.Contains(t, tell(t, "show", "new.msg"), "IPM.Note (", "a.txt", "new text")
	fx.Contains(t, tell(t, "show", "--json", "signed.msg"), `"kind": "clear-signed"`, `"matches": true`,
		`"trusted": false`, `"text": "secret text"`)
	changed, _ := fx.Run(t, run, "", 1, "show", "changed.msg")
	fx.Contains(t, changed, "DOES NOT MATCH")
	fx.Lacks(t, tell(t, "show", "encrypted.msg"), "secret")
	keys := []string{"--cert", "cert.pem", "--key", "key.pem"}
	fx.Contains(t, tell(t, append(keys, "--trust", "cert.pem", "show", "encrypted.msg")...), "decrypted",
		"the signer is trusted", "secret text")
	tell(t, append(keys, "extract", "-o", "out", "encrypted.msg")...)
	fx.Equal(t, fx.Tree(t, "out")["a.txt"], "secret file")

	testenv.Run(t, msg2eml, append(keys, "-o", "opened.eml", "encrypted.msg")...)
	fx.Contains(t, call("cms -verify -CAfile cert.pem -in opened.eml"), "secret text")
	testenv.Run(t, msg2eml, "-o", "whole.eml", "encrypted.msg")
	fx.Contains(t, call("cms -decrypt -recip cert.pem -inkey key.pem -in whole.eml"), "secret text")
}

package main

import (
	"path/filepath"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestMailFromOpenSSL(t *testing.T) {
	openssl, msg2eml := testenv.Program(t, "openssl"), filepath.Join(t.TempDir(), "msg2eml")
	testenv.Run(t, "go", "build", "-o", msg2eml, "../msg2eml")
	inFolder(t)
	call := func(args string) string { return string(testenv.Run(t, openssl, strings.Fields(args)...)) }
	call("req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=Ann/emailAddress=ann@example.com")
	fx.Write(t, "inner", "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nsecret text\r\n--b\r\nContent-Disposition: attachment; filename=a.txt\r\n\r\nsecret file\r\n--b--\r\n")
	signed := call("cms -sign -in inner -signer cert.pem -inkey key.pem -from ann@example.com")
	fx.Write(t, "signed.eml", signed)
	fx.Write(t, "changed.eml", strings.Replace(signed, "secret text", "secret test", 1))
	call("cms -encrypt -aes256 -in signed.eml -from ann@example.com -out encrypted.eml cert.pem")
	for _, name := range []string{"signed", "changed", "encrypted"} {
		tell(t, "edit", "-o", name+".msg", name+".eml")
	}

	fx.Contains(t, tell(t, "show", "signed.msg"), "Ann <ann@example.com> (the signature matches; the signer is not known", "a.txt", "secret text")
	fx.Contains(t, refuse(t, 1, "edit", "-o", "new.msg", "signed.msg", "--text", "new"), "--force")
	tell(t, "edit", "-o", "new.msg", "signed.msg", "--text", "new text", "--force")
	fx.Contains(t, tell(t, "show", "new.msg"), "IPM.Note (", "a.txt", "new text")
	fx.Contains(t, tell(t, "show", "--json", "signed.msg"), `"kind": "clear-signed"`, `"matches": true`, `"trusted": false`, `"text": "secret text"`)
	changed, _ := fx.Run(t, run, "", 1, "show", "changed.msg")
	fx.Contains(t, changed, "DOES NOT MATCH")
	fx.Lacks(t, tell(t, "show", "encrypted.msg"), "secret")
	keys := []string{"--cert", "cert.pem", "--key", "key.pem"}
	fx.Contains(t, tell(t, append(keys, "--trust", "cert.pem", "show", "encrypted.msg")...), "decrypted", "the signer is trusted", "secret text")
	tell(t, append(keys, "extract", "-o", "out", "encrypted.msg")...)
	fx.Equal(t, fx.Tree(t, "out")["a.txt"], "secret file")

	testenv.Run(t, msg2eml, append(keys, "-o", "opened.eml", "encrypted.msg")...)
	fx.Contains(t, call("cms -verify -CAfile cert.pem -in opened.eml"), "secret text")
	testenv.Run(t, msg2eml, "-o", "whole.eml", "encrypted.msg")
	fx.Contains(t, call("cms -decrypt -recip cert.pem -inkey key.pem -in whole.eml"), "secret text")
}

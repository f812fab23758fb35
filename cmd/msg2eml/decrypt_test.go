package main

import (
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
)

const vectors = "../../internal/cms/testdata/"

// forwardedSecret returns a .msg file to which an encrypted message is attached.
func forwardedSecret(t *testing.T) string {
	secret := msg.New()
	secret.SetClass("IPM.Note.SMIME")
	secret.AttachBytes("smime.p7m", testenv.ReadFile(t, vectors+"encrypted/aes-256-gcm.p7m"))
	m := msg.New()
	m.AttachMessage(secret)
	return string(fx.Save(t, m))
}

func TestPFXOpensAnAttachedMessage(t *testing.T) {
	password := fx.Write(t, t.TempDir()+"/password", "sécret\n")
	mail, _ := fx.Run(t, run, forwardedSecret(t), 0, "--cert", vectors+"rsa.pfx", "--password-file", password, "-")
	fx.Contains(t, mail, "Pay 100")
}

func TestMailForAnotherKeyIsPassedOnWhole(t *testing.T) {
	mail, said := fx.Run(t, run, forwardedSecret(t), 0, "-v", "--cert", vectors+"p256.pem", "-")
	fx.Contains(t, mail, "smime-type=authEnveloped-data")
	fx.Contains(t, said, "passed on whole")
}

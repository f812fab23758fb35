package cms

import (
	"bytes"
	"crypto"
	"encoding/hex"
	"errors"
	"testing"

	"github.com/oxmsg/oxmsg"
)

func everyone() []Key {
	return []Key{{}, person("rsa"), person("p256"), person("p384"), person("p521"), person("negative")}
}

func TestDecryptGivesTheContent(t *testing.T) {
	keys := everyone()
	eachVector(t, "encrypted", func(t *testing.T, data []byte) {
		plain, err := Decrypt(data, keys, defaultBudget())
		must(t, err)
		same(t, "content", plain, vector("content"))
	})
}

func TestDecryptNeedsARecipientsKey(t *testing.T) {
	keys := []Key{person("dsa")}
	eachVector(t, "encrypted", func(t *testing.T, data []byte) {
		_, err := Decrypt(data, keys, unlimited)
		fails(t, err, ErrNoRecipient)
	})
}

func TestDecryptAsksTheBudget(t *testing.T) {
	_, err := Decrypt(vector("encrypted/des3.p7m"), everyone(), exhausted)
	fails(t, err, oxmsg.ErrLimit)
}

func TestDecryptNamesAnUnsupportedCipher(t *testing.T) {
	_, err := Decrypt(vector("unsupported/camellia.p7m"), everyone(), unlimited)
	fails(t, err, oxmsg.ErrUnsupported, "Camellia")
}

// card hides the type of its key, as a smart card's driver does.
type card struct{ crypto.Decrypter }

func TestDecryptWithAKeyOutsideMemory(t *testing.T) {
	key := person("rsa")
	key.PrivateKey = card{key.PrivateKey.(crypto.Decrypter)}
	for _, name := range []string{"aes-128-cbc", "oaep-label"} {
		plain, err := Decrypt(vector("encrypted/"+name+".p7m"), []Key{key}, unlimited)
		must(t, err)
		same(t, name, plain, vector("content"))
	}
}

func TestDecryptRefusesAKeyOfTheWrongType(t *testing.T) {
	key := Key{person("p256").Certificate, person("rsa").PrivateKey}
	_, err := Decrypt(vector("encrypted/ecdh-des3.p7m"), []Key{key}, unlimited)
	fails(t, err, oxmsg.ErrUnsupported, "*rsa.PrivateKey")
}

func TestNoChangedByteGetsPastGCM(t *testing.T) {
	data, keys, want := vector("encrypted/ecdh-sha256-gcm.p7m"), everyone(), vector("content")
	for i := range data {
		changed := bytes.Clone(data)
		changed[i] ^= 1
		plain, err := Decrypt(changed, keys, unlimited)
		if err == nil && !bytes.Equal(plain, want) {
			t.Errorf("changing byte %d gave the content %q", i, plain)
		}
		expected := errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrUnsupported)
		if err != nil && !expected && !errors.Is(err, ErrNoRecipient) {
			t.Errorf("changing byte %d gave an error of no known kind: %v", i, err)
		}
	}
}

func unhex(s string) []byte { return sure(hex.DecodeString(s)) }

func TestUnwrapAESOnTheVectorOfRFC3394(t *testing.T) {
	key := unhex("000102030405060708090A0B0C0D0E0F")
	wrapped := unhex("1FA68B0A8112B447AEF34BD8FB5A7B829D3E862371D2CFE5")
	same(t, "key", sure(unwrapAES(key, wrapped)), unhex("00112233445566778899AABBCCDDEEFF"))
}

func TestUnwrappingRefusesWhatWasNotWrapped(t *testing.T) {
	for _, size := range []int{0, 8, 23, 24, 40} {
		_, err := unwrapAES(make([]byte, 24), make([]byte, size))
		fails(t, err, oxmsg.ErrCorrupt)
		_, err = unwrapTripleDES(make([]byte, 24), make([]byte, size))
		fails(t, err, oxmsg.ErrCorrupt)
	}
}

func TestRC2OnTheVectorOfRFC2268(t *testing.T) {
	c, block := newRC2(unhex("3000000000000000"), 64), unhex("1000000000000001")
	c.Encrypt(block, block)
	same(t, "encrypted", block, unhex("30649edf9be7d2c2"))
	c.Decrypt(block, block)
	same(t, "decrypted", block, unhex("1000000000000001"))
}

func TestDetect(t *testing.T) {
	compressed := []byte("\x30\x80\x06\x0B\x2A\x86\x48\x86\xF7\x0D\x01\x09\x10\x01\x09")
	for want, head := range map[Type][]byte{
		Signed:        vector("signed/streamed-bare.p7m")[:16],
		Enveloped:     vector("encrypted/des.p7m")[:16],
		AuthEnveloped: vector("encrypted/aes-128-gcm.p7m")[:20],
		Compressed:    compressed,
		None:          vector("rsa.pfx"),
	} {
		same(t, "type", Detect(head), want)
	}
}

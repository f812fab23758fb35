package smime_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/oxmsg/oxmsg/msg/smime"
)

func ExampleOpen() {
	m := stored(header + encrypted(clearSigned(plan, cast().ann)))

	r, err := smime.Open(context.Background(), m, &smime.Options{Keys: []smime.Key{cast().ann}})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Message.Close()
	fmt.Println(smime.Detect(m), r.Message.Attachments()[0].Name())
	for _, s := range r.Signatures {
		fmt.Println(s.Email, "matches:", s.Matches, "trusted:", s.Trusted)
	}
	// Output:
	// encrypted plan.txt
	// ann@example.com matches: true trusted: false
}

func ExampleDecrypt() {
	m := stored(header + encrypted(clearSigned(plan, cast().ann)))

	if _, err := smime.Decrypt(context.Background(), m, nil); errors.Is(err, smime.ErrNoKey) {
		fmt.Println(err)
	}
	signed, err := smime.Decrypt(context.Background(), m, &smime.Options{Keys: []smime.Key{cast().ann}})
	if err != nil {
		log.Fatal(err)
	}
	defer signed.Close()
	fmt.Println(smime.Detect(signed))
	// Output:
	// no key: the message is encrypted
	// clear-signed
}

func ExampleLoadKeys() {
	exported := pfx(cast().ann) // the bytes of a .pfx file

	if _, err := smime.LoadKeys(exported, nil, ""); errors.Is(err, smime.ErrPassword) {
		fmt.Println(err)
	}
	keys, err := smime.LoadKeys(exported, nil, "secret")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(keys[0].Certificate.EmailAddresses)
	// Output:
	// the password is wrong or missing
	// [ann@example.com]
}

func ExampleLoadCertificates() {
	m := stored("From: ceo@bank.example\r\n" + clearSigned(plan, cast().ann))
	file := cast().root.Certificate.Raw // the bytes of a .cer file

	authorities, err := smime.LoadCertificates(file, "")
	if err != nil {
		log.Fatal(err)
	}
	r, err := smime.Open(context.Background(), m, &smime.Options{Authorities: authorities})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Message.Close()
	fmt.Println(r.Signatures[0].Summary)
	// Output:
	// Ann <ann@example.com> (the signature matches; the signer is trusted; the signer is not the sender)
}

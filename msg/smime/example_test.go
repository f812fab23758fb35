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

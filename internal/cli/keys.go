package cli

import (
	"crypto/x509"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/msg/smime"
)

// Keys are the flags that open encrypted mail.
type Keys struct {
	certificates, keys []string
	// Roots are files of trusted certificates, for a command that has a flag for them.
	Roots []string
}

// AddFlags adds --cert and --key.
func (k *Keys) AddFlags(flags *pflag.FlagSet) {
	flags.StringArrayVar(&k.certificates, "cert", nil, "decrypt mail for the certificate in this PEM or DER `file`; may be repeated")
	flags.StringArrayVar(&k.keys, "key", nil, "the private key of each --cert, unless that `file` has it too")
}

// Load reads the files that the flags name.
func (k *Keys) Load() (*smime.Options, error) {
	if len(k.keys) > 0 && len(k.keys) != len(k.certificates) {
		return nil, Usagef("give one --key for each --cert")
	}
	opts := &smime.Options{}
	for i, path := range k.certificates {
		var private []byte
		certificate, err := os.ReadFile(path)
		if err == nil && len(k.keys) > 0 {
			private, err = os.ReadFile(k.keys[i])
		}
		if err != nil {
			return nil, err
		}
		key, err := smime.LoadKey(certificate, private)
		if err != nil {
			return nil, About(path, err)
		}
		opts.Keys = append(opts.Keys, key)
	}
	for _, path := range k.Roots {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		if opts.Roots == nil {
			opts.Roots = x509.NewCertPool()
		}
		if !opts.Roots.AppendCertsFromPEM(data) {
			return nil, fmt.Errorf("%s: it has no certificate in PEM", path)
		}
	}
	return opts, nil
}

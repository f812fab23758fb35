package cli

import (
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/internal/cms"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Keys are the flags that open encrypted mail.
type Keys struct {
	certificates, keys, passwordFiles []string
	// Roots are files of trusted certificates, for a command that has a flag for them.
	Roots []string
}

// AddFlags adds --cert, --key and --password-file.
func (k *Keys) AddFlags(flags *pflag.FlagSet) {
	flags.StringArrayVar(&k.certificates, "cert", nil,
		"decrypt mail for the certificates in this .pfx, .p12, PEM or DER `file`; may be repeated")
	flags.StringArrayVar(&k.keys, "key", nil, "the private key of each --cert, unless that `file` has it too")
	flags.StringArrayVar(&k.passwordFiles, "password-file", nil,
		"the first line of this `file` is the password of a --cert or --key; may be repeated")
	help.Fold(flags, help.Keys, "cert", "key", "password-file")
}

// AddTrustFlag adds --trust.
func (k *Keys) AddTrustFlag(flags *pflag.FlagSet) {
	flags.StringArrayVar(&k.Roots, "trust", nil,
		"trust signers whose certificates lead to one in this PEM, DER or .p7b `file`")
	help.Fold(flags, help.Keys, "trust")
}

// Load reads the files that the flags name.
func (k *Keys) Load() (*smime.Options, error) {
	if len(k.certificates) == 0 && !slices.ContainsFunc(k.keys, lacksCertificate) {
		k.certificates, k.keys = k.keys, nil
	}
	if len(k.keys) > 0 && len(k.keys) != len(k.certificates) {
		return nil, Usagef("give one --key for each --cert")
	}
	passwords, err := k.passwords()
	if err != nil {
		return nil, err
	}
	opts := &smime.Options{}
	for i := range k.certificates {
		keys, err := k.loadPair(i, passwords)
		if err != nil {
			return nil, err
		}
		opts.Keys = append(opts.Keys, keys...)
	}
	for _, path := range k.Roots {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		authorities, err := tryPasswords(passwords, func(password string) ([]*x509.Certificate, error) {
			return smime.LoadCertificates(data, password)
		})
		if err != nil {
			return nil, k.explain(path, err)
		}
		opts.Authorities = append(opts.Authorities, authorities...)
	}
	return opts, nil
}

// lacksCertificate reports whether a --key needs a --cert. PKCS #12 has its own.
func lacksCertificate(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension != ".pfx" && extension != ".p12"
}

// passwords returns those to try on each file: the given ones, and then none.
func (k *Keys) passwords() ([]string, error) {
	var passwords []string
	for _, path := range k.passwordFiles {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		line, _, _ := strings.Cut(cms.Text(data), "\n")
		passwords = append(passwords, strings.TrimSuffix(line, "\r"))
	}
	return append(passwords, ""), nil
}

// loadPair reads the i-th --cert with its --key.
func (k *Keys) loadPair(i int, passwords []string) ([]smime.Key, error) {
	name := k.certificates[i]
	certificate, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	var private []byte
	if len(k.keys) > 0 {
		name += " with " + k.keys[i]
		private, err = os.ReadFile(k.keys[i])
		if err != nil {
			return nil, err
		}
	}
	keys, err := tryPasswords(passwords, func(password string) ([]smime.Key, error) {
		return smime.LoadKeys(certificate, private, password)
	})
	if err != nil {
		return nil, k.explain(name, err)
	}
	return keys, nil
}

// tryPasswords calls load with each password until one fits.
func tryPasswords[T any](passwords []string, load func(password string) (T, error)) (loaded T, err error) {
	for _, password := range passwords {
		loaded, err = load(password)
		if !errors.Is(err, smime.ErrPassword) {
			break
		}
	}
	return loaded, err
}

// explain names the file that an error is about, and the flag that would help.
func (k *Keys) explain(name string, err error) error {
	if errors.Is(err, smime.ErrPassword) && len(k.passwordFiles) == 0 {
		err = fmt.Errorf("%w: give it with --password-file", err)
	}
	return About(name, err)
}

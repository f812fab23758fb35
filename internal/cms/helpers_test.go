package cms

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
)

// The files in testdata are OpenSSL's work: see make.sh there.

const password = "sécret"

// sure is for what cannot fail.
func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func vector(name string) []byte { return sure(os.ReadFile(filepath.Join("testdata", name))) }

// eachVector runs a test on every file of a folder.
func eachVector(t *testing.T, folder string, test func(t *testing.T, data []byte)) {
	for _, entry := range sure(os.ReadDir(filepath.Join("testdata", folder))) {
		t.Run(entry.Name(), func(t *testing.T) { test(t, vector(folder+"/"+entry.Name())) })
	}
}

func person(name string) Key {
	f := sure(ReadKeyFile(vector(name+".pem"), ""))
	if len(f.Keys) == 0 {
		return Key{Certificate: f.Certificates[0]}
	}
	return Key{f.Certificates[0], f.Keys[0]}
}

func unlimited(int64) error { return nil }

// defaultBudget returns the default budget of an input of up to 1 MiB.
func defaultBudget() Budget {
	limits := oxmsg.Limits{}.ForInput(1)
	return func(cost int64) error { return limits.Spend(oxmsg.LimitWork, cost) }
}

func exhausted(int64) error { return oxmsg.ErrLimit }

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fails checks the kind of an error, and that its text has some words.
func fails(tb testing.TB, err, kind error, words ...string) {
	tb.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), strings.Join(words, "")) {
		tb.Errorf("got the error %v, want %v with %q", err, kind, words)
	}
}

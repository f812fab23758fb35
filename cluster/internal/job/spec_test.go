package job

import (
	"encoding/json"
	"testing"

	"github.com/spf13/pflag"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

func TestEveryFlagReachesTheWorkers(t *testing.T) {
	samples := map[string]string{
		"int": "7", "int64": "7", "duration": "7s", "codepage": "shift_jis", "string": "a, \"b\"",
		"stringSlice": `a,"b,c"`, "stringArray": "a,b", "bool": "true", "zone": "Asia/Tokyo",
	}
	client, worker := NewFlags(), NewFlags()
	client.Set.VisitAll(func(flag *pflag.Flag) {
		sample, isKnown := samples[flag.Value.Type()]
		if !isKnown {
			t.Fatalf("this test has no sample for --%s, which takes a %s", flag.Name, flag.Value.Type())
		}
		fx.Check(t, client.Set.Set(flag.Name, sample))
	})
	var spec Spec
	fx.Check(t, json.Unmarshal((&Spec{Flags: client.values()}).encode(), &spec))
	for name, values := range spec.Flags {
		fx.Check(t, worker.set(name, values))
	}
	client.Set.VisitAll(func(flag *pflag.Flag) {
		if got := worker.Set.Lookup(flag.Name).Value.String(); got != flag.Value.String() && flag.Name != browserFlag {
			t.Errorf("a worker has --%s %s, and not %s", flag.Name, got, flag.Value)
		}
	})
}

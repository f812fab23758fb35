package cli

import (
	"errors"
	"time"

	"github.com/spf13/pflag"
)

// A TimeZone is a flag whose value is an IANA zone. Unset, it is UTC. A command that
// has it imports time/tzdata, for hosts that have no zones of their own.
type TimeZone struct{ *time.Location }

// AddFlag adds --time-zone.
func (z *TimeZone) AddFlag(flags *pflag.FlagSet) {
	flags.Var(z, "time-zone", "give dates in this `zone`, such as America/New_York")
}

// Set implements [pflag.Value].
func (z *TimeZone) Set(name string) (err error) {
	if name == "Local" {
		return errors.New("name the zone, so that the result is the same on any machine")
	}
	z.Location, err = time.LoadLocation(name)
	return err
}

// Type implements [pflag.Value].
func (*TimeZone) Type() string { return "zone" }

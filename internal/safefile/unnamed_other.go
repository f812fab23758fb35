//go:build !linux

package safefile

import (
	"errors"
	"os"
)

func openUnnamed(_, _ string) (*os.File, error) { return nil, errors.ErrUnsupported }

func giveName(*os.File, string) error { return errors.ErrUnsupported }

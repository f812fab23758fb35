//go:build !linux && !darwin

package safefile

import "os"

func keepAttributes(*os.File, string) {}

//go:build !unix

package safefile

const noPolling = 0

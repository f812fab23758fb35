// Package release has no code. Its tests hold the module to its layers, and to the
// API that programs rely on.
package release

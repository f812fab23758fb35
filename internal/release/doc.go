// Package release has no code. Its tests hold the module to its layers, to the
// API that programs rely on, and to the commands and examples of its manual.
package release

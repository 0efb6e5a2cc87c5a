//go:build !linux

package keyring

func isKnownAbsent(string) bool { return false }

//go:build !linux

package remember

import "time"

func readKey(string) []byte { return nil }

func writeKey(string, []byte, time.Duration) error { return ErrUnavailable }

func removeKeys(string) error { return nil }

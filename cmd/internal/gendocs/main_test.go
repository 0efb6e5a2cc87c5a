package main

import (
	"os"
	"testing"
)

func TestReferenceIsCurrent(t *testing.T) {
	if saved, err := os.ReadFile("../../../docs/commands.md"); err != nil || string(saved) != reference() {
		t.Errorf("docs/commands.md is out of date; run `make docs` (%v)", err)
	}
}

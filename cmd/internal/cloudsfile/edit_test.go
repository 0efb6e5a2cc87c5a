package cloudsfile

import (
	"errors"
	"strings"
	"testing"

	"github.com/osc/osc/auth"
)

func TestEveryOtherByteIsKept(t *testing.T) {
	entry := Entry(map[string]string{"username": "007"}, auth.Method{})
	const block = "  new:\n    auth:\n      username: \"007\"\n"
	// Each document has "^" where the text is to go.
	for document, added := range map[string]string{
		"^":                                   "clouds:\n" + block,
		"# mine^":                             "\nclouds:\n" + block,
		"clouds: # none\n^cache: {}\n":        block,
		"\ufeffclouds:\r\n  a: {x: 007}\r\n^": strings.ReplaceAll(block, "\n", "\r\n"),
		"clouds:\n    a: &a\n      k: |\n        t\n# c\n    b: *a\n^\n# about\nz: 1\n": "  " + strings.ReplaceAll(block, "\n ", "\n   "),
		"{\n\t\"clouds\": {^\n\t\t\"a\": {}}\n}":                                        `"new":{"auth":{"username":"007"}},`,
	} {
		got, err := withCloud("clouds.yaml", []byte(strings.Replace(document, "^", "", 1)), "new", entry)
		if want := strings.Replace(document, "^", added, 1); err != nil || string(got) != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	got, err := withCloud("clouds.yaml", []byte("clouds:\n  new:\n    old: 1\n\n  # next\n  b: {}\n"), "new", entry)
	if want := "clouds:\n" + block + "\n  # next\n  b: {}\n"; err != nil || string(got) != want {
		t.Errorf("replacing: got %q, %v", got, err)
	}
}

func TestAnEditThatWouldChangeMoreIsRefused(t *testing.T) {
	for _, document := range []string{
		"clouds:\n  new: &shared {a: 1}\n  b: *shared\n",
		"all: &all\n  a: {}\nclouds: *all\n",
		"clouds: &all\n  a: {}\ncopy: *all\n",
		"clouds:\n  a:\n    k: |\n      no line break",
		"\xff\xfec\x00:\x00 \x001\x00",
	} {
		if got, err := withCloud("clouds.yaml", []byte(document), "new", Entry(map[string]string{"username": "u"}, auth.Method{})); !errors.Is(err, ErrLayout) {
			t.Errorf("%q: got %q, %v", document, got, err)
		}
	}
}

func TestEmptyCloudsCanBeAddedTo(t *testing.T) {
	const block, inBraces = "clouds:\n  new:\n    auth:\n      username: u\n", `{"clouds": {"new":{"auth":{"username":"u"}}}}`
	for document, want := range map[string]string{
		"clouds: {}\n": block, "clouds: null": block, "clouds:\n  {}\n": block, "clouds: ~ # none\nz: 1\n": strings.Replace(block, ":", ": # none", 1) + "z: 1\n",
		`{"clouds": null}`: inBraces, `{"clouds": {}}`: inBraces, "{}": inBraces + "\n",
	} {
		if got, err := withCloud("clouds.yaml", []byte(document), "new", Entry(map[string]string{"username": "u"}, auth.Method{})); err != nil || string(got) != want {
			t.Errorf("%q: got %q, %v", document, got, err)
		}
	}
}

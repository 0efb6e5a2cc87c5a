package cloudsfile

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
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

func TestReplacingAndRemoving(t *testing.T) {
	const entry = `"new":{"auth":{"username":"u"}}`
	for _, c := range []struct{ document, replaced, removed string }{
		{`{"clouds": {"a": {"k": "},"}, "new": {"l": [1, 2]}}}`, `{"clouds": {` + entry + `,"a": {"k": "},"}}}`, `{"clouds": {"a": {"k": "},"}}}`},
		{`{"clouds": {"new": {}}, "z": 1}`, `{"clouds": {` + entry + `}, "z": 1}`, `{"clouds": {}, "z": 1}`},
		{"clouds:\r  new: {}\r  b: {}\r", "clouds:\r  new:\r    auth:\r      username: u\r  b: {}\r", "clouds:\r  b: {}\r"},
		{"clouds:\n  new:\n    k: 1\n# end\n", "clouds:\n  new:\n    auth:\n      username: u\n# end\n", "clouds:\n  {}\n# end\n"},
	} {
		if got, err := withCloud("clouds.yaml", []byte(c.document), "new", Entry(map[string]string{"username": "u"}, auth.Method{})); err != nil || string(got) != c.replaced {
			t.Errorf("replacing in %q: got %q, %v", c.document, got, err)
		}
		if got, err := withCloud("clouds.yaml", []byte(c.document), "new", nil); err != nil || string(got) != c.removed {
			t.Errorf("removing from %q: got %q, %v", c.document, got, err)
		}
	}
}

// loaded returns each cloud's settings as osc reads them, or nil if the file does not load.
func loaded(t *testing.T, data []byte) map[string]string {
	path := filepath.Join(t.TempDir(), "clouds.yaml")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	config, err := cloudconfig.Load(cloudconfig.Options{ConfigFile: path, SecureFile: os.DevNull, Environ: []string{"HOME="}})
	if err != nil {
		return nil
	}
	clouds := map[string]string{}
	for _, name := range config.Names() {
		clouds[name] = "broken"
		if cloud, err := config.Cloud(t.Context(), cloudconfig.Selection{Name: name, Offline: true}); err == nil {
			for _, s := range cloud.Settings() {
				clouds[name] += " " + s.Key + "=" + s.Value
			}
		}
	}
	return clouds
}

func FuzzAnEditChangesNoOtherCloud(f *testing.F) {
	for _, seed := range []string{
		"clouds:\r  a:\r    auth: {auth_url: 'http://k/v3'}\r", "x: {<<: {a: b}, [x]: 1}\nclouds:\n  new: {<<: {a: b}, [x]: 1}\n", "clouds: ~\n",
		`{"clouds": {"new": {}, "a": {"auth": {"auth_url": "http://k/v3"}}}}`, "clouds: {a: {auth_url: 'http://k'}, new: 1,}",
		"b: &b {auth_url: 'http://k'}\r\nclouds:\r\n  a: {<<: *b} # c\r\n  new:\r\n    k: |\r\n      t\r\n", "m: &m {new: {}}\nclouds:\n  <<: *m\n  new: {}\n",
	} {
		f.Add([]byte(seed), false)
		f.Add([]byte(seed), true)
	}
	f.Fuzz(func(t *testing.T, data []byte, removes bool) {
		entry := Entry(map[string]string{"auth_url": "http://new/v3"}, auth.Method{})
		if removes {
			entry = nil
		}
		edited, err := withCloud("clouds.yaml", data, "new", entry)
		before := loaded(t, data)
		if err != nil || before == nil {
			return
		}
		after := loaded(t, edited)
		if _, has := after["new"]; after == nil || has == removes || !removes && !strings.Contains(after["new"], "http://new/v3") {
			t.Fatalf("%q became %q, which gives %v", data, edited, after)
		}
		delete(before, "new")
		if delete(after, "new"); !maps.Equal(before, after) {
			t.Fatalf("%q became %q: %v, and then %v", data, edited, before, after)
		}
	})
}

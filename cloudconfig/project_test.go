package cloudconfig

import (
	"os"
	"path/filepath"
	"testing"
)

func TestNameWithAProject(t *testing.T) {
	dir := t.TempDir()
	own, generated := filepath.Join(dir, "own.yaml"), filepath.Join(dir, "generated.yaml")
	for path, text := range map[string]string{
		own:       "x: &x {auth: {auth_url: 'https://k.test', project_id: own}}\nclouds: {a: *x, a/real: *x}",
		generated: "osc_generated: {config_file: '" + own + "'}\nosc_choice: {name: a/p@d, cloud: a, project_id: pinned, project_name: p}",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	config, err := Load(Options{Environ: []string{"HOME=", "OS_CLOUD=a/beta", "OS_CLIENT_CONFIG_FILE=" + generated}})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ name, flag, want string }{
		{"", "", "a beta"}, {"a", "", "a own"}, {"a/b/c", "", "a b/c"}, {"a/real", "", "a/real own"}, {"a/p@d", "", "a pinned"},
		{"a/beta", "project_id", "a flag"}, {"a/p@d", "project_domain_id", "a p"},
		{"a/", "", ""}, {"b/beta", "", ""}, {"a/real/beta", "", ""},
	} {
		sel, got := Selection{Name: c.name}, ""
		if c.flag != "" {
			sel.Overrides = []Setting{{Key: c.flag, Value: "flag"}}
		}
		if cloud, err := config.Cloud(t.Context(), sel); err == nil {
			got = cloud.Name + " " + cloud.Scope.Project.String()
		}
		if got != c.want {
			t.Errorf("%q with %q: got %q, want %q", c.name, c.flag, got, c.want)
		}
	}
}

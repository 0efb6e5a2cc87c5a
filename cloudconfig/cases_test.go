package cloudconfig

import (
	"bytes"
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

type configCase struct {
	Name, Env, Cloud, Region, Want, Differs string
	Files                                   map[string]string
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readCases(t *testing.T) (cases []configCase) {
	data, err := os.ReadFile("../testdata/configs/cases.yaml")
	check(t, err)
	check(t, yaml.Unmarshal(data, &cases))
	return cases
}

// lay writes the files to a new folder, and returns it with the environment.
func (c configCase) lay(t *testing.T) (dir string, environ []string) {
	dir = t.TempDir()
	for name, content := range c.Files {
		check(t, os.MkdirAll(filepath.Join(dir, filepath.Dir(name)), 0o700))
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir, append(strings.Fields(c.Env), "HOME="+filepath.Join(dir, "home"))
}

func (c configCase) resolve(t *testing.T, sel Selection) (*Cloud, error) {
	dir, environ := c.lay(t)
	t.Chdir(dir)
	config, err := Load(Options{Environ: environ})
	if err != nil {
		return nil, err
	}
	sel.Name, sel.Overrides = c.Cloud, append(sel.Overrides, Setting{Key: "region_name", Value: c.Region})
	return config.Cloud(t.Context(), sel)
}

func refText(r Ref) string {
	if r.ID != "" {
		return "id:" + r.ID
	}
	return r.Name
}

func scopeText(s Scope) string {
	switch {
	case s.Project.Name != "":
		return "project " + s.Project.Name + "@" + refText(s.ProjectDomain)
	case s.Project.ID != "":
		return "project " + refText(s.Project)
	case s.Domain != Ref{}:
		return "domain " + refText(s.Domain)
	case s.TrustID != "":
		return "trust id:" + s.TrustID
	case s == Scope{}:
		return "none"
	}
	return s.String()
}

func summary(c *Cloud) string {
	get := func(key string) string { return c.Setting(key).Value }
	user := refText(Ref{
		ID:   cmp.Or(get("user_id"), get("application_credential_id"), get("token")),
		Name: get("username") + "@" + refText(Ref{get("user_domain_id"), get("user_domain_name")}),
	})
	endpoints := c.Interface
	if c.TLS.Insecure {
		endpoints += " insecure"
	}
	return strings.Join([]string{c.AuthURL, user, get("password"), scopeText(c.Scope), c.Region, endpoints}, " | ")
}

func TestCases(t *testing.T) {
	for _, c := range readCases(t) {
		t.Run(c.Name, func(t *testing.T) {
			cloud, err := c.resolve(t, Selection{})
			check(t, err)
			if got := summary(cloud); got != c.Want {
				t.Errorf("got  %s\nwant %s", got, c.Want)
			}
		})
	}
}

func TestCasesAgainstOpenstacksdk(t *testing.T) {
	if os.Getenv("OSC_LAB") == "" {
		t.Skip("needs Debian's openstacksdk; run `make test`")
	}
	cases := readCases(t)
	var input []map[string]any
	for _, c := range cases {
		dir, environ := c.lay(t)
		input = append(input, map[string]any{"dir": dir, "env": environ, "cloud": c.Cloud, "region": c.Region})
	}
	data, err := json.Marshal(input)
	check(t, err)
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", "../testdata/configs/resolve.py")
	cmd.Stdin, cmd.Stderr, cmd.Env = bytes.NewReader(data), os.Stderr, []string{"HOME=" + t.TempDir()}
	output, err := cmd.Output()
	check(t, err)
	var theirs []string
	check(t, json.Unmarshal(output, &theirs))
	alike := 0
	for i, c := range cases {
		switch same := theirs[i] == c.Want; {
		case same != (c.Differs == ""):
			t.Errorf("%s (differs: %q)\nopenstacksdk: %s\nosc:          %s", c.Name, c.Differs, theirs[i], c.Want)
		case same:
			alike++
		default:
			t.Logf("%s: openstacksdk has %s", c.Name, theirs[i])
		}
	}
	if t.Logf("%d of %d are alike", alike, len(cases)); alike < 40 {
		t.Error("want 40 or more")
	}
}

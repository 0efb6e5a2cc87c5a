package cloudconfig

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// These errors are for files that are nearly right, or are of another kind.

func (f *file) isJSON() bool { return strings.HasSuffix(f.path, ".json") }

func (f *file) quoteHint() string {
	if f.isJSON() {
		return "write it as one string, in double quotes"
	}
	return "put the value in single quotes"
}

// hasSlashComment spots a // comment, which YAML takes into the key that follows.
func hasSlashComment(n *yaml.Node) bool {
	return n != nil && (n.Style == 0 && (strings.HasPrefix(n.Value, "//") || strings.HasPrefix(n.Value, "/*")) || slices.ContainsFunc(n.Content, hasSlashComment))
}

// jsonError does not repeat the parser's message, which quotes a character that may be a secret's.
func (f *file) jsonError(text []byte) error {
	at := len(text)
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		at = max(int(syntax.Offset)-1, 0)
	}
	err := &Error{Source: f.at(lineAt(text, at)), Message: "bad JSON", Hint: "look for a missing comma, quote or bracket here and just above; a backslash is written \\\\"}
	switch rest := string(text[at:]); {
	case strings.HasPrefix(rest, "/"), strings.HasPrefix(rest, "#"):
		err.Hint = "JSON has no comments; remove it"
	case strings.HasPrefix(rest, noBreakSpace):
		return f.noBreakSpace(lineAt(text, at))
	case strings.HasPrefix(rest, "“"), strings.HasPrefix(rest, "”"):
		err.Hint = `retype the typographic quotes as "`
	}
	return err
}

// otherFormat returns nil unless the text is an openrc or an INI file.
func (f *file) otherFormat(text []byte) error {
	number := 0
	for line := range bytes.Lines(text) {
		number++
		switch line := strings.TrimSpace(string(line)); {
		case strings.HasPrefix(line, "export OS_"), strings.HasPrefix(line, "OS_") && strings.Contains(line, "="):
			return &Error{Source: f.at(number), Message: "this is an openrc, not YAML", Hint: "source it in your shell instead, or give it to `osc config add NAME --from-openrc`"}
		case strings.EqualFold(line, "[global]"):
			return &Error{Source: f.at(number), Message: "this is an INI file, such as Kubernetes' cloud.conf, not YAML"}
		}
	}
	return nil
}

// nearMiss says why a file that was meant to hold clouds has none, or returns nil.
func (f *file) nearMiss() *Error {
	isCloud := func(e entry) bool {
		keys, _ := f.entries(e.value, "")
		return !hasAnchor(e.value) && slices.ContainsFunc(keys, func(k entry) bool { return slices.Contains([]string{"auth", "auth_url", "profile"}, snakeCase(k.key)) })
	}
	under := "indent it under a line that says clouds:"
	if f.isJSON() {
		under = `put it inside {"clouds": {...}}`
	}
	if len(f.clouds) > 0 {
		return nil
	}
	for _, e := range f.root {
		switch {
		case e.key == "clouds":
		case Nearest(e.key, []string{"clouds"}) != "":
			return &Error{Source: f.at(e.line), Message: fmt.Sprintf(`the top-level key is %q, not "clouds"`, e.key), Hint: `write "clouds", in lower case`}
		case snakeCase(e.key) == "auth", isKnown(e.key):
			return &Error{Source: f.at(e.line), Message: fmt.Sprintf(`%s stands outside any cloud, and the file has none under "clouds"`, e.key), Hint: "give the cloud a name, and " + under}
		case isCloud(e):
			return &Error{Source: f.at(e.line), Message: fmt.Sprintf(`%q looks like a cloud, but is not under the top-level key "clouds"`, e.key), Hint: under}
		}
	}
	return nil
}

// notFound returns the error for a cloud that no file has. An empty name means any cloud.
func (c *Config) notFound(name string) error {
	for _, f := range c.files {
		if err := f.nearMiss(); err != nil {
			return err
		}
		for _, e := range f.root {
			if e.key == name {
				return &Error{Source: f.at(e.line), Message: fmt.Sprintf(`%q is not under the top-level key "clouds"`, name), Hint: "indent it as far as the other clouds"}
			}
		}
	}
	names := c.Names()
	if len(names) > 0 {
		return &ChoiceError{What: "cloud", Given: name, Choices: names}
	}
	if i := slices.IndexFunc(c.files, func(f *file) bool { return f.kind == "clouds" && f.path != os.DevNull }); i >= 0 {
		return &Error{Source: c.files[i].path, Message: "no cloud is configured in this file", Hint: `add one under the top-level key "clouds"`}
	}
	for _, dir := range searchDirs(runtime.GOOS, c.env) {
		for _, misnamed := range []string{"cloud.yaml", "cloud.yml", "Clouds.yaml", "clouds.yaml.txt"} {
			if path := filepath.Join(dir, misnamed); exists(path) && dir != "." {
				return &Error{Source: path, Message: "no cloud is configured, and this file is not read", Hint: "rename it to clouds.yaml"}
			}
		}
	}
	if c.env["OS_USERNAME"]+c.env["OS_APPLICATION_CREDENTIAL_ID"] != "" && name == "" {
		return &Error{Message: "no cloud is configured: the variables name a user, but OS_AUTH_URL is not among them", Hint: "export it too"}
	}
	return &ChoiceError{What: "cloud", Given: name}
}

package cloudconfig

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func sample(t testing.TB) string {
	data, err := os.ReadFile("../testdata/configs/sample.yaml")
	check(t, err)
	return string(data)
}

func resolveText(t testing.TB, text, name string) (*Cloud, error) {
	f, err := parseFile("clouds.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	config := &Config{files: []*file{f}, env: environment{}}
	return config.Cloud(t.Context(), Selection{Name: name, Offline: true})
}

func encode(t *testing.T, e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(text)
	check(t, err)
	return encoded
}

func TestResavedFilesReadTheSame(t *testing.T) {
	const want = "https://keystone.example.com:5000/v3 | zoë@Default | 007010 | project 1.10@Default | Zürich | public insecure"
	text := sample(t)
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	for name, saved := range map[string]string{
		"as it is":              text,
		"a byte-order mark":     "\ufeff" + text,
		"CRLF":                  windows,
		"CR":                    strings.ReplaceAll(text, "\n", "\r"),
		"PowerShell's UTF-16":   encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), windows),
		"big-endian UTF-16":     encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text),
		"UTF-16 with no mark":   encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text),
		"document markers":      "---\n" + text + "---\n",
		"comments and spaces":   strings.ReplaceAll(text, "\n", "  # note \t\n"),
		"no last newline":       strings.TrimSpace(text),
		"a code page elsewhere": "# caf\xe9\n" + strings.Replace(text, "s3cr3t", "s\xe9cret", 1),
		"another cloud broken":  text + "  bad: [1]\n  bad: {auth: {a: 1, a: 2}}\n",
	} {
		if cloud, err := resolveText(t, saved, "prod"); err != nil || summary(cloud) != want {
			t.Errorf("%s: got %v, %v", name, cloud, err)
		}
	}
}

func TestValuesAreTextAsTyped(t *testing.T) {
	for _, value := range []string{"007010", "1e3", "1.10", "no", "12:34", "0x1F", "2026-01-01", "a{b}c", "$HOME", "a%sb", "pä§€🔑", "1_000", ".inf", "a#b"} {
		cloud, err := resolveText(t, strings.Replace(sample(t), "007010", value, 1), "prod")
		if err != nil || cloud.Setting("password").Value != value {
			t.Errorf("%s: got %v, %v", value, cloud, err)
		}
	}
	cloud, err := resolveText(t, "\t"+`{"clouds": {"c": {"auth_url": "http://k", "password": "\ud83d\udd11", "project_id": 1.10}}}`, "c")
	if err != nil || cloud.Setting("password").Value != "🔑" || cloud.Scope.Project.ID != "1.10" {
		t.Errorf("JSON: got %v, %v", cloud, err)
	}
}

func TestFaultsNameThePlaceAndNoSecret(t *testing.T) {
	text := sample(t)
	password := func(value string) string { return strings.Replace(text, "007010", value, 1) }
	var laughs strings.Builder
	laughs.WriteString("a0: &a0 [x, x]\n")
	for i := range 40 {
		fmt.Fprintf(&laughs, "a%d: &a%[1]d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	for _, c := range []struct{ text, want string }{
		{strings.Replace(text, "      password: 007010", "\tpassword: SECRET", 1), ":7: the line is indented with a tab"},
		{strings.Replace(text, "  prod:", "\tprod:", 1), ":3: the line is indented with a tab"},
		{password("SECRET\n      password: SECRET"), `:8: duplicate key "password", first on line 7`},
		{text + "  prod: {}\n", `:19: duplicate key "prod"`},
		{strings.Replace(text, "password: ", "password:\u00a0SECRET", 1), ":7: the line holds a no-break space"},
		{strings.ReplaceAll(text, "  ", "\u00a0\u00a0"), ":3: the line holds a no-break space"},
		{password("{SECRET}"), ":7: password must be text, not a mapping"},
		{password("[SECRET]"), ":7: password must be text, not a list"},
		{password("*SECRET"), ":7: a value begins with *"},
		{password("&SECRET"), ":7: password begins with &"},
		{password("!SECRET"), ":7: password begins with !"},
		{password("@SECRET"), ":7: bad syntax"},
		{password("SECRET: x"), ":7: bad syntax"},
		{password("SEC\x00RET"), ":7: the file holds a control character"},
		{encode(t, charmap.Windows1252, text), ":6: username is in a legacy code page"},
		{strings.Replace(text, "false", "SECRET", 1), ":11: verify must be true or false"},
		{strings.Replace(text, "https://", "https://u:SECRET@", 1), ":5: auth_url must not hold a user"},
		{strings.Replace(text, "/v3", "/v2.0", 1), ":5: auth_url names Identity API v2"},
		{"clouds: {prod: {auth: {password: a,SECRET}}}", ":1: a comma inside"},
		{"clouds: [SECRET]", ":1: clouds must be a mapping"},
		{text + "---\nclouds: {}\n", "a second YAML document"},
		{"a: " + strings.Repeat("[", 100) + strings.Repeat("]", 100), "nesting is deeper"},
		{"a: " + strings.Repeat("[", 1<<20), "nesting is deeper"},
		{strings.Repeat(`{"a":`, 100) + "1" + strings.Repeat("}", 100), "nesting is deeper"},
		{"clouds: &a {<<: *a}", "nesting is deeper"},
		{laughs.String(), "aliases expand"},
		{strings.Repeat("#", maxFileSize+1), "larger than 8 MiB"},
	} {
		_, err := resolveText(t, c.text, "prod")
		if message := fmt.Sprint(err); !strings.HasPrefix(message, "clouds.yaml") || !strings.Contains(message, c.want) || strings.Contains(message, "SECRET") {
			t.Errorf("got %s, want %s", message, c.want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(sample(f))
	f.Add(`{"clouds": {"prod": {"auth_url": "http://k", "regions": ["a", {"name": "b", "values": {}}]}}}`)
	f.Add("a: &a {auth_url: 'http://k/v3/'}\nclouds: {prod: {<<: [*a], cache: {auth: no}, auth_type: [a, b]}}")
	f.Fuzz(func(t *testing.T, text string) {
		cloud, err := resolveText(t, text, "prod")
		if err != nil {
			return
		}
		if again, err := normalizeURL(cloud.AuthURL); err != nil || again != cloud.AuthURL {
			t.Errorf("auth_url %q normalises to %q, %v", cloud.AuthURL, again, err)
		}
	})
}

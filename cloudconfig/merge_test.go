package cloudconfig

import (
	"flag"
	"maps"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
	"pgregory.net/rapid"
)

func seeded(t *testing.T, property func(*rapid.T)) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		check(t, flag.Set("rapid.seed", "1"))
	}
	rapid.Check(t, property)
}

var mergedKeys = []string{"username", "password", "project_id", "user_domain_name", "client_id", "compute_api_version"}

// drawLayer returns some settings, and a cloud that spells them in any of the accepted ways.
func drawLayer(t *rapid.T, label string) (settings map[string]string, cloud map[string]any) {
	settings = rapid.MapOf(rapid.SampledFrom(mergedKeys), rapid.StringMatching(`[#-&(-~é€]([ -~é€]{0,10}[#-&(-~é€])?`)).Draw(t, label)
	auth := map[string]string{}
	cloud = map[string]any{"auth": auth}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		spelling := rapid.SampledFrom([]string{key, strings.ReplaceAll(key, "_", "-"), strings.Replace(key, "project", "tenant", 1)}).Draw(t, "spelling")
		if key == "project_id" || rapid.Bool().Draw(t, "under auth") { // at cloud level it would beat later layers
			auth[spelling] = settings[key]
		} else {
			cloud[spelling] = settings[key]
		}
	}
	return settings, cloud
}

func configOf(t *rapid.T, env environment, clouds ...map[string]any) *Config {
	config := &Config{env: env}
	for _, cloud := range clouds {
		text, err := yaml.Marshal(map[string]any{"clouds": map[string]any{"c": cloud}})
		if err != nil {
			t.Fatal(err)
		}
		f, err := parseFile("clouds.yaml", text)
		if err != nil {
			t.Fatal(err)
		}
		config.files = append(config.files, f)
	}
	return config
}

func TestTheLastLayerWithAKeyWins(t *testing.T) {
	seeded(t, func(t *rapid.T) {
		want, clouds := drawLayer(t, "clouds.yaml")
		fromSecure, secure := drawLayer(t, "secure.yaml")
		fromRegion, values := drawLayer(t, "region")
		fromFlags, _ := drawLayer(t, "flags")
		clouds["auth_url"], clouds["regions"] = "https://k.test", []any{map[string]any{"name": "R", "values": values}}
		var sel Selection
		for key, value := range fromFlags {
			sel.Overrides = append(sel.Overrides, Setting{Key: key, Value: value})
		}
		for _, later := range []map[string]string{fromSecure, fromRegion, fromFlags} {
			maps.Copy(want, later)
		}
		// Reading a file twice must change nothing.
		cloud, err := configOf(t, environment{}, clouds, clouds, secure).Cloud(t.Context(), sel)
		if err != nil {
			t.Fatal(err)
		}
		for _, key := range mergedKeys {
			if got := cloud.Setting(key).Value; got != want[key] {
				t.Fatalf("%s is %q, want %q", key, got, want[key])
			}
		}
	})
}

func TestVariablesNeverChangeServerUserOrProject(t *testing.T) {
	seeded(t, func(t *rapid.T) {
		_, cloud := drawLayer(t, "cloud")
		maps.Copy(cloud, map[string]any{"auth_url": "https://k.test", "username": "u", "user_domain_name": "D", "project_name": "p", "project_domain_name": "D", "password": "pw"})
		env := environment{}
		for _, key := range rapid.SliceOf(rapid.SampledFrom(slices.Concat(userKeys, userDomainKeys, projectDomainKeys, defaultDomainKeys, targetKeys, bearerKeys, secretKeys, []string{"auth_url", "profile"}))).Draw(t, "variables") {
			env["OS_"+strings.ToUpper(key)] = rapid.SampledFrom([]string{"", "u", "D", "x", "https://k.test"}).Draw(t, key)
		}
		without, err := configOf(t, environment{}, cloud).Cloud(t.Context(), Selection{Name: "c"})
		if err != nil {
			t.Fatal(err)
		}
		with, err := configOf(t, env, cloud).Cloud(t.Context(), Selection{Name: "c"})
		if err != nil || summary(with) != summary(without) {
			t.Fatalf("got %v, %v; want %s", with, err, summary(without))
		}
	})
}

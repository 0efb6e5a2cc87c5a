//go:build unix

package toolenv

import "testing"

func TestOnlyPlainConfigurationsKeepOSCloud(t *testing.T) {
	const named = "provider \"openstack\" {\n  cloud = \"far\" # tenant_name = \"x\"\n  endpoint_overrides = { image = \"}\" }\n}\n"
	for text, want := range map[string]bool{
		"":                        false,
		named:                     true,
		`provider "openstack" {}`: false,
		named + "# provider \"openstack\" {\n#   tenant_name = \"x\"\n# }":                                                          true,
		named + `provider "vault" { token = "x" }`:                                                                                  true,
		named + `module "m" { source = "./plain" }`:                                                                                 true,
		named + `provider "openstack" { alias = "b" /* } */` + "\n tenant_name=\"beta\" }":                                          false,
		named + `provider openstack { user_name = "x" }`:                                                                            false,
		named + `terraform { required_providers { os = { source = "a/openstack" } } }` + "\n" + `provider "os" { tenant_id = "x" }`: false,
		named + `module "m" { source = "./own" }`:                                                                                   false,
		named + `module "m" { source = "./json" }`:                                                                                  false,
		named + `module "m" { source = "git::https://k.test/m" }`:                                                                   false,
	} {
		t.Chdir(t.TempDir())
		write(t, "site/main.tf", text)
		write(t, "site/plain/main.tf", `module "back" { source = "../" }`)
		write(t, "site/own/main.tofu", `provider "openstack" { tenant_name = "beta" }`)
		write(t, "site/json/main.tf.json", "{}")
		if got := OnlyNamesClouds([]string{"-chdir=site", "plan"}); got != want || OnlyNamesClouds([]string{"plan"}) {
			t.Errorf("%s\ngot %v", text, got)
		}
	}
}

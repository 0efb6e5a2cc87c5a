package cloudconfig

import (
	"fmt"
	"strings"
	"testing"
)

const userInAlpha = `auth: {auth_url: "https://k.test", username: u, password: p, project_name: alpha}`

func TestWhatWinsAndWhatIsWarnedOf(t *testing.T) {
	const (
		openrc = "OS_AUTH_URL=https://k.test OS_IDENTITY_PROVIDER=corp OS_PROTOCOL=openid OS_CLIENT_ID=robot OS_CLIENT_SECRET=s "
		noPass = `auth: {auth_url: "https://k.test", username: u}`
	)
	for _, c := range []struct{ cloud, secure, env, key, want, warning string }{
		{userInAlpha + ", project_name: beta", "", "OS_CLOUD=a", "project_name", "beta", `project_name "alpha" is ignored`},
		{userInAlpha + ", tenant_name: beta", "", "OS_CLOUD=a", "project_name", "beta", `has "beta" at cloud level`},
		{noPass + ", project_name: beta", "auth: {project_name: alpha}", "OS_CLOUD=a", "project_name", "beta", "secure.yaml:1"},
		{userInAlpha + ", project_name: alpha", "", "OS_CLOUD=a", "project_name", "alpha", ""},
		{noPass + ", project_name: beta, osc: {project_name: gamma}", "", "OS_CLOUD=a", "project_name", "gamma", ""},

		{userInAlpha, "", "OS_CLOUD=a/gamma OS_PROJECT_NAME=beta", "project_name", "gamma", "ignores OS_PROJECT_NAME"},
		{userInAlpha, "", "OS_CLOUD=a/gamma OS_PROJECT_NAME=alpha", "project_name", "gamma", "ignores OS_PROJECT_NAME"},
		{noPass, "", "OS_CLOUD=a/gamma OS_PROJECT_NAME=beta", "project_name", "gamma", "ignores OS_PROJECT_NAME"},
		{userInAlpha, "", "OS_CLOUD=a/gamma OS_PROJECT_NAME=gamma", "project_name", "gamma", ""},
		{userInAlpha, "", "OS_CLOUD=a/gamma OS_AUTH_URL=https://e.test OS_USERNAME=e", "username", "u", "ignores OS_AUTH_URL, OS_USERNAME"},

		{userInAlpha, "", "OS_CLOUD=a OS_INTERFACE=internal OS_ENDPOINT_TYPE=publicURL", "interface", "internal", ""},

		{userInAlpha, "", openrc + "OS_CLOUD=a OS_AUTH_TYPE=v3oidcclientcredentials", "auth_type", "", "ignores OS_AUTH_TYPE"},
		{userInAlpha, "", openrc + "OS_CLOUD=a OS_AUTH_TYPE=v3oidcpassword", "auth_type", "", "ignores OS_AUTH_TYPE"},
		{userInAlpha, "", openrc + "OS_CLOUD=a", "client_secret", "", ""},
		{noPass, "", openrc + "OS_CLOUD=a OS_AUTH_TYPE=v3oidcclientcredentials", "auth_type", "", "ignores OS_AUTH_TYPE"},
		{noPass, "", openrc + "OS_CLOUD=a", "client_id", "", ""},
		{userInAlpha, "", "OS_CLOUD=a OS_AUTH_TYPE=v3multifactor", "auth_type", "v3multifactor", ""},
		{noPass, "", "OS_CLOUD=a OS_AUTH_TYPE=v3websso OS_PROTOCOL=openid", "protocol", "openid", ""},
	} {
		files := map[string]string{"clouds.yaml": "clouds: {a: {" + c.cloud + "}}", "secure.yaml": "clouds: {a: {" + c.secure + "}}"}
		cloud, err := configCase{Files: files, Env: c.env}.resolve(t, Selection{})
		check(t, err)
		got, warnings := cloud.Setting(c.key).Value, fmt.Sprint(cloud.Warnings)
		if got != c.want || !strings.Contains(warnings, c.warning) || (c.warning == "") != (cloud.Warnings == nil) {
			t.Errorf("%+v:\ngot %q, with the warnings %s", c, got, warnings)
		}
	}
}

func TestBuiltInProfilesHaveSettingsForOtherTools(t *testing.T) {
	for _, v := range vendors {
		written := (&Cloud{settings: v.layer().settings}).Written()
		if want := strings.Count(v.settings, ": "); len(written) != want {
			t.Errorf("%s: got %d settings, want %d", v.name, len(written), want)
		}
	}
}

package handoff

import (
	"maps"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/auth"
)

func TestVariablesHoldIdsOrNamesAndNeverBoth(t *testing.T) {
	domain := ref{ID: "d", Name: "D"}
	user := auth.Owned{ID: "u", Name: "U", Domain: domain}
	inProject, inSystem := &auth.Token{User: user, Project: auth.Owned{ID: "p", Name: "P", Domain: ref{ID: "e", Name: "E"}}}, &auth.Token{User: user, System: true}
	for want, got := range map[string]Vars{
		"OS_USER_ID=u OS_USERID=u OS_PROJECT_ID=p":     loginVars(loginByID(inProject), "a", "s"),
		"OS_USER_ID=u OS_USERID=u OS_SYSTEM_SCOPE=all": loginVars(loginByID(inSystem), "a", "s"),
		"OS_USER_ID=u OS_USERID=u":                     loginVars(loginByID(&auth.Token{User: user, Domain: domain}), "a", "s"),
		"OS_USERNAME=U OS_USER_DOMAIN_NAME=D OS_PROJECT_NAME=P OS_PROJECT_DOMAIN_NAME=E OS_DOMAIN_NAME=E": loginVars(loginByName(inProject), "a", "s"),
		"OS_USERNAME=U OS_USER_DOMAIN_NAME=D OS_PROJECT_DOMAIN_NAME=D OS_DOMAIN_NAME=osc:system":          loginVars(loginByName(inSystem), "a", "s"),
	} {
		if !maps.Equal(got, Parse(strings.Fields(want+" OS_AUTH_TYPE=v3password OS_AUTH_URL=a OS_PASSWORD=s"))) {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestOneRegionsValuesDoNotReachAnother(t *testing.T) {
	e := withRegions([]regionEntry{
		{"A", &entry{Auth: Vars{"auth_url": "a", "username": "u", "project_id": "p"}, Settings: settings{"only_a": text("x"), "both": text("y")}}},
		{"B", &entry{Auth: Vars{"auth_url": "b", "username": "u", "project_name": "q"}, Settings: settings{"both": text("y")}}},
	})
	if !maps.Equal(e.Auth, Vars{"auth_url": "a", "username": "u"}) || len(e.Settings) != 1 ||
		!maps.Equal(e.Regions[1].Values.Auth, Vars{"auth_url": "b", "project_name": "q"}) || e.Regions[0].Values.Settings["only_a"] == nil {
		text, _ := yaml.Marshal(e)
		t.Errorf("got\n%s", text)
	}
}

func TestToolsThatGetNamesUnderExec(t *testing.T) {
	for command, want := range map[string]bool{"/opt/bin/tofu": true, "Terraform.exe": true, "ansible-playbook": true, "glance": true, "sh": false, "rclone": false} {
		if toolOf([]string{command}).needsNames != want {
			t.Errorf("%s: want %v", command, want)
		}
	}
}

func TestTextStaysTextInAShell(t *testing.T) {
	var out strings.Builder
	if err := Write(&out, "sh", "c", Vars{"OS_A": "it's $(x)"}, []string{"OS_B", "OS_C; reboot"}); err != nil || out.String() != "unset OS_B;\nexport OS_A='it'\\''s $(x)';\n" {
		t.Errorf("got %q, %v", out.String(), err)
	}
	if got := promptSafe("a$(b)`c`"); got != "a__b__c_" {
		t.Errorf("got %q for a prompt", got)
	}
}

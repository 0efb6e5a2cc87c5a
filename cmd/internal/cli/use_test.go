//go:build linux

package cli

import (
	"testing"

	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
)

func TestEachShellHasItsOwnChoice(t *testing.T) {
	u := newUser(t)
	beta, gamma := u.after("use --print alice beta"), u.after("use --print alice/gamma")
	beta.toolLogsIn(201, `"beta"`)
	beta.osc("auth show").ok().quiet().prints("beta")
	gamma.toolLogsIn(201, `"gamma"`)
	beta.with("OS_CLOUD=alice").toolLogsIn(201, `"alpha"`)
	for _, other := range []*user{gamma, u.after("agent start")} {
		if _, sees := other.toolsClouds()[beta.env[environ.Cloud]]; sees {
			t.Errorf("%s has another shell's choice", other.env[environ.ConfigFile])
		}
	}
	if stored, err := choice.Load(); stored != nil || err != nil {
		t.Errorf("--print stored %v, %v", stored, err)
	}
}

func TestChoiceHasANameThatLeadsToItsProject(t *testing.T) {
	u := newUser(t)
	for args, want := range map[string]string{
		"alice alpha": "alice", "alice beta": "alice/beta", "alice alpha --os-project-domain-name other": "alice/alpha@other",
	} {
		u.osc("use --print " + args).ok().prints("export OS_CLOUD='" + want + "';")
	}
	u.write(ownClouds, u.keystone.Clouds()+"  alice/beta: &real {auth: {<<: *user, username: dora}}\n  alice/beta@Default: *real\n")
	u.osc("use --print alice beta").ok().prints("export OS_CLOUD='alice/id-beta';") // real clouds have both its other names
}

func TestUseRemovesAnEarlierOpenrc(t *testing.T) {
	u := newUser(t)
	u.with("OS_CLOUD=", "OS_AUTH_URL="+u.keystone.URL, "OS_REGION_NAME=Far").osc("use --print alice beta").ok().prints("unset OS_AUTH_URL;").prints("unset OS_REGION_NAME;")
}

func TestCompletionOffersKnownProjectsWithNoRequest(t *testing.T) {
	u := newUser(t)
	u.osc("token --os-project-name gamma").ok()
	before := len(u.keystone.Requests())
	u.osc("__complete use al").ok().prints("alice\n")
	u.osc("__complete use alice", "").ok().prints("alpha\ngamma\n")
	u.osc("__complete --os-cloud alice/g").ok().prints("alice/gamma\n")
	if sent := u.keystone.Requests()[before:]; len(sent) > 0 {
		t.Errorf("it sent %q", sent)
	}
}

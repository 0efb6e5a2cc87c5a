//go:build linux

package cli

import (
	"strings"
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
	u.write(ownClouds, u.keystone.Clouds()+"  alice/beta: {auth: {<<: *user, username: dora}}\n")
	u.osc("use --print alice beta").ok().prints("export OS_CLOUD='alice/id-beta';") // a real cloud has its name
	u.keystone.AddProject("alpha@other")
	u.osc("auth projects").ok()
	u.osc("use --print alice id-other-alpha").ok().prints("export OSC_SESSION='alice/id-other-alpha';") // and here a project
	u.osc("auth show --os-cloud alice/alpha@other").ok().prints("id-5")
}

func TestUseRemovesAnEarlierOpenrc(t *testing.T) {
	u := newUser(t)
	u.with("OS_CLOUD=", "OS_AUTH_URL="+u.keystone.URL, "OS_REGION_NAME=Far").osc("use --print alice beta").ok().prints("unset OS_AUTH_URL;").prints("unset OS_REGION_NAME;")
}

func TestCompletionOffersTheWholeLastListWithNoRequest(t *testing.T) {
	u := newUser(t)
	u.osc("token --os-project-name gamma").ok()
	u.osc("__complete use alice", "").ok().omits("gamma")
	u.osc("auth projects").ok()
	before := len(u.keystone.Requests())
	u.osc("__complete use al").ok().prints("alice\nalpha\nalpha@other\n")
	u.osc("__complete use alice", "").ok().prints("alpha\nalpha@other\nbeta\ngamma\n")
	u.osc("__complete --os-cloud alice/g").ok().prints("alice/gamma\n")
	if sent := u.keystone.Requests()[before:]; len(sent) > 0 {
		t.Errorf("it sent %q", sent)
	}
}

func TestEveryNameThatIsPrintedIsAccepted(t *testing.T) {
	u := newUser(t)
	u.keystone.AddProject("me@example.com")
	u.keystone.AddProject("R&D")
	u.keystone.AddProject("R_D")
	for flags, want := range map[string]string{
		"--os-project-id id-other-alpha": "id-other-alpha", "--os-project-id id-5": "id-5", "--os-project-id id-6": "id-6",
		"--os-project-name alpha": "id-alpha", "--os-system-scope all": "Scope    system", "--os-domain-name Default": "Domain   Default",
	} {
		shell := u.after("use --print alice " + flags)
		shell.osc("auth show").ok().quiet().prints(want)
		for _, name := range []string{shell.env[environ.Cloud], shell.env[environ.Session]} {
			u.osc("cache purge --all").ok()
			u.osc("auth show --no-cache --os-cloud", name).ok().prints(want)
			u.with("OS_CLOUD=" + name).osc("auth show").ok().quiet().prints(want)
			before := len(u.keystone.Requests())
			u.with("OS_CLOUD="+name).osc("token").ok().require(len(u.keystone.Requests()) == before, "no request for", name)
			u.after("use --print " + name).osc("auth show").ok().prints(want)
		}
	}
	u.osc("auth show --os-cloud alice/id-beta").ok().prints("beta")
	u.osc("auth show --os-cloud alice/alpha@nowhere").exits(3)
	u.osc("auth show --os-project-name alpha@other").exits(3) // a flag is only ever a name
}

func TestChosenProjectOutlastsAnEditOfTheFile(t *testing.T) {
	u := newUser(t)
	chosen, plain := u.after("use --print alice alpha"), u.after("use --print alice")
	u.write(ownClouds, strings.Replace(u.keystone.Clouds(), "alpha", "beta", 1))
	u.osc("agent status").ok()
	chosen.toolLogsIn(201, `"alpha"`)
	chosen.osc("auth show").ok().prints("alpha")
	plain.toolLogsIn(201, `"beta"`)
	if got := chosen.env[environ.Session] + " " + plain.env[environ.Session]; got != "alice/alpha alice" {
		t.Errorf("the prompts say %s", got)
	}
}

func TestFailedPrintLeavesNoLogin(t *testing.T) {
	u := newUser(t).after("use --print alice beta").with("OS_AUTH_URL=https://e.test", "OS_CLIENT_SECRET=s")
	for _, args := range []string{"alice nothing", "nothing", "a b c", "--nothing", "--clear"} {
		u.osc("use " + args + " --print").prints("export OS_CLOUD='osc-use-failed';").prints("unset OS_AUTH_URL;").prints("unset OS_CLIENT_SECRET;").prints("unset OSC_SESSION;")
	}
	u.with("OS_CLOUD=osc-use-failed", "OS_AUTH_URL=").osc("token").exits(2)
}

func TestStatusSaysWhenToolsHaveNoProject(t *testing.T) {
	u := newUser(t).with("OS_CLOUD=")
	u.osc("use alice beta --os-region-name RegionOne").ok()
	u.osc("status").ok().prints("have no project in this shell; `osc use`")
	u.osc("config show").ok().prints("RegionOne")
	u.after("use --print alice beta").osc("status").ok().omits("have no project")
	u.osc("use alice beta --os-region-name Nowhere").exits(2).says("unknown region")
	u.osc("use alice --unscoped").exits(2).says("only a project")
}

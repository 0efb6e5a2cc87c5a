package target

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/agent"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/shellenv"
)

// Each cloud and each project is named after what asks for it.
const clouds = `x: &x {region_name: file, auth: {auth_url: "https://k.test", username: u, project_name: file}}
clouds: {flag: *x, variable: *x, shell: *x, default: *x, pick: *x}`

var (
	shellsChoice = choice.Choice{Name: "shell/shell", Place: choice.Place{Cloud: "shell", ProjectID: "shell", ProjectName: "shell", Region: "shell"}}
	theDefault   = choice.Place{Cloud: "default", ProjectID: "default", ProjectName: "default", Region: "default"}
)

// A situation has a word for each thing that is set, as the table below lists them.
type situation []string

func (s situation) has(word string) bool { return slices.Contains(s, word) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, text string) {
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte(text), 0o600))
}

func (s situation) target(t *testing.T) Target {
	home := t.TempDir()
	env := environ.Vars{"HOME": home, "AppData": home, "XDG_CONFIG_HOME": "", "OSC_CACHE_DIR": filepath.Join(home, "cache")}
	for name, value := range env {
		t.Setenv(name, value)
	}
	own := filepath.Join(home, "clouds.yaml")
	write(t, own, clouds)
	env[environ.ConfigFile] = own
	if s.has("default") {
		check(t, (&choice.Default{Place: theDefault, ConfigFile: own}).Save())
	}
	if s.has("shell") || s.has("lost") {
		pinned, _ := json.Marshal(shellsChoice)
		file := agent.Dir(filepath.Join(home, "cache", "agent")).ChoiceFile(shellsChoice)
		env[environ.Cloud], env[environ.ConfigFile], env[environ.Choice] = shellsChoice.Name, file, string(pinned)
		env[environ.Init] = fmt.Sprintf("{%q: %q}", environ.ConfigFile, own)
		if !s.has("lost") {
			write(t, file, fmt.Sprintf("osc_generated: {config_file: %q}\nosc_choice: %s", own, pinned))
		}
	}
	var flags Flags
	for _, word := range s {
		switch key, value, _ := strings.Cut(word, "="); {
		case key == "--cloud":
			flags.Cloud = value
		case strings.HasPrefix(key, "--"):
			flags.Settings = append(flags.Settings, cloudconfig.Setting{Key: key[2:], Value: value, Source: key})
		case strings.HasPrefix(key, "OS_"):
			env[key] = value
		}
	}
	target, err := NewChooser("osc", shellenv.Shell{Env: env}, func() Flags { return flags }).Target()
	check(t, err)
	if name, _ := target.Selected(); name == "" && s.has("pick") { // only then is there a list of clouds
		target = target.WithPickedCloud("pick")
	}
	if s.has("pick") {
		target = target.WithPickedScope(cloudconfig.Scope{Project: cloudconfig.Ref{ID: "pick"}}, "--pick")
	}
	return target
}

// outcome is the cloud, the scope and the region, and "!" if there is a warning.
func (s situation) outcome(t *testing.T) string {
	cloud, err := s.target(t).Cloud(t.Context())
	if err != nil {
		return err.Error()
	}
	scope := cmp.Or(cloud.Scope.Project.String(), cloud.Scope.String())
	if domain := cloud.Scope.ProjectDomain.Name; domain != "" {
		scope += "@" + domain
	}
	return strings.TrimSpace(fmt.Sprint(cloud.Name, " ", scope, " ", cloud.Region, " ", strings.Repeat("!", len(cloud.Warnings))))
}

func TestPrecedence(t *testing.T) {
	const (
		cloudFlag, projectFlag         = "--cloud=flag ", "--project_name=flag "
		cloudVariable, projectVariable = "OS_CLOUD=variable ", "OS_PROJECT_NAME=variable "
		openrc                         = "OS_AUTH_URL=https://e.test OS_USERNAME=e OS_PROJECT_NAME=openrc "
	)
	for _, row := range [][2]string{
		{"", "no cloud is chosen"},
		{"pick", "pick pick file"},

		{"default", "default default default"},
		{"default pick", "default pick default"},
		{"default " + projectFlag, "default flag default"},
		{"default " + projectVariable, "default variable default"},
		{"default " + projectVariable + projectFlag, "default flag default"},
		{"default " + projectVariable + "OS_PROJECT_DOMAIN_NAME=D", "default variable@D default"},
		{"default " + projectVariable + "OS_TENANT_NAME=old", "default variable default"},
		{"default OS_TENANT_ID=variable", "default variable default"},
		{"default OS_SYSTEM_SCOPE=all", "default system default"},
		{"default OS_PROJECT_DOMAIN_NAME=D", "default default default"},
		{"default --project_domain_name=D", "default default@D default"},
		{"default OS_REGION_NAME=variable", "default default variable"},
		{"default OS_REGION_NAME=variable --region_name=flag", "default default flag"},
		{"default " + openrc, "envvars openrc"},
		{"default " + cloudVariable, "variable file file"},
		{"default " + cloudVariable + projectVariable, "variable file file !"},
		{"default " + cloudFlag, "flag file file"},

		{"default shell", "shell shell shell"},
		{"default shell pick", "shell pick shell"},
		{"default shell " + projectFlag, "shell flag shell"},
		{"default shell " + projectVariable, "shell shell shell !"},
		{"default shell --region_name=flag", "shell shell flag"},
		{"default shell --system_scope=all", "shell system shell"},
		{"default shell " + cloudVariable, "variable file file"},
		{"default shell OS_CLOUD=shell", "shell file file"},
		{"default shell " + cloudFlag, "flag file file"},
		{"default shell " + openrc, "shell shell shell !"},
		{"default lost", "shell shell shell"},
		{"default lost " + cloudFlag, "flag file file"},

		{"OS_CLOUD=variable/name", "variable name file"},
		{"OS_CLOUD=variable/name " + projectVariable, "variable name file !"},
		{"OS_CLOUD=variable/name " + projectFlag, "variable flag file"},
		{"--cloud=flag/name " + openrc, "flag name file"},
		{cloudFlag + cloudVariable + projectFlag + projectVariable + "shell default pick", "flag pick file"},
	} {
		if got := situation(strings.Fields(row[0])).outcome(t); got != row[1] {
			t.Errorf("%s\ngot  %s\nwant %s", row[0], got, row[1])
		}
	}
}

func TestEveryCombinationFollowsOneOrder(t *testing.T) {
	words := []string{"--cloud=flag", "--project_name=flag", "OS_CLOUD=variable", "OS_PROJECT_NAME=variable", "shell", "default", "pick"}
	for bits := range 1 << len(words) {
		var s situation
		for i, word := range words {
			if bits&(1<<i) != 0 {
				s = append(s, word)
			}
		}
		first := func(words ...string) string {
			if i := slices.IndexFunc(words, s.has); i >= 0 {
				return words[i][strings.Index(words[i], "=")+1:]
			}
			return ""
		}
		cloud, project := first(words[0], words[2], "shell", "default", "pick"), first("pick", words[1])
		switch cloud {
		case "":
			continue
		case "shell":
			project = cmp.Or(project, "shell")
		case "default":
			project = cmp.Or(project, first(words[3], "default"))
		}
		if got, want := s.outcome(t), cloud+" "+cmp.Or(project, "file")+" "; !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", s, got, want)
		}
	}
}

func TestNoCallerCanChangeATarget(t *testing.T) {
	target := situation{"default"}.target(t)
	target.Selection().Overrides[0].Value = "changed"
	target.WithPickedScope(cloudconfig.Scope{System: true}, "--pick")
	if cloud, err := target.Cloud(t.Context()); err != nil || cloud.Scope.Project.ID != "default" {
		t.Errorf("got %+v, %v", cloud.Scope, err)
	}
}

func TestWhatATextCanMean(t *testing.T) {
	projects := []auth.Project{{ID: "1", Name: "web", DomainID: "d"}, {ID: "2", Name: "me@example.com"}, {ID: "3", Name: "me"}, {ID: "4", Name: "1"}, {ID: "5", Name: "web", DomainID: "e"}}
	for text, want := range map[string]string{
		"web": "", "me@example.com": "", "1": "", "nothing": "", "nothing@D": "", "web@": "", "system": "",
		"me@example.com@D": "", // in two ways
		"2":                "project_id=2", "R_D:3": "project_id=3", "web@D": "project_name=web project_domain_name=D", "web@d": "project_name=web project_domain_id=d",
		"domain:D": "domain_name=D", "system:all": "system_scope=all",
	} {
		var got []string
		for _, s := range settingsOf(*cmp.Or(OtherMeaning(text, projects), &cloudconfig.Scope{}), "") {
			got = append(got, s.Key+"="+s.Value)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

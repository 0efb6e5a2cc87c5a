//go:build linux

package main_test

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// A recipe is a section of the manual. A block whose first line is "# PATH" is a file, and a console block is typed and compared.
type recipe struct {
	*user
	text string
	// meanwhile is what the reader does outside the terminal.
	meanwhile func()
}

// sectionOf writes the files of the text under a heading, with the lab's address for the manual's.
func (u *user) sectionOf(page, heading, url string) *recipe {
	_, text, found := strings.Cut(read(u.t, "../../"+page), "# "+heading+"\n")
	equal(u.t, page+" has "+heading, found, true)
	text, _, _ = strings.Cut(text, "\n## ")
	r := &recipe{user: u, text: strings.ReplaceAll(text, "https://keystone.example.com:5000/v3", url), meanwhile: func() {}}
	for _, block := range r.blocks(`\w+`) {
		if name, isFile := strings.CutPrefix(lines(block)[0], "# "); isFile {
			u.write(strings.TrimPrefix(name, "~/"), block)
		}
	}
	return r
}

func (r *recipe) blocks(language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(r.text, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// follow types the commands in one interactive shell, and answers the prompts. Each other line must be on the screen, in order.
func (r *recipe) follow() {
	r.t.Helper()
	script, shown := "exec >/dev/tty 2>&1; set -e -o pipefail\n", []string{}
	for _, line := range lines(strings.Join(r.blocks("console"), "")) {
		if command, ok := strings.CutPrefix(line, "$ "); ok {
			script += command + "\n"
		} else {
			shown = append(shown, line)
		}
	}
	term := r.terminal("dumb", r.inClients("bash", "--norc", "-i", r.write("script", script+"echo the-end\n"))...)
	term.start()
	for _, line := range shown {
		if who, ok := strings.CutPrefix(line, "Password for "); ok {
			term.answer(line, strings.Fields(who)[0]+"-pw\r")
		} else if strings.HasPrefix(line, "TOTP passcode") {
			term.answer(line, passcode()+"\r")
		}
	}
	r.meanwhile()
	if result := term.wait(); result.code != 0 {
		r.t.Fatalf("exit %d, with the screen:\n%s", result.code, term.screen.String())
	}
	term.screen.await(r.t, "the-end")
	varying := regexp.MustCompile(`[0-9a-f]{32}|\d{4}-\d\d-\d\d \d\d:\d\d \w+ \(in \w+\)|/home/mia|` + regexp.QuoteMeta(r.home))
	screen := varying.ReplaceAllString(term.screen.String(), "*")
	for _, line := range shown {
		_, rest, found := strings.Cut(screen, varying.ReplaceAllString(line, "*"))
		if screen = rest; !found {
			r.t.Fatalf("no line %q in its place on the screen:\n%s", line, term.screen.String())
		}
	}
}

// newReader has an empty home but for osc and the reader's own data. Their terraform runs the real provider.
func newReader(t *testing.T, k *keystone) *user {
	check(t, buildTfprobe())
	u := emptyHome(t, k).withTools(map[string]string{"terraform": `exec tfprobe $(sed -n 's/ *tenant_name = "\(.*\)"/tenant_name=\1/p' main.tf 2>/dev/null)`})
	u.write("data/report", "text")
	u.write("restic-password", "word")
	check(t, os.MkdirAll(u.path("go/bin"), 0o700))
	check(t, os.Symlink(filepath.Join(binDir, "osc"), u.path("go/bin/osc")))
	return u
}

// withProd has the cloud of the first recipe, for another user.
func (u *user) withProd(name, more string) *user {
	u.write(ownClouds, "clouds:\n  prod:\n    region_name: RegionOne\n    auth: {auth_url: '"+u.url+"', username: "+name+", user_domain_name: Default, project_domain_name: Default, "+more+"}\n")
	return u
}

func TestReadmesFirstRun(t *testing.T) {
	onReal(t, func(t *testing.T, owner *user) {
		u := newReader(t, owner.keystone)
		u.horizonOpenrc("mia")
		if strings.Contains(u.url, ":26") {
			u = u.newClients()
		}
		u.sectionOf("README.md", "osc", u.url).follow()
		owner.osc("api object-store /reports --os-project-name beta --os-region-name RegionOne -m DELETE").ok()
	})
}

func TestRecipes(t *testing.T) {
	k := lab(t)
	owner := newUser(t, k)
	beta := owner.scopeID("--os-project-name beta")
	follow := func(_ *testing.T, r *recipe) { r.follow() }
	recipes := map[string]func(t *testing.T, r *recipe){
		"A laptop with MFA": follow, "An administrator's day": follow, "A project for each folder": follow,
		"Ansible and Python": func(_ *testing.T, r *recipe) {
			r.user = r.newClients()
			r.follow()
		},
		"Single sign-on": func(t *testing.T, r *recipe) {
			r = r.with("OS_CACERT="+labDir+"/ca.crt").withBrowser().sectionOf("docs/recipes.md", "Single sign-on", "https://localhost:25443/v3")
			r.meanwhile = func() { signIn(t, r.opened(1), "sam", "Signed in") }
			r.follow()
		},
		"Cron": func(t *testing.T, r *recipe) {
			vars, _ := variablesOf(t, k.clouds, "ci", "region_name=RegionOne")
			r.write("app-cred-openrc.sh", "export "+strings.Join(vars, "\nexport "))
			r.follow()
			command := strings.SplitN(r.blocks("crontab")[0], " ", 6)[5]
			r.with("JOB=" + command).sh(`rm -r .osc; env -i HOME=$HOME PATH=/usr/bin:/bin OSC_KEYRING=off sh -c "$JOB"`).ok()
			equal(t, "the copy", owner.hasContainer("", "data"), true)
		},
		"The project in your prompt": func(_ *testing.T, r *recipe) {
			for _, script := range []string{
				`bash -i <<<'osc use prod beta'`, `zsh -ic 'osc use prod beta; print -P $PROMPT' >&2`, `fish -ic 'osc use prod beta; fish_prompt' >&2`,
				`TERM=xterm bash -ic 'osc use prod beta; starship prompt' >&2`,
			} {
				r.newClients().sh(script).ok("[prod/beta] ")
			}
		},
		"Terraform": func(t *testing.T, r *recipe) {
			calls := watchCalls(t)
			r.follow()
			equal(t, "the caller", calls(), "alice "+beta+" 127.0.0.1")
		},
		"Backups and S3 credentials": func(t *testing.T, r *recipe) {
			n := owner.in(t).newcomer()
			r.withProd(n.name, "password: first-pw, project_name: "+n.name)
			r.follow()
		},
		"Uninstalling": func(t *testing.T, r *recipe) {
			r.sh(`eval "$(osc init bash)"; osc use prod alpha`).ok()
			r.follow()
			equal(t, "what is left", r.sh("find .osc .config go -type f -o -type l | xargs").line(), ownClouds)
		},
	}
	for _, heading := range regexp.MustCompile(`(?m)^## (.*)`).FindAllStringSubmatch(read(t, "../../docs/recipes.md"), -1) {
		if heading[1] == "A bastion" {
			continue // it has a test of its own
		}
		t.Run(heading[1], func(t *testing.T) {
			equal(t, "it has a test", recipes[heading[1]] != nil, true)
			recipes[heading[1]](t, newReader(t, k).withProd("alice", "project_name: alpha, password: alice-pw").sectionOf("docs/recipes.md", heading[1], k.url))
		})
	}
}

func TestBastionRecipe(t *testing.T) {
	k := lab(t)
	if hasOwnKernelKeyring(t) {
		bastion := emptyHome(t, k).withProd("alice", "project_name: alpha")
		u := emptyHome(t, k).withProd("alice", "project_name: alpha").withTools(map[string]string{"ssh": "shift; HOME=" + bastion.home + ` exec "$@"`})
		u.sectionOf("docs/recipes.md", "A bastion", k.url).follow()
		bastion.osc("token --os-project-name beta").ok().sent("token")
	}
}

func TestCIRecipe(t *testing.T) {
	const github = "osc: {access_token_source: github, audience: keystone}"
	for system, line := range map[string]string{"GitHub": github, "GitLab": "", "Kubernetes": "osc: {access_token_file: ~/token}"} {
		t.Run(system, func(t *testing.T) {
			u := newReader(t, lab(t))
			runner := u.runner()
			jwt := runner.sign("keystone", 5*time.Minute)
			u.write("token", jwt)
			u = u.with(map[string][]string{"GitHub": runner.job("one"), "GitLab": {"CI=true", "OS_ACCESS_TOKEN=" + jwt}}[system]...)
			r := u.sectionOf("docs/ci.md", "A job with no stored secret", u.url)
			u.write("ci/clouds.yaml", strings.Replace(read(t, u.path("ci/clouds.yaml")), github, line, 1))
			r.follow()
		})
	}
}

func TestManualsLinksAndPackages(t *testing.T) {
	architecture := read(t, "../../docs/dev/architecture.md")
	check(t, filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		switch name := entry.Name(); {
		case slices.Contains([]string{"testdata", ".git", "build", "dist"}, name):
			return fs.SkipDir
		case strings.HasSuffix(name, ".go"):
			folder := filepath.Base(filepath.Dir(path))
			equal(t, "architecture.md names "+folder, regexp.MustCompile("[`/]"+folder+"`").MatchString(architecture), true)
		case strings.HasSuffix(name, ".md"):
			for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(read(t, path), -1) {
				if !leadsSomewhere(filepath.Join(filepath.Dir(path), cmp.Or(link[1], name)), link[2]) {
					t.Errorf("%s has the broken link %s", path, link[0])
				}
			}
		}
		return nil
	}))
}

func leadsSomewhere(path, anchor string) bool {
	if anchor == "" {
		_, err := os.Stat(path)
		return err == nil
	}
	page, _ := os.ReadFile(path)
	plain := strings.NewReplacer("`", "", "'", "", ":", "", " ", "-").Replace(strings.ToLower(string(page)))
	return strings.Contains(plain, "#-"+anchor+"\n")
}

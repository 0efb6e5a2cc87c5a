// Package addcloud has the questions and the steps of `osc config add`.
package addcloud

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/cloudsfile"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/doctor"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// Options say what to add, and how.
type Options struct {
	Name, Openrc              string
	FromEnv, Replace, Keyring bool
}

// An Addition is a cloud that is being added to clouds.yaml.
type Addition struct {
	UI     *ui.UI
	Shell  shellenv.Shell
	Clouds *connect.Connector
	Agent  *agentlink.Link
	Options

	// targets reads the files as they were before, and ignores the default.
	targets *target.Chooser
	config  *cloudconfig.Config
	path    string
	keys    keys.Table
	// settings are by canonical key, secrets included.
	settings map[string]string
}

// New prepares an addition. It reads nothing yet.
func New(u *ui.UI, shell shellenv.Shell, clouds *connect.Connector, agent *agentlink.Link) *Addition {
	return &Addition{UI: u, Shell: shell, Clouds: clouds, Agent: agent, targets: clouds.Targets.Afresh(target.Argument{})}
}

// IsFirstRun reports whether nothing is configured, and a person is there to add a cloud.
func (add *Addition) IsFirstRun(ctx context.Context) bool {
	if !output.IsTerminal(add.UI.Stdout) {
		return false
	}
	t, err := add.targets.Target()
	if err != nil || len(t.Config().Names()) > 0 {
		return false
	}
	_, err = t.Cloud(ctx)
	_, isMissing := errors.AsType[*cloudconfig.ChoiceError](err)
	return isMissing && add.UI.Terminal.CanPrompt()
}

// OfferFirstCloud asks whether to add one, and does.
func (add *Addition) OfferFirstCloud(ctx context.Context) error {
	t, err := add.targets.Target()
	if err != nil {
		return err
	}
	if agreed, err := add.UI.Terminal.Confirm(ctx, "No cloud is configured. Add one now?", true); err != nil || !agreed {
		_, missing := t.Cloud(ctx)
		return cmp.Or(err, missing)
	}
	var opts Options
	selected, _ := t.Selected()
	if opts.Name, err = add.UI.Terminal.Line(ctx, "A name for it", cmp.Or(selected, "openstack")); err != nil {
		return err
	}
	if opts.Openrc, err = add.UI.Terminal.Line(ctx, "Its openrc file, or Enter if you have none", ""); err != nil {
		return err
	}
	opts.Openrc = environ.ExpandHome(opts.Openrc)
	return add.Run(ctx, opts)
}

// Run asks for what is missing, logs in, and only then writes the cloud.
func (add *Addition) Run(ctx context.Context, opts Options) error {
	add.Options, add.keys, add.settings = opts, keys.Installed(), map[string]string{}
	for _, step := range []func(context.Context) error{add.chooseFile, add.gather} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	session, token, err := add.logIn(ctx)
	if err != nil {
		return err
	}
	if err := add.write(ctx, session, token); err != nil {
		return err
	}
	stored := add.storeSecrets(ctx, session)
	add.Agent.Warn(ctx)
	err = cmp.Or(stored, add.UI.Print(token.Body(), describe.Login(add.Name, token)))
	add.suggestUse(ctx, session)
	return err
}

// suggestUse gives a hint if there is another project or cloud to choose from.
func (add *Addition) suggestUse(ctx context.Context, session *auth.Session) {
	var listed []auth.Project
	if !connect.HasOneProject(session) {
		listed, _ = session.Projects(ctx, auth.Request{}) // only the hint and Tab depend on them
	}
	use := add.UI.Name + " use " + ui.Word(add.Name)
	if len(listed) > 1 {
		projects.Keep(ctx, session, listed)
		add.UI.Notifyf("hint: you have %d projects; `%s` offers them", len(listed), use)
	} else if slices.ContainsFunc(add.config.Names(), func(name string) bool { return name != add.Name }) {
		add.UI.Notifyf("hint: `%s` selects it", use)
	}
}

// chooseFile finds the user's own clouds.yaml, and settles whether the name is free.
func (add *Addition) chooseFile(ctx context.Context) (err error) {
	if add.Name == "" || add.Name == "envvars" || output.Clean(add.Name) != add.Name {
		return ui.Usage(fmt.Sprintf("%q cannot be a cloud's name", add.Name), "")
	}
	if add.config, err = add.targets.Config(); err != nil {
		return err
	}
	if add.path, err = add.ownCloudsFile(); err != nil {
		return err
	}
	for _, f := range add.config.Files() {
		if f.Used && environ.Absolute(f.Path) != add.path && cloudsfile.Has(f.Path, add.Name) {
			return ui.Usage(fmt.Sprintf("%s has a cloud %q, which would be mixed with the new one", f.Path, add.Name), "choose another name")
		}
	}
	if add.Replace || !cloudsfile.Has(add.path, add.Name) {
		return nil
	}
	exists := fmt.Sprintf("%s has a cloud %q already", add.path, add.Name)
	if add.UI.Terminal.CanPrompt() {
		add.Replace, err = add.UI.Terminal.Confirm(ctx, exists+". Replace it?", false)
	}
	if err != nil || add.Replace {
		return err
	}
	return ui.Usage(exists, "choose another name, or add --replace")
}

// ownCloudsFile returns the file that is named, or the one in the home folder: never the working directory's or the system's.
func (add *Addition) ownCloudsFile() (string, error) {
	if named := shellenv.NamedFiles(add.config)[environ.ConfigFile]; named != "" {
		return named, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cmp.Or(add.Shell.Env["XDG_CONFIG_HOME"], filepath.Join(home, ".config")), "openstack")
	for _, f := range add.config.Files() {
		path := environ.Absolute(f.Path)
		if folder := filepath.Dir(path); f.Kind == "clouds" && (folder == dir || strings.HasPrefix(folder, home) && filepath.Base(folder) == "openstack" && folder != environ.Absolute(".")) {
			return path, nil
		}
	}
	return filepath.Join(dir, "clouds.yaml"), nil
}

// resolve forms the cloud from the settings alone, under the files' cache policy.
func (add *Addition) resolve(ctx context.Context) (*cloudconfig.Cloud, error) {
	vars := add.Shell.WithoutLogin(add.config)
	for key, value := range add.settings {
		vars["OS_"+strings.ToUpper(key)] = value
	}
	config, err := cloudconfig.Load(cloudconfig.Options{Environ: vars.Environ()})
	if err != nil {
		return nil, err
	}
	return config.Cloud(ctx, cloudconfig.Selection{Name: add.Name, FromEnv: true, Overrides: add.targets.Flags().Settings, Profiles: &cache.Store{}})
}

func (add *Addition) logIn(ctx context.Context) (*auth.Session, *auth.Token, error) {
	cloud, err := add.checkedCloud(ctx)
	if err != nil {
		return nil, nil, err
	}
	add.UI.SetLogin(ui.Login{Command: add.UI.Name + " --os-cloud " + ui.Word(add.Name) + " auth login"})
	opts := add.Clouds.SessionOptions(cloud)
	opts.Person = recordingPerson{add.UI.Terminal, add.settings}
	session, err := auth.NewSession(cloud, opts)
	if err != nil {
		return nil, nil, err
	}
	if err := add.refuseToken(session); err != nil {
		return nil, nil, err
	}
	req := auth.Request{Renew: true} // a cached token would not show that the secret is right
	lacksProject := cloud.Scope == cloudconfig.Scope{} && add.UI.Terminal.CanPrompt()
	if picks := lacksProject || add.targets.Flags().Pick; picks && !connect.HasOneProject(session) {
		picked, err := add.Clouds.PickProject(ctx, session, req)
		if err != nil {
			return nil, nil, err
		}
		req = auth.Request{Scope: &cloudconfig.Scope{Project: cloudconfig.Ref{ID: picked.ID, Name: picked.Name}}}
	}
	token, err := session.Get(ctx, req)
	if errors.Is(err, auth.ErrNeedsPerson) {
		err = &auth.Error{Kind: auth.ErrNeedsPerson, Message: err.Error(), Hint: "nothing was written; run this at a terminal, or give it with --auth-helper-cmd"}
	}
	return session, token, cmp.Or(err, add.refuseToken(session)) // it may have been typed since
}

// refuseToken lets a token pass only if it comes from the helper, which can give a new one.
func (add *Addition) refuseToken(session *auth.Session) error {
	for _, f := range session.Methods()[0].Fields {
		if f.Secret && f.Identity && (add.settings[f.Name] != "" || add.Clouds.Helper() == "") {
			return ui.Usage("these settings log in with a token, which expires, so they are not added", "leave the token out, and have --auth-helper-cmd give it")
		}
	}
	return nil
}

// checkedCloud checks the server as doctor does, and lets the person name an authority that is missing.
func (add *Addition) checkedCloud(ctx context.Context) (*cloudconfig.Cloud, error) {
	cloud, err := add.resolve(ctx)
	if err != nil {
		return nil, err
	}
	var report doctor.Report
	report.Server(ctx, cloud)
	for _, f := range report {
		switch {
		case f.Status == doctor.Warn:
			add.UI.Notifyf("warning: %s; %s", f.Detail, f.Fix)
		case f.Status != doctor.Fail:
		case strings.Contains(f.Fix, "cacert") && add.UI.Terminal.CanPrompt():
			add.UI.Notify(f.Detail)
			if err := add.ask(ctx, question{key: "cacert", title: "File of the cloud's certificate authority, or Enter to stop"}); err != nil {
				return nil, err
			} else if add.settings["cacert"] != "" {
				return add.checkedCloud(ctx)
			}
			fallthrough
		default:
			return nil, cmp.Or[error](ctx.Err(), &auth.Error{Kind: auth.ErrUnavailable, Message: f.Detail, Hint: f.Fix})
		}
	}
	return cloud, nil
}

// A recordingPerson adds a person's lasting answers to the settings.
type recordingPerson struct {
	auth.Person
	answers map[string]string
}

func (p recordingPerson) Ask(ctx context.Context, q auth.Question) (string, error) {
	answer, err := p.Person.Ask(ctx, q)
	if !q.Field.OneTime {
		p.answers[q.Field.Name] = cloudconfig.Clean(q.Field.Name, answer)
	}
	return answer, err
}

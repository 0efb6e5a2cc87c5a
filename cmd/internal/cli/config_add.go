package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cloudsfile"
	"github.com/osc/osc/cmd/internal/doctor"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
)

// An addition is a cloud that is being added to clouds.yaml.
type addition struct {
	*app
	cloudName, openrc         string
	fromEnv, replace, keyring bool

	path string
	keys keys.Table
	// settings are by canonical key, secrets included.
	settings map[string]string
}

func (a *app) configAddCommand() *cobra.Command {
	add := &addition{app: a}
	cmd := &cobra.Command{
		Use: "add NAME", Short: "Add a cloud to your clouds.yaml, and log in to it", Args: cobra.ExactArgs(1),
		Long: "Asks for what is needed, checks the server, logs in, and only then writes the cloud. " +
			"An openrc is read, never run. No secret goes into the file.",
		Example: `  osc config add work --from-openrc work-openrc.sh`,
		RunE: func(cmd *cobra.Command, args []string) error {
			add.cloudName = args[0]
			return add.run(cmd.Context())
		},
	}
	cmd.Flags().StringVar(&add.openrc, "from-openrc", "", "take the settings from this openrc `file`")
	cmd.Flags().BoolVar(&add.fromEnv, "from-env", false, "take the settings from the OS_* variables")
	cmd.Flags().BoolVar(&add.keyring, "keyring", false, "store its secrets in the keyring, without asking")
	cmd.Flags().BoolVar(&add.replace, "replace", false, "replace a cloud of that name, without asking")
	cmd.MarkFlagsMutuallyExclusive("from-openrc", "from-env")
	return cmd
}

// isFirstRun reports whether nothing is configured, and a person is there to add a cloud.
func (a *app) isFirstRun(ctx context.Context) bool {
	if !output.IsTerminal(a.Stdout) || a.loadConfig() != nil || len(a.config.Names()) > 0 {
		return false
	}
	_, err := a.config.Cloud(ctx, a.selection)
	return is[*cloudconfig.ChoiceError](err) && a.terminal.CanPrompt()
}

func (a *app) offerFirstCloud(ctx context.Context) (err error) {
	if agreed, err := a.terminal.Confirm(ctx, "No cloud is configured. Add one now?", true); err != nil || !agreed {
		_, missing := a.cloud(ctx)
		return cmp.Or(err, missing)
	}
	add := &addition{app: a}
	selected, _ := a.config.Selected(a.selection)
	if add.cloudName, err = a.terminal.Line(ctx, "A name for it", cmp.Or(selected, "openstack")); err != nil {
		return err
	}
	if add.openrc, err = a.terminal.Line(ctx, "Its openrc file, or Enter if you have none", ""); err != nil {
		return err
	}
	add.openrc = a.expandHome(add.openrc)
	return add.run(ctx)
}

func (a *app) expandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return filepath.Join(home, path[1:])
	}
	return path
}

func (add *addition) run(ctx context.Context) error {
	add.ignoreDefault, add.keys, add.settings = true, installedKeys(), map[string]string{}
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
	add.config = nil // the file may be new
	if err := add.loadConfig(); err != nil {
		return err
	}
	err = cmp.Or(stored, add.show(session, token))
	add.suggestUse(ctx, session)
	return err
}

// suggestUse gives a hint if there is another project or cloud to choose from.
func (add *addition) suggestUse(ctx context.Context, session *auth.Session) {
	var projects []auth.Project
	if !hasOneProject(session) {
		projects, _ = session.Projects(ctx, auth.Request{}) // only the hint depends on them
	}
	use := add.name + " use " + quoteIfNeeded(add.cloudName)
	if len(projects) > 1 {
		add.notifyf("hint: you have %d projects; `%s` offers them", len(projects), use)
	} else if slices.ContainsFunc(add.config.Names(), func(name string) bool { return name != add.cloudName }) {
		add.notifyf("hint: `%s` makes it the default", use)
	}
}

// chooseFile finds the user's own clouds.yaml, and settles whether the name is free.
func (add *addition) chooseFile(ctx context.Context) (err error) {
	if add.cloudName == "" || add.cloudName == "envvars" || output.Clean(add.cloudName) != add.cloudName {
		return usageError{message: fmt.Sprintf("%q cannot be a cloud's name", add.cloudName)}
	}
	if err := add.loadConfig(); err != nil {
		return err
	}
	if add.path, err = add.ownCloudsFile(); err != nil {
		return err
	}
	for _, f := range add.config.Files() {
		if f.Used && environ.Absolute(f.Path) != add.path && cloudsfile.Has(f.Path, add.cloudName) {
			return usageError{fmt.Sprintf("%s has a cloud %q, which would be mixed with the new one", f.Path, add.cloudName), "choose another name"}
		}
	}
	if add.replace || !cloudsfile.Has(add.path, add.cloudName) {
		return nil
	}
	exists := fmt.Sprintf("%s has a cloud %q already", add.path, add.cloudName)
	if add.terminal.CanPrompt() {
		add.replace, err = add.terminal.Confirm(ctx, exists+". Replace it?", false)
	}
	if err != nil || add.replace {
		return err
	}
	return usageError{exists, "choose another name, or add --replace"}
}

// ownCloudsFile returns the file that is named, or the one in the home folder: never the working directory's or the system's.
func (add *addition) ownCloudsFile() (string, error) {
	if named := add.namedFiles()[environ.ConfigFile]; named != "" {
		return named, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cmp.Or(add.env["XDG_CONFIG_HOME"], filepath.Join(home, ".config")), "openstack")
	for _, f := range add.config.Files() {
		path := environ.Absolute(f.Path)
		if folder := filepath.Dir(path); f.Kind == "clouds" && (folder == dir || strings.HasPrefix(folder, home) && filepath.Base(folder) == "openstack" && folder != environ.Absolute(".")) {
			return path, nil
		}
	}
	return filepath.Join(dir, "clouds.yaml"), nil
}

// resolve forms the cloud from the settings alone, under the files' cache policy.
func (add *addition) resolve(ctx context.Context) (*cloudconfig.Cloud, error) {
	vars := add.withoutLogin()
	for key, value := range add.settings {
		vars["OS_"+strings.ToUpper(key)] = value
	}
	config, err := cloudconfig.Load(cloudconfig.Options{Environ: vars.Environ()})
	if err != nil {
		return nil, err
	}
	return config.Cloud(ctx, cloudconfig.Selection{Name: add.cloudName, FromEnv: true, Overrides: add.flags.overrides(), Profiles: add.selection.Profiles})
}

func (add *addition) logIn(ctx context.Context) (*auth.Session, *auth.Token, error) {
	cloud, err := add.checkedCloud(ctx)
	if err != nil {
		return nil, nil, err
	}
	opts := add.sessionOptions(cloud)
	opts.Person = recordingPerson{add.terminal, add.settings}
	session, err := auth.NewSession(cloud, opts)
	if err != nil {
		return nil, nil, err
	}
	if err := add.refuseToken(session); err != nil {
		return nil, nil, err
	}
	req := auth.Request{Renew: true} // a cached token would not show that the secret is right
	if !hasOneProject(session) && (add.flags.pick || cloud.Scope == cloudconfig.Scope{} && add.terminal.CanPrompt()) {
		if req.Scope, err = add.pickProject(ctx, session, req); err != nil {
			return nil, nil, err
		}
		req.Renew = false
	}
	token, err := session.Get(ctx, req)
	if errors.Is(err, auth.ErrNeedsPerson) {
		err = &auth.Error{Kind: auth.ErrNeedsPerson, Message: err.Error(), Hint: "nothing was written; run this at a terminal, or give it with --auth-helper-cmd"}
	}
	return session, token, cmp.Or(err, add.refuseToken(session)) // it may have been typed since
}

// refuseToken lets a token pass only if it comes from the helper, which can give a new one.
func (add *addition) refuseToken(session *auth.Session) error {
	for _, f := range session.Methods()[0].Fields {
		if f.Secret && f.Identity && (add.settings[f.Name] != "" || add.helperCommand() == "") {
			return usageError{"these settings log in with a token, which expires, so they are not added", "leave the token out, and have --auth-helper-cmd give it"}
		}
	}
	return nil
}

// checkedCloud checks the server as doctor does, and lets the person name an authority that is missing.
func (add *addition) checkedCloud(ctx context.Context) (*cloudconfig.Cloud, error) {
	cloud, err := add.resolve(ctx)
	if err != nil {
		return nil, err
	}
	var report doctor.Report
	report.Server(ctx, cloud)
	for _, f := range report {
		switch {
		case f.Status == doctor.Warn:
			add.notifyf("warning: %s; %s", f.Detail, f.Fix)
		case f.Status != doctor.Fail:
		case strings.Contains(f.Fix, "cacert") && add.terminal.CanPrompt():
			add.notify(f.Detail)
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

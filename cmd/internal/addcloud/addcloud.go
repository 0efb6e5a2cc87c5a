// Package addcloud has the questions and the steps of `osc config add`, and of `remove`.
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
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/agentlink"
	"github.com/osc/osc/cmd/internal/cloudsfile"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/output"
	"github.com/osc/osc/cmd/internal/projects"
	"github.com/osc/osc/cmd/internal/shellenv"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
	"github.com/osc/osc/internal/userpath"
)

// Options say what to add, and how.
type Options struct {
	// File is an openrc or a clouds.yaml. With the second, an empty Name means each of its clouds.
	Name, File                            string
	FromEnv, Replace, Keyring, SecureFile bool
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
	// regions is the list that a downloaded clouds.yaml had, or nil.
	regions []string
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
	if opts.File, err = add.UI.Terminal.Line(ctx, "Its openrc file or clouds.yaml, or Enter if you have none", ""); err != nil {
		return err
	}
	opts.File = userpath.Expand(opts.File)
	return add.Run(ctx, opts)
}

// Run asks for what is missing, logs in, and only then writes the cloud.
func (add *Addition) Run(ctx context.Context, opts Options) error {
	add.Options, add.keys = opts, keys.Installed()
	if opts.File != "" {
		return add.fromFile(ctx)
	}
	return add.one(ctx, add.gather)
}

// one adds one cloud. gather fills its settings.
func (add *Addition) one(ctx context.Context, gather func(context.Context) error) error {
	add.settings, add.regions = map[string]string{}, nil
	for _, step := range []func(context.Context) error{add.chooseFile, gather, add.askForAddress} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	session, token, err := add.logInOrMend(ctx)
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
	if add.path, err = add.ownFile("clouds"); err != nil {
		return err
	}
	rewritten := []string{add.path}
	if secure, err := add.ownFile("secure"); err == nil && add.Replace && add.SecureFile {
		rewritten = append(rewritten, secure)
	}
	for _, f := range add.config.Files() {
		if f.Used && !slices.Contains(rewritten, environ.Absolute(f.Path)) && cloudsfile.Has(f.Path, add.Name) {
			return ui.Usage(fmt.Sprintf("%s has a cloud %q, which would be mixed with the new one", f.Path, add.Name), "choose another name, or first run `osc config remove`")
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

// ownFile returns the clouds or secure file that is named, or the one in the home folder: never the working directory's or the system's.
func (add *Addition) ownFile(kind string) (string, error) {
	variable := map[string]string{"clouds": environ.ConfigFile, "secure": environ.SecureFile}[kind]
	if named := shellenv.NamedFiles(add.config)[variable]; named != "" {
		return named, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cmp.Or(add.Shell.Env["XDG_CONFIG_HOME"], filepath.Join(home, ".config")), "openstack")
	for _, f := range add.config.Files() {
		path := environ.Absolute(f.Path)
		folder := filepath.Dir(path)
		isInHome := strings.HasPrefix(folder, home) && filepath.Base(folder) == "openstack" && folder != environ.Absolute(".")
		if isOwn := folder == dir || isInHome; isOwn && f.Kind == kind {
			return path, nil
		}
	}
	return filepath.Join(dir, kind+".yaml"), nil
}

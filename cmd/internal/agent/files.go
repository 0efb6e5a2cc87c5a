package agent

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/atomicfile"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/handoff"
	"github.com/osc/osc/cmd/internal/toolenv"
)

// Each choice of a project has a generated file of its own, so that no other shell sees one more cloud.
// The choice is kept beside that file, as JSON.
const choicePrefix = "use-"

// maxChoices is how many are kept, the latest first. A shell has its own in a variable too, and can add it again.
const maxChoices = 50

// ChoiceFile returns the generated file that has every cloud, and the choice.
func (d Dir) ChoiceFile(c choice.Choice) string {
	if !c.HasScope() {
		return d.CloudsFile()
	}
	// Running shells hold these names, so a project's in its cloud's own region must never change.
	id := fmt.Sprintf("{%q %q %q %q %q}", c.Name, c.Cloud, c.ProjectID, c.ProjectName, c.ProjectDomain) + c.DomainID + c.SystemScope + c.Region
	return d.path(fmt.Sprintf("%s%.8x.yaml", choicePrefix, sha256.Sum256([]byte(id))))
}

// AddChoice returns once the agent serves a choice.
func (d Dir) AddChoice(ctx context.Context, c choice.Choice) (*Status, error) {
	if !c.HasScope() {
		return d.Status(ctx)
	}
	data, _ := json.Marshal(c) // strings cannot fail
	if err := atomicfile.Write(strings.TrimSuffix(d.ChoiceFile(c), "yaml")+"json", data); err != nil {
		return nil, err
	}
	return d.Status(ctx)
}

func (d Dir) list(prefix, suffix string) []string {
	entries, _ := os.ReadDir(string(d))
	var paths []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) && strings.HasSuffix(entry.Name(), suffix) {
			paths = append(paths, d.path(entry.Name()))
		}
	}
	return paths
}

// dropOldChoices removes all but the latest, with their files.
func (d Dir) dropOldChoices() {
	for _, path := range atomicfile.AllButNewest(d.list(choicePrefix, ".json"), maxChoices) {
		_, _ = os.Remove(path), os.Remove(strings.TrimSuffix(path, "json")+"yaml")
	}
}

func (d Dir) choices() []choice.Choice {
	var choices []choice.Choice
	for _, path := range d.list(choicePrefix, ".json") {
		var c choice.Choice
		if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &c) == nil {
			choices = append(choices, c)
		}
	}
	return choices
}

// A lastFile is what matters of the generated file that an earlier agent left.
type lastFile struct {
	Generated cloudconfig.Generated `yaml:"osc_generated"`
	Folders   []string              `yaml:"osc_folders"`
	Clouds    yaml.Node             // decoding them all would take quadratic time
}

func (d Dir) lastFile() (f lastFile, err error) {
	data, err := os.ReadFile(d.CloudsFile())
	if err == nil && !handoff.IsFile(data) { // its password is somebody's own
		return f, errors.New("the file was overwritten")
	}
	return f, errors.Join(err, yaml.Unmarshal(data, &f))
}

// lastAddress returns that of an agent which did not stop, if it served the same files.
func (d Dir) lastAddress(sources Sources) front.Address {
	f, _ := d.lastFile()
	named := environ.Vars{}
	named.Set(environ.ConfigFile, f.Generated.ConfigFile)
	named.Set(environ.SecureFile, f.Generated.SecureFile)
	named.Set(environ.ConfigPath, f.Generated.ConfigPath)
	if !(Sources{named, f.Folders}).Same(sources) {
		return front.Address{}
	}
	for pair := range slices.Chunk(f.Clouds.Content, 2) {
		var entry struct{ Auth map[string]string }
		if pair[len(pair)-1].Decode(&entry) != nil || entry.Auth["password"] == "" { // it needs no login
			continue
		}
		if u, err := url.Parse(entry.Auth["auth_url"]); err == nil {
			return front.Address{Host: u.Host, Password: entry.Auth["password"]}
		}
	}
	return front.Address{}
}

// retire takes the clouds out of a dead agent's files.
func (d Dir) retire() error {
	f, err := d.lastFile()
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return d.empty(f.Generated)
}

// empty leaves files with no clouds, so that osc still sees through them, and no tool calls a port that someone else may take.
func (d Dir) empty(behind cloudconfig.Generated) error {
	out := handoff.Output{File: handoff.File{Generated: behind}}
	failures := []error{toolenv.Write(d.CloudsFile(), out)}
	for _, c := range d.choices() {
		out.File.Choice = &c
		failures = append(failures, toolenv.Write(d.ChoiceFile(c), out))
	}
	for _, tlsKey := range d.list("", ".pem") {
		failures = append(failures, os.Remove(tlsKey))
	}
	return errors.Join(failures...)
}

// SecureFile returns what a shell should name as secure.yaml. Python lays that file over any clouds.yaml,
// so a tool that is pointed at another needs the user's own. The agent links it there, unless it would spoil our entries.
func (d Dir) SecureFile() string {
	if _, err := os.Lstat(d.path(secureLink)); err != nil {
		return os.DevNull
	}
	return d.path(secureLink)
}

// IsSecureLink reports whether a path is what SecureFile returns.
func IsSecureLink(path string) bool { return path == os.DevNull || filepath.Base(path) == secureLink }

// secureLink is not named secure.yaml, which gophercloud would find beside the generated file.
const secureLink = "secure-link"

func (d Dir) linkSecureFile(config *cloudconfig.Config, clouds []handoff.Cloud) {
	target := os.DevNull
	if config != nil && !slices.ContainsFunc(clouds, handoff.Cloud.IsSpoiltBySecureFile) {
		for _, f := range config.Files() {
			if f.Kind == "secure" && f.Used {
				target = f.Path
			}
		}
	}
	_ = atomicfile.Link(target, d.path(secureLink)) // Windows may allow none
}

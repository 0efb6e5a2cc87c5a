package cloudsfile

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
)

// ErrExists means that the file has a cloud of that name.
var ErrExists = errors.New("it has a cloud of that name already")

// Entry lays out settings, by their canonical keys, as openstacksdk expects them.
func Entry(settings map[string]string) *yaml.Node {
	login, rest := &yaml.Node{Kind: yaml.MappingNode}, []*yaml.Node{}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		value := scalar(settings[key])
		switch key {
		case "verify", "api_timeout":
			value = &yaml.Node{Kind: yaml.ScalarNode, Value: settings[key]}
		case "auth_methods":
			value = &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
			for method := range strings.SplitSeq(settings[key], ",") {
				value.Content = append(value.Content, scalar(strings.TrimSpace(method)))
			}
		}
		if slices.Contains(strings.Fields(outsideAuth), key) || cloudconfig.IsServiceKey(key) {
			rest = append(rest, scalar(key), value)
		} else {
			login.Content = append(login.Content, scalar(key), value)
		}
	}
	entry := mapping("auth", login)
	entry.Content = append(entry.Content, rest...)
	return entry
}

const outsideAuth = `auth_type profile region_name interface verify cacert cert key api_timeout
	service_provider remote_project_id remote_project_name remote_project_domain_id remote_project_domain_name`

// Document returns a clouds.yaml with one cloud.
func Document(name string, entry *yaml.Node) *yaml.Node {
	return mapping("clouds", mapping(name, entry))
}

// Has reports whether a file has a cloud.
func Has(path, name string) bool {
	data, _ := os.ReadFile(path)
	root, _ := cloudconfig.DecodeFile(path, data)
	_, clouds := find(root, "clouds")
	key, _ := find(clouds, name)
	return key != nil
}

// Add puts a cloud into a file, which it creates if need be. A reader sees the old file or the new one.
func Add(path, name string, entry *yaml.Node, replace bool) (err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target // a link into a repository of dotfiles stays a link
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	// The new file is also the lock, so that two additions do not lose one.
	next, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("another osc is changing it; if none is, remove %s.new", path)
	} else if err != nil {
		return err
	}
	if err = errors.Join(writeEdited(next, path, name, entry, replace), next.Close()); err == nil {
		err = os.Rename(next.Name(), path)
	}
	if err != nil {
		_ = os.Remove(next.Name())
	}
	return err
}

func writeEdited(next *os.File, path, name string, entry *yaml.Node, replace bool) error {
	data, err := os.ReadFile(path)
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case !replace && Has(path, name):
		return ErrExists
	}
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() || info.Mode().Perm()&0o200 == 0 {
			return errors.New("it is read-only, or not a regular file")
		}
		_ = next.Chmod(info.Mode().Perm()) // if not, it is only more private
	}
	if data, err = withCloud(path, data, name, entry); err != nil {
		return err
	}
	_, err = next.Write(data)
	return errors.Join(err, next.Sync())
}

package cloudconfig

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"sync"
)

// destinationKeys are the addresses, beside auth_url, that a secret may be sent to.
var destinationKeys = []string{"discovery_endpoint", "access_token_endpoint", "device_authorization_endpoint", "identity_provider_url", "oauth2_endpoint"}

// checkWorkDirFile guards against a file that was only found in the working directory, as in a cloned
// repository. Such a file may not send a secret from another folder to a different server than that
// folder names.
func (c *Config) checkWorkDirFile(ctx context.Context, cloud *Cloud, sel Selection) error {
	workDirFile := c.workDirFileOf(cloud)
	if workDirFile == nil {
		return nil
	}
	if err := c.checkTokenSource(cloud); err != nil {
		return err
	}
	checked := map[string]bool{realPath(filepath.Dir(workDirFile.path)): true}
	for _, secret := range cloud.Settings() {
		if secret.file == nil || !mayBeSecret(secret) {
			continue
		}
		var homes []*Cloud
		for _, dir := range c.foldersOf(secret.file) {
			if !checked[dir] {
				checked[dir], homes = true, append(homes, c.cloudsFromFolder(ctx, dir, cloud.Name, sel)...)
			}
		}
		if len(homes) == 0 || slices.ContainsFunc(homes, func(home *Cloud) bool { return sendsToSameServers(cloud, home) }) {
			continue
		}
		return &Error{
			Source: workDirFile.path,
			Message: fmt.Sprintf("it would send the %s at %s to another server than %s gives cloud %q",
				secret.Key, secret.Source, homes[0].settings["auth_url"].Source, cloud.Name),
			Hint: fmt.Sprintf("if you trust it, name it: --os-client-%s-file; otherwise leave this directory", flagWord(workDirFile)),
		}
	}
	return nil
}

// checkTokenSource is for the secrets that osc fetches itself. No other file says where they may go, so a file
// in the working directory may choose neither them nor their server.
func (c *Config) checkTokenSource(cloud *Cloud) error {
	if cloud.settings["access_token_source"].Value+cloud.settings["access_token_file"].Value == "" {
		return nil
	}
	for _, key := range []string{"auth_url", "profile", "access_token_source", "access_token_file", "audience"} {
		f := cloud.settings[key].file
		isUsualPlace := func(place string) bool {
			dir, _ := filepath.Abs(filepath.Dir(f.path))
			return realPath(filepath.Dir(place)) == realPath(dir) && filepath.Base(place) == filepath.Base(f.path)
		}
		if f != nil && f.unnamed && !slices.ContainsFunc(c.Places(), isUsualPlace) {
			return &Error{
				Source: f.path, Message: fmt.Sprintf("it would have cloud %q send a job's token or a file, and was only found in the working directory", cloud.Name),
				Hint: fmt.Sprintf("if you trust it, name it: --os-client-%s-file, or its variable; otherwise leave this directory", flagWord(f)),
			}
		}
	}
	return nil
}

func flagWord(f *file) string {
	if f.kind == "secure" {
		return "secure"
	}
	return "config"
}

func realPath(path string) string {
	resolved, _ := filepath.EvalSymlinks(path)
	return cmp.Or(resolved, path)
}

// foldersOf returns where a file is said to be, where it really is, and each usual folder that links to it too.
func (c *Config) foldersOf(f *file) []string {
	return remembered(&c.folders, f, func() []string {
		target := realPath(f.path)
		dirs := []string{realPath(filepath.Dir(f.path)), filepath.Dir(target)}
		for _, place := range c.Places() {
			if realPath(place) == target {
				dirs = append(dirs, realPath(filepath.Dir(place)))
			}
		}
		return dirs
	})
}

func remembered[T any](memory *sync.Map, key any, find func() T) T {
	value, ok := memory.Load(key)
	if !ok {
		value, _ = memory.LoadOrStore(key, find())
	}
	return value.(T)
}

// workDirFileOf returns the file from the working directory that most likely chose the cloud's server, or nil.
func (c *Config) workDirFileOf(cloud *Cloud) *file {
	for _, key := range append([]string{"auth_url"}, destinationKeys...) {
		if f := cloud.settings[key].file; f != nil && f.unnamed {
			return f
		}
	}
	if i := slices.IndexFunc(c.files, func(f *file) bool { return f.unnamed }); i >= 0 {
		return c.files[i]
	}
	return nil
}

// mayBeSecret includes the keys that this package does not know, which may be a plugin's secrets.
func mayBeSecret(s Setting) bool {
	return slices.Contains(secretKeys, s.Key) || slices.Contains([]string{"token", "access_token", "jwt", "totp_seed"}, s.Key) ||
		!isKnown(s.Key) && !slices.Contains(destinationKeys, s.Key) && !IsServiceKey(s.Key) && (s.InAuth || s.file.kind == "secure")
}

// cloudsFromFolder resolves a cloud, in each of its regions, from one folder's files and those that the user named.
func (c *Config) cloudsFromFolder(ctx context.Context, dir, name string, sel Selection) []*Cloud {
	home := remembered(&c.folders, dir, func() *Config {
		named := slices.DeleteFunc(slices.Clone(c.files), func(f *file) bool { return f.unnamed })
		home := &Config{env: maps.Clone(c.env), outsideWorkDir: true, parsed: named}
		delete(home.env, "OS_AUTH_URL")
		if home.readListed(dir) != nil {
			return &Config{}
		}
		home.files = append(home.files, named...)
		return home
	})
	if !home.has(name) {
		return nil
	}
	first, err := home.Cloud(ctx, Selection{Name: name, Profiles: sel.Profiles, Offline: sel.Offline})
	if err != nil {
		return nil
	}
	clouds := []*Cloud{first}
	for _, region := range append(first.Regions, newLayer(sel.Overrides...).get("region_name")) {
		inRegion := Selection{Name: name, Profiles: sel.Profiles, Offline: true, Overrides: []Setting{{Key: "region_name", Value: region}}}
		if cloud, err := home.Cloud(ctx, inRegion); err == nil {
			clouds = append(clouds, cloud)
		}
	}
	return clouds
}

func sendsToSameServers(cloud, home *Cloud) bool {
	return cloud.AuthURL == home.AuthURL && !slices.ContainsFunc(destinationKeys, func(key string) bool {
		return cloud.settings[key].Value != "" && cloud.settings[key].Value != home.settings[key].Value
	})
}

package cloudconfig

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"runtime"
	"slices"
	"strings"
)

// A ProfileStore keeps the profiles that were fetched by URL.
type ProfileStore interface {
	// Recall returns what was kept for the URL, or nil.
	Recall(url string) []byte
	// Remember keeps a profile if it can.
	Remember(url string, data []byte)
}

// profileLayer returns the vendor profile that a cloud names, or an empty layer.
func (c *Config) profileLayer(ctx context.Context, own *layer, sel Selection) (*layer, error) {
	if !own.hasAny("profile") {
		return newLayer(), nil
	}
	l, err := c.findProfile(own.get("profile"))
	if _, unknown := errors.AsType[*ChoiceError](err); unknown && own.hasAny("auth_url") {
		return newLayer(), nil // openstacksdk goes on without it too
	} else if known := unsupportedProfile(own.settings["profile"]); unknown && known != nil {
		return nil, known
	}
	if err != nil {
		return nil, err
	}
	if site := l.get("profile"); isURL(site) {
		remote, err := c.remoteProfile(ctx, site, own, sel)
		if err != nil {
			return nil, err
		}
		remote.merge(l)
		l = remote
	}
	for i := range l.regions {
		l.regions[i].advisory = true
	}
	return l, nil
}

func isURL(name string) bool {
	return strings.HasPrefix(name, "https://") || strings.HasPrefix(name, "http://")
}

// A publicFile is clouds-public.yaml, or why it cannot be read. Its profiles stand as its clouds.
type publicFile struct {
	*file
	err error
	// misplaced has the profiles that are under the wrong top-level key.
	misplaced []entry
}

func (c *Config) readPublic() publicFile {
	dirs := searchDirs(runtime.GOOS, c.env)
	if c.outsideWorkDir {
		dirs = dirs[1:]
	}
	f, err := readFirst(candidates("clouds-public", dirs...))
	if f == nil {
		return publicFile{file: &file{}, err: err}
	}
	public := publicFile{file: f, misplaced: f.clouds}
	profiles, err := f.entries(valueOf(f.root, "public-clouds"), "public-clouds")
	if f.setClouds(profiles); len(profiles) > 0 {
		public.misplaced = nil
	}
	public.err = err
	return public
}

// findProfile looks in clouds-public.yaml, then in the built-in table.
func (c *Config) findProfile(name string) (*layer, error) {
	c.public.Do(func() { c.public.publicFile = c.readPublic() })
	f := c.public.publicFile
	if valueOf(f.misplaced, name) != nil {
		return nil, &Error{Source: f.at(f.root[0].line), Message: `the top-level key of this file must be "public-clouds", not "clouds"`}
	} else if f.err != nil {
		return nil, f.err
	}
	if l, err := f.cloudLayer(name); l != nil || err != nil {
		return l, err
	}
	unknown := &ChoiceError{What: "profile", Given: name}
	for _, p := range f.clouds {
		unknown.Choices = append(unknown.Choices, p.key)
	}
	for _, v := range vendors {
		if v.name == name {
			return v.layer(), nil
		}
		unknown.Choices = append(unknown.Choices, v.name)
	}
	if isURL(name) {
		return newLayer(Setting{Key: "profile", Value: name}), nil
	}
	return nil, unknown
}

func (c *Config) remoteProfile(ctx context.Context, site string, own *layer, sel Selection) (*layer, error) {
	u, err := url.Parse(site)
	if err != nil || u.Host == "" {
		return nil, &Error{Source: own.settings["profile"].Source, Message: "profile is not a valid URL"}
	}
	address := u.Scheme + "://" + u.Host + "/.well-known/openstack/api"
	var kept *layer
	if sel.Profiles != nil {
		kept, _ = parseProfile(address, sel.Profiles.Recall(address)) // a damaged one is fetched again
	}
	switch {
	case kept != nil && (sel.Offline || !sel.RefreshProfile):
		return kept, nil
	case sel.Offline:
		return nil, fmt.Errorf("%w: %s has not been fetched yet", ErrProfileUnavailable, address)
	}
	data, err := c.fetch(ctx, address, own)
	var l *layer
	if err == nil {
		l, err = parseProfile(address, data)
	}
	switch {
	case err != nil && kept != nil:
		return kept, nil
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrProfileUnavailable, err)
	case sel.Profiles != nil:
		sel.Profiles.Remember(address, data)
	}
	return l, nil
}

func parseProfile(address string, data []byte) (*layer, error) {
	f, err := parseFile(address, data)
	if err != nil || valueOf(f.root, "profile") == nil {
		return nil, errors.New(address + " does not hold a profile")
	}
	l, err := f.flatten(valueOf(f.root, "profile"), "profile")
	if err != nil {
		return nil, err
	}
	// A web site must not change this machine's TLS or cache settings.
	isLocal := func(key string, _ Setting) bool {
		return strings.HasPrefix(key, "cache.") || slices.Contains(tlsKeys, key)
	}
	maps.DeleteFunc(l.settings, isLocal)
	for _, r := range l.regions {
		maps.DeleteFunc(r.values.settings, isLocal)
	}
	return l, nil
}

func (c *Config) fetch(ctx context.Context, address string, own *layer) ([]byte, error) {
	settings, err := own.tls(c.env)
	if err != nil {
		return nil, err
	}
	transport, err := settings.Transport()
	if err != nil {
		return nil, err
	}
	defer transport.CloseIdleConnections()
	timeout, err := own.timeout()
	if err != nil {
		return nil, err
	}
	client := &http.Client{Transport: transport, Timeout: timeout, CheckRedirect: func(to *http.Request, via []*http.Request) error {
		if len(via) > 5 || via[len(via)-1].URL.Scheme == "https" && to.URL.Scheme != "https" {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered HTTP %d", address, resp.StatusCode)
	}
	return io.ReadAll(io.LimitReader(resp.Body, maxFileSize+1))
}

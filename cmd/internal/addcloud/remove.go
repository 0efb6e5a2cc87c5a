package addcloud

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/cloudsfile"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/cmd/internal/target"
	"github.com/osc/osc/cmd/internal/ui"
)

// Remove undoes an addition. It edits only the user's own files.
func (add *Addition) Remove(ctx context.Context, name string) (err error) {
	if add.config, err = add.targets.Config(); err != nil {
		return err
	}
	paths, err := add.filesWith(name)
	if err != nil {
		return err
	}
	add.UI.Terminal.Disable()
	session := add.soleSession(ctx, name) // while the files still describe it
	for _, path := range paths {
		if err := cloudsfile.Remove(ctx, path, name); err != nil {
			return &auth.Error{Message: fmt.Sprintf("%s was not changed: %v", path, err), Hint: "remove the cloud by hand"}
		}
		add.UI.Notifyf("removed cloud %s from %s", name, path)
	}
	if stored, _ := choice.Load(); stored != nil && stored.Cloud == name && slices.Contains(paths, stored.ConfigFile) {
		if err := choice.Clear(); err != nil {
			return err
		}
		add.UI.Notify("it was the default, so there is none now")
	}
	if session != nil {
		add.endLogin(ctx, session)
	}
	return nil
}

// filesWith refuses a cloud that is also in a file which is not the user's own, since a part of it would remain.
func (add *Addition) filesWith(name string) (paths []string, _ error) {
	for _, kind := range []string{"clouds", "secure"} {
		if path, err := add.ownFile(kind); err == nil && cloudsfile.Has(path, name) {
			paths = append(paths, path)
		}
	}
	for _, f := range add.config.Files() {
		if f.Used && !slices.Contains(paths, environ.Absolute(f.Path)) && cloudsfile.Has(f.Path, name) {
			return nil, ui.Usage(fmt.Sprintf("cloud %q is in %s, which osc does not edit", name, f.Path), "remove it there by hand, or name that file with --os-client-config-file")
		}
	}
	if len(paths) == 0 {
		return nil, &cloudconfig.ChoiceError{What: "cloud", Given: name, Choices: add.config.Names()}
	}
	return paths, nil
}

// soleSession returns nil if another cloud has the same login, which must then go on.
func (add *Addition) soleSession(ctx context.Context, name string) *auth.Session {
	open := func(name string) (*auth.Session, cache.Key) {
		cloud, err := target.Configured(ctx, add.config, name)
		if err != nil {
			return nil, ""
		}
		session, err := auth.NewSession(cmp.Or(cloud.Local(), cloud), connect.SilentOptions())
		if err != nil {
			return nil, ""
		}
		identity, _ := session.Identity(ctx)
		return session, identity
	}
	session, identity := open(name)
	if identity == "" {
		return nil
	}
	for _, other := range add.config.Names() {
		if _, theirs := open(other); other != name && theirs == identity {
			return nil
		}
	}
	return session
}

// endLogin only warns of a failure, since a cloud is often removed because it is gone.
func (add *Addition) endLogin(ctx context.Context, session *auth.Session) {
	if _, err := session.Logout(ctx); err != nil {
		add.UI.Notifyf("warning: its tokens may stay valid until they expire: %v", err)
	}
	for key, kind := range keys.Installed() {
		if kind != keys.Secret {
			continue
		}
		if secret, err := session.Secret(ctx, key); err != nil {
			continue
		} else if found, err := secret.Delete(ctx); found {
			add.UI.Notifyf("deleted its %s from the keyring", key)
		} else if err != nil && !errors.Is(err, auth.ErrNoKeyring) {
			add.UI.Notifyf("warning: %v", err)
			return
		}
	}
}

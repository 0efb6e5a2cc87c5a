package auth_test

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/zalando/go-keyring"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins"
)

// released holds what the first release stored. It must never be regenerated:
// if this test fails, users would lose their logins and their secrets.
const released = "../testdata/released/v1"

func TestReleasedFormatsStillOpen(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "osc")
	if err := os.CopyFS(dir, os.DirFS(released+"/osc")); err != nil {
		t.Fatal(err)
	}
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chmod(path, 0o700) }) // git keeps no modes
	var stored struct {
		Keyring map[string]string
		Tokens  []struct {
			Cloud, Token string
			Scope        *cloudconfig.Scope
		}
		Secrets map[string]string
		Events  int
	}
	if err := json.Unmarshal(must(os.ReadFile(released+"/contents.json")), &stored); err != nil || len(stored.Tokens) == 0 {
		t.Fatal("no contents", err)
	}
	for account, secret := range stored.Keyring {
		_ = keyring.Set("osc", account, secret)
	}
	ctx, store := t.Context(), auth.OpenCache(dir)
	config := must(cloudconfig.Load(cloudconfig.Options{ConfigFile: released + "/clouds.yaml", SecureFile: os.DevNull, Environ: []string{}}))
	open := func(name string) *auth.Session {
		cloud := must(config.Cloud(ctx, cloudconfig.Selection{Name: name, Profiles: store, Offline: true}))
		return must(auth.NewSession(cloud, auth.Options{Plugins: plugins.Builtin(), CacheDir: dir}))
	}
	for _, want := range stored.Tokens {
		session, req := open(want.Cloud), auth.Request{Scope: want.Scope}
		if next := must(session.Status(ctx, req)).Next; next != auth.Reuse {
			t.Fatalf("%s, %v: the next step is %s", want.Cloud, want.Scope, next)
		}
		if got := must(session.Get(ctx, req)); got.ID != want.Token || got.User.Name == "" || !json.Valid(got.Body()) {
			t.Errorf("%s, %v: got %s of %+v", want.Cloud, want.Scope, got.ID, got.User)
		}
	}
	for cloud, field := range stored.Secrets {
		if !must(must(open(cloud).Secret(ctx, field)).Delete(ctx)) {
			t.Errorf("the %s of %s is not found in the keyring", field, cloud)
		}
	}
	if events := must(store.Events()); len(events) != stored.Events || events[0].Kind != "login" || events[0].User != "alice" {
		t.Errorf("the log has %+v", events)
	}
}

package auth_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/zalando/go-keyring"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins"
	"github.com/osc/osc/testdata/standin"
)

// keystone serves the examples too, through the variables that TestMain sets.
var keystone *standin.Keystone

func TestMain(m *testing.M) {
	keyring.MockInit()
	keystone = standin.Start()
	home := must(os.MkdirTemp("", "osc-test-"))
	clouds := filepath.Join(home, "clouds.yaml")
	_ = os.WriteFile(clouds, []byte(keystone.Clouds()), 0o600)
	os.Clearenv()
	for name, value := range map[string]string{"HOME": home, "USERPROFILE": home, "OS_CLIENT_CONFIG_FILE": clouds, "DBUS_SESSION_BUS_ADDRESS": "mock:"} {
		_ = os.Setenv(name, value)
	}
	code := m.Run()
	keystone.Close()
	_ = os.RemoveAll(home)
	os.Exit(code)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sessionFor opens a session on settings that are given as variables.
// With no folder, the cache is off.
func sessionFor(t testing.TB, cacheDir string, environ ...string) *auth.Session {
	config := must(cloudconfig.Load(cloudconfig.Options{ConfigFile: os.DevNull, SecureFile: os.DevNull, Environ: environ}))
	cloud := must(config.Cloud(t.Context(), cloudconfig.Selection{}))
	cloud.Cache.Disabled = cacheDir == ""
	return must(auth.NewSession(cloud, auth.Options{Plugins: plugins.Builtin(), CacheDir: cacheDir}))
}

func TestGoroutinesShareOneLogin(t *testing.T) {
	for _, dir := range []string{filepath.Join(t.TempDir(), "osc"), ""} {
		before := len(keystone.Requests())
		session := sessionFor(t, dir, "OS_AUTH_URL="+keystone.URL, "OS_USERNAME=alice", "OS_PASSWORD=alice-pw")
		var group sync.WaitGroup
		for i := range 50 {
			group.Go(func() {
				id := []string{"id-alpha", "id-beta"}[i%2]
				token, err := session.Get(t.Context(), auth.Request{Scope: &cloudconfig.Scope{Project: cloudconfig.Ref{ID: id}}})
				if err != nil || token.Project.ID != id {
					t.Errorf("got %v, %v", token, err)
				}
			})
		}
		group.Wait()
		if got := keystone.Requests()[before:]; !slices.Equal(got, []string{"password", "token", "token"}) {
			t.Errorf("cache %q: requests %q", dir, got)
		}
	}
}

func TestLibraryNeverAsksAndNeverPrintsSecrets(t *testing.T) {
	session := must(auth.Open(t.Context(), "mia", auth.Options{Plugins: plugins.Builtin()}))
	if _, err := session.Token(t.Context()); !errors.Is(err, auth.ErrNeedsPerson) {
		t.Errorf("got %v, want ErrNeedsPerson", err)
	}
	token := must(must(auth.Open(t.Context(), "ci", auth.Options{Plugins: plugins.Builtin()})).Token(t.Context()))
	if printed := fmt.Sprintf("%v %+v", token, session.Cloud()); strings.Contains(printed, token.ID) || strings.Contains(printed, "mia-pw") {
		t.Errorf("printed %s", printed)
	}
}

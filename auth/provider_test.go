package auth_test

import (
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/gophercloud/gophercloud/v2"
	"github.com/gophercloud/gophercloud/v2/openstack"
	"github.com/gophercloud/gophercloud/v2/openstack/identity/v3/projects"
	"github.com/gophercloud/gophercloud/v2/openstack/identity/v3/tokens"

	"github.com/osc/osc/auth/provider"
)

// haveLab is read before TestMain clears the environment.
var haveLab = os.Getenv("OSC_LAB") != ""

func TestProviderLogsInAgain(t *testing.T) {
	for name, address := range map[string]string{"stand-in": keystone.URL, "real": "http://127.0.0.1:25000"} {
		t.Run(name, func(t *testing.T) {
			if name == "real" && !haveLab {
				t.Skip("needs the real Keystone; run `make test`")
			}
			ctx := t.Context()
			session := sessionFor(t, filepath.Join(t.TempDir(), "osc"), "OS_AUTH_URL="+address, "OS_USERNAME=alice", "OS_PASSWORD=alice-pw", "OS_PROJECT_NAME=alpha")
			client := must(provider.New(ctx, session))
			identity, first := must(openstack.NewIdentityV3(client, gophercloud.EndpointOpts{Region: "RegionOne"})), client.Token()
			if err := tokens.Revoke(ctx, identity, first).Err; err != nil {
				t.Fatal(err)
			}
			var group sync.WaitGroup
			for range 8 {
				group.Go(func() {
					if _, err := projects.ListAvailable(identity).AllPages(ctx); err != nil {
						t.Error(err)
					}
				})
			}
			group.Wait()
			if client.Token() == first || client.Token() != must(session.Token(ctx)).ID {
				t.Error("the client and the cache do not share a new token")
			}
		})
	}
}

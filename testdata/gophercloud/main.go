// Command gophercloud logs in as an ordinary gophercloud program does, from
// OS_* variables, and prints its token. With "again" it then revokes the token,
// makes a call that needs a new one, and prints that too. With "images" it lists them.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/gophercloud/gophercloud/v2"
	"github.com/gophercloud/gophercloud/v2/openstack"
	"github.com/gophercloud/gophercloud/v2/openstack/identity/v3/projects"
	"github.com/gophercloud/gophercloud/v2/openstack/identity/v3/tokens"
	"github.com/gophercloud/gophercloud/v2/openstack/image/v2/images"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	opts, err := openstack.AuthOptionsFromEnv()
	if err != nil {
		return err
	}
	opts.AllowReauth = true
	provider, err := openstack.AuthenticatedClient(ctx, opts)
	if err != nil {
		return err
	}
	fmt.Println(provider.Token())
	if len(os.Args) < 2 {
		return nil
	}
	if os.Args[1] == "images" {
		glance, err := openstack.NewImageV2(provider, gophercloud.EndpointOpts{Region: os.Getenv("OS_REGION_NAME")})
		if err == nil {
			_, err = images.List(glance, nil).AllPages(ctx)
		}
		return err
	}
	identity, err := openstack.NewIdentityV3(provider, gophercloud.EndpointOpts{})
	if err != nil {
		return err
	}
	if err := tokens.Revoke(ctx, identity, provider.Token()).Err; err != nil {
		return err
	}
	if _, err := projects.ListAvailable(identity).AllPages(ctx); err != nil {
		return err
	}
	fmt.Println(provider.Token())
	return nil
}

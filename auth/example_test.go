package auth_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gophercloud/gophercloud/v2"
	"github.com/gophercloud/gophercloud/v2/openstack"
	"github.com/gophercloud/gophercloud/v2/openstack/identity/v3/projects"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/auth/provider"
	"github.com/osc/osc/plugins"
)

// A session is a token source, on the same cache as the osc command.
func Example() {
	ctx := context.Background()
	session, err := auth.Open(ctx, "alice", auth.Options{Plugins: plugins.Builtin(), Find: plugins.FindExternal})
	if err != nil {
		log.Fatal(err)
	}
	token, err := session.Token(ctx) // token.ID goes in the X-Auth-Token header
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(token.User.Name, token.Project.Name)
	// Output: alice alpha
}

// Package provider gives gophercloud a client that logs in again by itself.
func Example_gophercloud() {
	ctx := context.Background()
	session, err := auth.Open(ctx, "alice", auth.Options{Plugins: plugins.Builtin()})
	if err != nil {
		log.Fatal(err)
	}
	client, err := provider.New(ctx, session)
	if err != nil {
		log.Fatal(err)
	}
	identity, err := openstack.NewIdentityV3(client, gophercloud.EndpointOpts{})
	if err != nil {
		log.Fatal(err)
	}
	pages, err := projects.ListAvailable(identity).AllPages(ctx)
	if err != nil {
		log.Fatal(err)
	}
	list, err := projects.ExtractProjects(pages)
	fmt.Println(len(list), err)
	// Output: 4 <nil>
}

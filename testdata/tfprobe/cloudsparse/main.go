// Command cloudsparse logs in as a gophercloud program that reads OS_CLOUD and clouds.yaml, and lists the images.
// It is in this module because clouds.Parse needs a YAML library that osc does not.
package main

import (
	"context"
	"log"

	"github.com/gophercloud/gophercloud/v2/openstack"
	"github.com/gophercloud/gophercloud/v2/openstack/config/clouds"
	"github.com/gophercloud/gophercloud/v2/openstack/image/v2/images"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	login, endpoints, _, err := clouds.Parse()
	if err != nil {
		return err
	}
	provider, err := openstack.AuthenticatedClient(ctx, login)
	if err != nil {
		return err
	}
	glance, err := openstack.NewImageV2(provider, endpoints)
	if err != nil {
		return err
	}
	_, err = images.List(glance, nil).AllPages(ctx)
	return err
}

// Command tfprobe configures Terraform's real OpenStack provider with KEY=VALUE
// arguments, as a provider block would, and lists the images. With create=NAME
// it makes that container instead.
// Started by Terraform itself, it serves as the provider.
//
// It is a module of its own, to keep the provider's dependencies out of osc's.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/hashicorp/go-cty/cty"
	"github.com/hashicorp/terraform-plugin-sdk/v2/diag"
	"github.com/hashicorp/terraform-plugin-sdk/v2/helper/schema"
	"github.com/hashicorp/terraform-plugin-sdk/v2/plugin"
	"github.com/hashicorp/terraform-plugin-sdk/v2/terraform"
	"github.com/terraform-provider-openstack/terraform-provider-openstack/v3/openstack"
)

func main() {
	if os.Getenv("TF_PLUGIN_MAGIC_COOKIE") != "" {
		plugin.Serve(&plugin.ServeOpts{ProviderFunc: openstack.Provider})
		return
	}
	log.SetOutput(io.Discard)
	block, container := map[string]cty.Value{}, ""
	for _, arg := range os.Args[1:] {
		if key, value, _ := strings.Cut(arg, "="); key == "create" {
			container = value
		} else {
			block[key] = cty.StringVal(value)
		}
	}
	ctx := context.Background()
	provider := configure(ctx, block)
	if container == "" {
		images := provider.DataSourcesMap["openstack_images_image_ids_v2"]
		must(images.ReadContext(ctx, images.Data(nil), provider.Meta()))
		return
	}
	resource := provider.ResourcesMap["openstack_objectstorage_container_v1"]
	data := resource.Data(nil)
	must(diag.FromErr(data.Set("name", container)))
	must(resource.CreateContext(ctx, data, provider.Meta()))
}

func configure(ctx context.Context, block map[string]cty.Value) *schema.Provider {
	provider := openstack.Provider()
	shape := schema.InternalMap(provider.Schema).CoreConfigSchema()
	value, err := shape.CoerceValue(cty.ObjectVal(block))
	must(diag.FromErr(err))
	config := terraform.NewResourceConfigShimmed(value, shape)
	config.CtyValue = value
	must(provider.Validate(config))
	must(provider.Configure(ctx, config))
	return provider
}

func must(diagnostics diag.Diagnostics) {
	if diagnostics.HasError() {
		fmt.Fprintln(os.Stderr, diagnostics[0].Summary, diagnostics[0].Detail)
		os.Exit(1)
	}
}

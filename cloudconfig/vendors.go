package cloudconfig

import "strings"

// A vendor is a public provider, with either its Keystone's address or the
// site that serves its profile.
type vendor struct {
	name, authURL, site, domain, regions string
	// settings are for other tools, as YAML.
	settings string
}

// vendors are the providers as openstacksdk knew them in August 2026.
var vendors = []vendor{
	{name: "auro", authURL: "https://api.van2.auro.io:5000/v3", domain: "Default", regions: "RegionOne", settings: "requires_floating_ip: true"},
	{name: "binero", authURL: "https://auth.binero.cloud:5000/v3", regions: "europe-se-1", settings: "block_storage_api_version: '3'"},
	{name: "citycloud", authURL: "https://{region_name}.citycloud.com:5000/v3/", regions: "Buf1 Fra1 Sto2 Kna1 dx1 tky1", settings: "requires_floating_ip: true, image_format: raw, block_storage_api_version: '3'"},
	{name: "dreamcompute", authURL: "https://iad2.dream.io:5000", regions: "RegionOne", settings: "image_format: raw"},
	{name: "elastx", authURL: "https://ops.elastx.cloud:5000/v3", regions: "se-sto"},
	{name: "entercloudsuite", authURL: "https://api.entercloudsuite.com/", regions: "it-mil1 nl-ams1 de-fra1", settings: "image_api_version: '1', block_storage_api_version: '1'"},
	{name: "limestonenetworks", authURL: "https://auth.cloud.lstn.net:5000/v3", regions: "us-dfw-1 us-slc", settings: "image_format: raw, volume_api_version: '3'"},
	{name: "otc-swiss", authURL: "https://iam-pub.eu-ch2.sc.otc.t-systems.com/v3", regions: "eu-ch2", settings: "image_format: qcow2, vendor_hook: 'otcextensions.sdk:load'"},
	{name: "otc", authURL: "https://iam.{region_name}.otc.t-systems.com/v3", regions: "eu-de eu-nl", settings: "image_format: qcow2, vendor_hook: 'otcextensions.sdk:load'"},
	{name: "ovh-us", authURL: "https://auth.cloud.ovh.us/", domain: "Default", regions: "US-EAST-VA-1 US-WEST-OR-1 US-EAST-VA US-WEST-OR", settings: "floating_ip_source: 'None'"},
	{name: "ovh", site: "https://ovhcloud.com"},
	{name: "switchcloud", authURL: "https://identity.compute.cloud.switch.ch/v3", regions: "zhw zhc"},
	{name: "switchengines", authURL: "https://keystone.cloud.switch.ch:5000/v3", regions: "LS ZH", settings: "image_format: raw"},
	{name: "vexxhost", site: "https://vexxhost.com"},
	{name: "zetta", authURL: "https://identity.api.zetta.io/v3", regions: "no-osl1", settings: "dns_api_version: '2'"},
}

func (v vendor) layer() *layer {
	source := "built-in profile " + v.name
	l := newLayer(
		Setting{Key: "auth_url", Value: v.authURL, Source: source},
		Setting{Key: "profile", Value: v.site, Source: source},
		Setting{Key: "user_domain_name", Value: v.domain, Source: source},
		Setting{Key: "project_domain_name", Value: v.domain, Source: source},
	)
	f, _ := parseFile(source, []byte("clouds: {v: {"+v.settings+"}}")) // a test parses each
	others, _ := f.cloudLayer("v")
	l.merge(others)
	for name := range strings.FieldsSeq(v.regions) {
		l.regions = append(l.regions, newRegion(name, source))
	}
	return l
}

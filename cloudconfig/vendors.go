package cloudconfig

import "strings"

// A vendor is a public provider, with either its Keystone's address or the
// site that serves its profile.
type vendor struct {
	name, authURL, site, domain, regions string
}

// vendors are the providers as openstacksdk knew them in August 2026.
var vendors = []vendor{
	{name: "auro", authURL: "https://api.van2.auro.io:5000/v3", domain: "Default", regions: "RegionOne"},
	{name: "binero", authURL: "https://auth.binero.cloud:5000/v3", regions: "europe-se-1"},
	{name: "citycloud", authURL: "https://{region_name}.citycloud.com:5000/v3/", regions: "Buf1 Fra1 Sto2 Kna1 dx1 tky1"},
	{name: "dreamcompute", authURL: "https://iad2.dream.io:5000", regions: "RegionOne"},
	{name: "elastx", authURL: "https://ops.elastx.cloud:5000/v3", regions: "se-sto"},
	{name: "entercloudsuite", authURL: "https://api.entercloudsuite.com/", regions: "it-mil1 nl-ams1 de-fra1"},
	{name: "limestonenetworks", authURL: "https://auth.cloud.lstn.net:5000/v3", regions: "us-dfw-1 us-slc"},
	{name: "otc-swiss", authURL: "https://iam-pub.eu-ch2.sc.otc.t-systems.com/v3", regions: "eu-ch2"},
	{name: "otc", authURL: "https://iam.{region_name}.otc.t-systems.com/v3", regions: "eu-de eu-nl"},
	{name: "ovh-us", authURL: "https://auth.cloud.ovh.us/", domain: "Default", regions: "US-EAST-VA-1 US-WEST-OR-1 US-EAST-VA US-WEST-OR"},
	{name: "ovh", site: "https://ovhcloud.com"},
	{name: "switchcloud", authURL: "https://identity.compute.cloud.switch.ch/v3", regions: "zhw zhc"},
	{name: "switchengines", authURL: "https://keystone.cloud.switch.ch:5000/v3", regions: "LS ZH"},
	{name: "vexxhost", site: "https://vexxhost.com"},
	{name: "zetta", authURL: "https://identity.api.zetta.io/v3", regions: "no-osl1"},
}

func (v vendor) layer() *layer {
	source := "built-in profile " + v.name
	l := newLayer(
		Setting{Key: "auth_url", Value: v.authURL, Source: source},
		Setting{Key: "profile", Value: v.site, Source: source},
		Setting{Key: "user_domain_name", Value: v.domain, Source: source},
		Setting{Key: "project_domain_name", Value: v.domain, Source: source},
	)
	for name := range strings.FieldsSeq(v.regions) {
		l.regions = append(l.regions, newRegion(name, source))
	}
	return l
}

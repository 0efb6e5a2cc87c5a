// Package provider connects gophercloud to an [auth.Session].
package provider

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/gophercloud/gophercloud/v2"
	"github.com/gophercloud/gophercloud/v2/openstack"
	"github.com/gophercloud/gophercloud/v2/openstack/identity/v3/tokens"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// New returns a client that gets its tokens from the session, and replaces one
// that a service rejects. Endpoints come from the cloud's overrides, else from
// the catalog, by default in the cloud's region. It is safe for concurrent use.
func New(ctx context.Context, session *auth.Session) (*gophercloud.ProviderClient, error) {
	cloud := session.Cloud()
	transport, err := session.Transport()
	if err != nil {
		return nil, err
	}
	client, err := openstack.NewClient(cloud.AuthURL)
	if err != nil {
		return nil, err
	}
	client.HTTPClient = http.Client{Transport: transport, CheckRedirect: keepTokenHome}
	first, err := session.Token(ctx)
	if err != nil {
		return nil, err
	}
	result, err := resultOf(first)
	if err != nil {
		return nil, err
	}
	catalog, err := result.ExtractServiceCatalog()
	if err != nil {
		return nil, err
	}
	client.ReauthFunc = func(ctx context.Context) error {
		token, err := session.Get(ctx, auth.Request{Rejected: client.Token()})
		if err != nil {
			return err
		}
		result, err := resultOf(token)
		if err != nil {
			return err
		}
		return client.SetTokenAndAuthResult(result)
	}
	client.EndpointLocator = func(opts gophercloud.EndpointOpts) (string, error) {
		for _, name := range opts.Types() {
			if cloud.Setting(cloudconfig.CanonicalKey(name)+"_endpoint_override").Value != "" {
				endpoint, err := session.Endpoint(first, name)
				return gophercloud.NormalizeURL(endpoint.URL), err
			}
		}
		if opts.Region == "" {
			opts.Region = cloud.Region
		}
		// The locator is given no context, and outlives the one that New was given.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cloud.Timeout)
		defer cancel()
		return openstack.V3Endpoint(ctx, client, catalog, opts)
	}
	return client, client.SetTokenAndAuthResult(result)
}

func resultOf(token *auth.Token) (tokens.CreateResult, error) {
	var result tokens.CreateResult
	result.Header = http.Header{"X-Subject-Token": {token.ID}}
	err := json.Unmarshal(token.Body(), &result.Body)
	return result, err
}

// keepTokenHome follows a redirect to another server without the token.
func keepTokenHome(to *http.Request, via []*http.Request) error {
	if len(via) >= 10 {
		return http.ErrUseLastResponse
	}
	if from := via[0].URL; to.URL.Scheme != from.Scheme || !strings.EqualFold(to.URL.Host, from.Host) {
		to.Header.Del("X-Auth-Token")
		to.Header.Del("X-Subject-Token")
	}
	return nil
}

// Package provider connects gophercloud to an [auth.Session].
package provider

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/gophercloud/gophercloud/v2"
	"github.com/gophercloud/gophercloud/v2/openstack"
	"github.com/gophercloud/gophercloud/v2/openstack/identity/v3/tokens"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// New returns a client that gets its tokens from the session, and replaces one
// that a service rejects. What a [gophercloud.EndpointOpts] leaves open is chosen
// as by [auth.Session.Endpoint]. It is safe for concurrent use.
func New(ctx context.Context, session *auth.Session) (*gophercloud.ProviderClient, error) {
	first, err := session.Token(ctx)
	if err != nil {
		return nil, err
	}
	cloud := session.Cloud() // after the token, which tells a service provider's address
	transport, err := session.Transport()
	if err != nil {
		return nil, err
	}
	client, err := openstack.NewClient(cloud.AuthURL)
	if err != nil {
		return nil, err
	}
	client.HTTPClient = http.Client{Transport: transport, CheckRedirect: dropTokenOnRedirect}
	result, err := resultOf(first)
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
		service := cloud.Service(opts.Type)
		if service.Override != "" {
			endpoint, err := session.Endpoint(first, opts.Type)
			return gophercloud.NormalizeURL(endpoint.URL), err
		}
		// The locator is given no context, and outlives the one that New was given.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cloud.Timeout)
		defer cancel()
		address, err := locate(ctx, client, first, choices(opts, service))
		if _, missing := errors.AsType[*gophercloud.ErrEndpointNotFound](err); missing {
			// The service may be newer than the cached catalog.
			if fresh, validateErr := session.Get(ctx, auth.Request{Validate: true}); validateErr == nil {
				return locate(ctx, client, fresh, choices(opts, service))
			}
		}
		return address, err
	}
	return client, client.SetTokenAndAuthResult(result)
}

func locate(ctx context.Context, client *gophercloud.ProviderClient, token *auth.Token, choices []gophercloud.EndpointOpts) (string, error) {
	result, err := resultOf(token)
	if err != nil {
		return "", err
	}
	catalog, err := result.ExtractServiceCatalog()
	if err != nil {
		return "", err
	}
	for _, choice := range choices {
		address, err := openstack.V3Endpoint(ctx, client, catalog, choice)
		if _, missing := errors.AsType[*gophercloud.ErrEndpointNotFound](err); !missing {
			return address, err
		}
	}
	return "", &gophercloud.ErrEndpointNotFound{}
}

// choices returns the searches to make in the catalog, the best first. What opts
// leaves open comes from the cloud. gophercloud fills in "public" before it
// asks, so that counts as open too.
func choices(opts gophercloud.EndpointOpts, service cloudconfig.Service) []gophercloud.EndpointOpts {
	if opts.Availability != "" && opts.Availability != gophercloud.AvailabilityPublic {
		service.Interfaces = []string{string(opts.Availability)}
	}
	if slices.Contains(service.Types, opts.Type) {
		service.Types = append(service.Types, opts.Aliases...)
	}
	var list []gophercloud.EndpointOpts
	for _, serviceType := range service.Types {
		for _, kind := range service.Interfaces {
			for _, region := range []string{cmp.Or(opts.Region, service.Region), "*"} {
				list = append(list, gophercloud.EndpointOpts{
					Type: serviceType, Name: cmp.Or(opts.Name, service.Name), Region: region, Availability: gophercloud.Availability(kind), Version: opts.Version,
				})
			}
		}
	}
	return list
}

func resultOf(token *auth.Token) (tokens.CreateResult, error) {
	var result tokens.CreateResult
	result.Header = http.Header{"X-Subject-Token": {token.ID}}
	err := json.Unmarshal(token.Body(), &result.Body)
	return result, err
}

// dropTokenOnRedirect follows a redirect to another server without the token.
func dropTokenOnRedirect(to *http.Request, via []*http.Request) error {
	if len(via) >= 10 {
		return http.ErrUseLastResponse
	}
	if from := via[0].URL; to.URL.Scheme != from.Scheme || !strings.EqualFold(to.URL.Host, from.Host) {
		to.Header.Del("X-Auth-Token")
		to.Header.Del("X-Subject-Token")
	}
	return nil
}

package jobtoken

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// The runner gives each job these. Forgejo's does too.
const addressVariable, secretVariable = "ACTIONS_ID_TOKEN_REQUEST_URL", "ACTIONS_ID_TOKEN_REQUEST_TOKEN"

const runnerLimit = 30 * time.Second

func identifyAtGitHub(audience string) (auth.Values, error) {
	address, secret := os.Getenv(addressVariable), os.Getenv(secretVariable)
	if address == "" || secret == "" {
		return nil, &cloudconfig.Error{
			Message: "access_token_source is github, but " + addressVariable + " and " + secretVariable + " are not set",
			Hint:    "give the job `permissions: {id-token: write}`, or in Forgejo `enable-openid-connect: true`; start tools with `osc run`",
		}
	}
	return auth.Values{"job": fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", []string{address, secret, audience})))}, nil
}

func askGitHub(ctx context.Context, settings cloudconfig.TLS, audience string) (string, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, os.Getenv(addressVariable), nil)
	if err != nil || req.URL.Host == "" {
		return "", &cloudconfig.Error{Message: addressVariable + " is not a URL"}
	}
	if audience != "" {
		req.URL.RawQuery = strings.TrimPrefix(req.URL.RawQuery+"&audience="+url.QueryEscape(audience), "&")
	}
	req.Header.Set("Authorization", "Bearer "+os.Getenv(secretVariable))
	// The cloud's authority, its client certificate and verify: false are not for the runner.
	transport, err := cloudconfig.TLS{Bundle: settings.Bundle}.Transport()
	if err != nil {
		return "", err
	}
	defer transport.CloseIdleConnections()
	client := http.Client{Transport: transport, Timeout: runnerLimit, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	resp, err := client.Do(req)
	if err != nil {
		return "", cmp.Or[error](ctx.Err(), &auth.Error{Kind: auth.ErrUnavailable, Message: auth.Unreachable("the runner's "+req.URL.Host, err).Message})
	}
	defer resp.Body.Close()
	var reply struct{ Value string }
	if json.NewDecoder(io.LimitReader(resp.Body, maxSize)).Decode(&reply) == nil && resp.StatusCode == http.StatusOK && reply.Value != "" {
		return reply.Value, nil
	}
	failure := &auth.Error{Kind: auth.ErrUnavailable, Message: fmt.Sprintf("the runner's %s answered HTTP %d, with no token", req.URL.Host, resp.StatusCode)}
	if resp.StatusCode == http.StatusUnauthorized || resp.StatusCode == http.StatusForbidden {
		failure.Kind, failure.Hint = auth.ErrRefused, "the job may have ended, or may lack the permission id-token: write"
	}
	return "", failure
}

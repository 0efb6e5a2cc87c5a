// Package saml logs in with a password at a SAML provider, by ECP, the profile for clients other than browsers.
package saml

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/plugins/internal/federation"
)

const (
	paos    = "application/vnd.paos+xml"
	success = "urn:oasis:names:tc:SAML:2.0:status:Success"
)

// Plugin is the method v3samlpassword.
type Plugin struct{}

func (Plugin) Describe() auth.Method {
	return auth.Method{
		Name: "samlpassword", Summary: "a password at a SAML provider", Yields: true,
		Fields: federation.Fields(
			auth.Field{Name: "identity_provider_url", Identity: true, Required: true},
			auth.Field{Name: "username", Identity: true, Required: true},
			auth.Field{Name: "password", Secret: true, Required: true},
		),
	}
}

func (Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	client, clientErr := a.HTTPClient()
	login, loginErr := federation.Request(ctx, a)
	if err := cmp.Or(clientErr, loginErr); err != nil {
		return nil, err
	}
	client.Jar, _ = cookiejar.New(nil) // which never fails
	request, err := askForRequest(client, login.Clone(ctx))
	if err != nil {
		return nil, err
	}
	response, err := askProvider(ctx, client, a.Values(), request)
	if err != nil {
		return nil, err
	}
	// A server that had passed on another's request could otherwise log in there as the user.
	if response.consumerURL != request.consumerURL || login.URL.Scheme == "https" && !strings.HasPrefix(request.consumerURL, "https://") {
		return nil, failure(auth.ErrUnavailable, "%s wants the assertion at %s, and the provider made it for %s, so it is not sent; the two must be the same, and as secure as auth_url",
			login.URL.Host, request.consumerURL, response.consumerURL)
	}
	if err := deliver(ctx, *client, request.consumerURL, response.withHeader(relayHeader(request.relayState))); err != nil {
		return nil, err
	}
	return a.Receive(client, login, "the SAML assertion for "+a.Values()["username"])
}

func askForRequest(client *http.Client, req *http.Request) (*envelope, error) {
	req.Header = http.Header{"Accept": {"text/html, " + paos}, "Paos": {`ver="urn:liberty:paos:2003-08";"` + ecpSpace + `"`}}
	status, body, err := send(client, req)
	if err != nil {
		return nil, err
	}
	request, err := parse(body)
	if err != nil || request.consumerURL == "" {
		return nil, &auth.Error{
			Kind: auth.ErrUnavailable, Message: fmt.Sprintf("%s answered HTTP %d, with no SAML request", req.URL.Host, status),
			Hint: "check identity_provider and protocol, and that the cloud allows ECP; the password was not sent",
		}
	}
	return request, nil
}

func askProvider(ctx context.Context, client *http.Client, v auth.Values, request *envelope) (*envelope, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, v["identity_provider_url"], bytes.NewReader(request.withHeader(nil)))
	if err != nil || req.URL.Host == "" {
		return nil, &cloudconfig.Error{Message: "identity_provider_url is not a URL"}
	}
	req.Header.Set("Content-Type", "text/xml")
	req.SetBasicAuth(v["username"], v["password"])
	status, body, err := send(client, req)
	if err != nil {
		return nil, err
	}
	who := "the identity provider " + req.URL.Host
	switch response, err := parse(body); {
	case status == http.StatusUnauthorized && (err != nil || response.status == ""):
		return nil, failure(auth.ErrRefused, "%s refused the password of %s", who, v["username"])
	case status == http.StatusForbidden && err == nil && response.status == "":
		return nil, failure(auth.ErrRefused, "%s refused the sign-in of %s: %s", who, v["username"], response.reason)
	case err != nil:
		return nil, failure(auth.ErrUnavailable, "%s answered HTTP %d, and %v", who, status, err)
	case response.status == "":
		return nil, failure(auth.ErrUnavailable, "%s answered HTTP %d, with no SAML response: %s", who, status, response.reason)
	case response.status != success: // with HTTP 200
		what, why := response.refusal()
		return nil, failure(auth.ErrRefused, "%s refused %s of %s: %s", who, what, v["username"], why)
	default:
		return response, nil
	}
}

// deliver trades the assertion for a cookie. It does not follow the redirect, which only leads back to the login.
func deliver(ctx context.Context, client http.Client, address string, response []byte) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(response))
	if err != nil {
		return failure(auth.ErrUnavailable, "the consumer address is not a URL")
	}
	req.Header.Set("Content-Type", paos)
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	status, _, err := send(&client, req)
	if err == nil && status >= 400 { // the password was right, so the fault is between the servers
		return failure(auth.ErrUnavailable, "%s did not take the provider's assertion (HTTP %d)", req.URL.Host, status)
	}
	return err
}

func send(client *http.Client, req *http.Request) (status int, body []byte, err error) {
	resp, err := client.Do(req)
	if err == nil {
		defer resp.Body.Close()
		body, err = io.ReadAll(io.LimitReader(resp.Body, maxSize+1))
	}
	if err != nil {
		return 0, nil, cmp.Or[error](req.Context().Err(), auth.Unreachable(req.URL.Host, err))
	}
	return resp.StatusCode, body, nil
}

func failure(kind error, format string, args ...any) error {
	return &auth.Error{Kind: kind, Message: strings.TrimSuffix(fmt.Sprintf(format, args...), ": ")}
}

package oidc

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/oauth2"

	"github.com/osc/osc/auth"
)

// refreshing makes a method an [auth.Refresher].
type refreshing struct{}

// Refresh is the grant refresh_token.
func (refreshing) Refresh(ctx context.Context, a *auth.Attempt, held auth.Grant) (*auth.Token, error) {
	p, err := configuredProvider(a)
	if err != nil {
		return nil, err
	}
	p.config.Endpoint.TokenURL, p.config.Scopes = issuerAndScopes(held)
	// Once it is sent the old token is spent, so the reply is awaited even after an interrupt.
	granted, err := p.grant(context.WithoutCancel(ctx), p.config.Scopes, url.Values{"grant_type": {"refresh_token"}, "refresh_token": {held.Secret}})
	if answer, ok := errors.AsType[*oauth2.RetrieveError](err); ok && hasEnded(answer) {
		return nil, auth.ErrNotApplicable
	}
	return p.federate(ctx, granted, err)
}

// scopeMark puts the granted scope in the fragment of the issuer's address, which is never sent. Entra refuses a refresh that has none.
const scopeMark = "#scope="

func (p *provider) grantOf(granted *oauth2.Token) auth.Grant {
	scopes := p.config.Scopes // a reply that names none has granted what was asked
	if text, _ := granted.Extra("scope").(string); text != "" {
		scopes = strings.Fields(text)
	}
	if idToken, _ := granted.Extra("id_token").(string); idToken != "" && len(scopes) > 0 && !slices.Contains(scopes, "openid") {
		scopes = append(scopes, "openid") // Entra grants it, and leaves it out of the list
	}
	return auth.Grant{Secret: granted.RefreshToken, Issuer: p.config.Endpoint.TokenURL + scopeMark + url.QueryEscape(strings.Join(scopes, " "))}
}

func issuerAndScopes(held auth.Grant) (string, []string) {
	issuer, escaped, _ := strings.Cut(held.Issuer, scopeMark)
	scopes, _ := url.QueryUnescape(escaped)
	return issuer, strings.Fields(scopes)
}

// hasEnded reports whether a refusal is of the refresh token, and not of the client. Providers differ
// in what they call an expired one: Dex says invalid_request.
func hasEnded(answer *oauth2.RetrieveError) bool {
	aboutClient := []string{"", "invalid_client", "unauthorized_client", "unsupported_grant_type", "temporarily_unavailable", "server_error"}
	status := answer.Response.StatusCode
	return status < 500 && status != http.StatusTooManyRequests && !slices.Contains(aboutClient, answer.ErrorCode)
}

// Revoke follows RFC 7009, if the server that issued the token also revokes it.
func (refreshing) Revoke(ctx context.Context, a *auth.Attempt, held auth.Grant) error {
	p, err := configuredProvider(a)
	if address := p.values["discovery_endpoint"]; err == nil && address != "" {
		err = p.discover(ctx, address)
	}
	if err != nil {
		return err
	}
	if issuer, _ := issuerAndScopes(held); p.discovered.Token != issuer || !isSameServer(p.discovered.Revocation, issuer) {
		a.Notify("warning: the refresh token is only forgotten, since its issuer has no known endpoint that revokes it")
		return nil
	}
	form := url.Values{"token": {held.Secret}, "token_type_hint": {"refresh_token"}}
	if p.config.ClientSecret == "" {
		form.Set("client_id", p.config.ClientID)
	}
	if err := p.post(ctx, p.discovered.Revocation, form, nil); err != nil {
		return cmp.Or(ctx.Err(), p.explain(err))
	}
	return nil
}

func isSameServer(a, b string) bool {
	x, errX := url.Parse(a)
	y, errY := url.Parse(b)
	return errors.Join(errX, errY) == nil && x.Scheme == y.Scheme && x.Host == y.Host
}

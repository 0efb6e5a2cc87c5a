package auth

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/osc/osc/cloudconfig"
)

const tokensPath = "/auth/tokens" //nolint:gosec // a path, not a credential

// A Project is one that a user may scope to.
type Project struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	DomainID    string `json:"domain_id"`
	Description string `json:"description"`
}

// tokenRequest builds POST /auth/tokens. The zero scope is left out.
func tokenRequest(identity any, scope cloudconfig.Scope) request {
	type project struct {
		cloudconfig.Ref
		Domain cloudconfig.Ref `json:"domain,omitzero"`
	}
	var body struct {
		Auth struct {
			Identity any `json:"identity"`
			Scope    any `json:"scope,omitempty"`
		} `json:"auth"`
	}
	body.Auth.Identity = identity
	switch {
	case scope.Unscoped:
		body.Auth.Scope = "unscoped"
	case scope.TrustID != "":
		body.Auth.Scope = map[string]cloudconfig.Ref{"OS-TRUST:trust": {ID: scope.TrustID}}
	case scope.Project.ID != "":
		body.Auth.Scope = map[string]project{"project": {Ref: idOrName(scope.Project)}}
	case scope.Project.Name != "":
		body.Auth.Scope = map[string]project{"project": {scope.Project, idOrName(scope.ProjectDomain)}}
	case scope.Domain != cloudconfig.Ref{}:
		body.Auth.Scope = map[string]cloudconfig.Ref{"domain": idOrName(scope.Domain)}
	case scope.System:
		body.Auth.Scope = json.RawMessage(`{"system":{"all":true}}`)
	}
	return request{method: http.MethodPost, path: tokensPath, body: body}
}

func idOrName(ref cloudconfig.Ref) cloudconfig.Ref {
	if ref.ID != "" {
		ref.Name = ""
	}
	return ref
}

func exchangeRequest(parent *Token, scope cloudconfig.Scope) request {
	req := tokenRequest(struct {
		Methods []string        `json:"methods"`
		Token   cloudconfig.Ref `json:"token"`
	}{[]string{"token"}, cloudconfig.Ref{ID: parent.ID}}, scope)
	req.secrets = []string{parent.ID}
	return req
}

// selfRequest asks about a token, or revokes it, on its own authority.
func selfRequest(method, id string) request {
	return request{method: method, path: tokensPath, secrets: []string{id}, header: http.Header{
		"X-Auth-Token": {id}, "X-Subject-Token": {id},
		// Without this, a token that has access rules looks revoked.
		"Openstack-Identity-Access-Rules": {"1.0"},
	}}
}

// validate returns what Keystone knows of a token, or [ErrTokenRejected].
func (s *Session) validate(ctx context.Context, id string) (*Token, error) {
	if !isTokenText(id) {
		return nil, errorf(ErrTokenRejected, "the token is empty, or holds characters that no token has")
	}
	r, err := s.send(ctx, selfRequest(http.MethodGet, id))
	switch {
	case err != nil:
		return nil, err
	case r.says(http.StatusUnauthorized, http.StatusNotFound):
		return nil, errorf(ErrTokenRejected, "%s refused the token: it is expired, revoked or another cloud's", r.host)
	case r.says(http.StatusForbidden):
		return nil, errorf(ErrRefused, "%s does not let the token be validated%s", r.host, r.because())
	case !r.ok():
		return nil, r.unexpected()
	}
	return r.token(id)
}

// CallIdentity calls the Identity API with a token. The path is relative to
// /v3; in, if not nil, is sent as JSON, and the reply is decoded into out.
func (s *Session) CallIdentity(ctx context.Context, t *Token, method, path string, in, out any) error {
	req := request{method: method, path: path, body: in, header: http.Header{"X-Auth-Token": {t.ID}}, secrets: []string{t.ID}}
	if method != http.MethodGet {
		req.resend = resendIfUnjudged
	}
	r, err := s.send(ctx, req)
	switch {
	case err != nil:
		return err
	case r.says(http.StatusUnauthorized):
		return errorf(ErrTokenRejected, "%s refused the token%s", r.host, r.because())
	case r.says(http.StatusForbidden):
		return errorf(ErrRefused, "%s refused%s", r.host, r.because())
	case r.isPage():
		return r.unexpected()
	case !r.ok():
		return errorf(nil, "%s answered HTTP %d%s", r.host, r.status, r.because())
	case out != nil && json.Unmarshal(r.body, out) != nil:
		return r.unexpected()
	}
	return nil
}

func (s *Session) listProjects(ctx context.Context, t *Token) ([]Project, error) {
	var parsed struct{ Projects []Project }
	err := s.CallIdentity(ctx, t, http.MethodGet, "/auth/projects", nil, &parsed)
	slices.SortFunc(parsed.Projects, func(a, b Project) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.DomainID, b.DomainID))
	})
	return parsed.Projects, err
}

// Projects lists the projects that the user may scope to, by name. It works
// even if the configured scope is refused.
func (s *Session) Projects(ctx context.Context, req Request) (projects []Project, err error) {
	req.anyScope, req.Validate = true, false // the call itself validates
	err = s.WithToken(ctx, req, func(t *Token) error {
		projects, err = s.listProjects(ctx, t)
		return err
	})
	return projects, err
}

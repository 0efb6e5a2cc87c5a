package front

import (
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

type loginRequest struct {
	Auth struct {
		Identity struct {
			Methods  []string
			Password struct{ User struct{ Password string } }
			Token    struct{ ID string }
		}
		Scope json.RawMessage
	}
}

func (f *Front) logIn(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxLoginBody))
	if err != nil {
		refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
		return
	}
	var req loginRequest
	if json.Unmarshal(body, &req) != nil {
		refuse(w, http.StatusBadRequest, "the body is not a JSON login request")
		return
	}
	if !f.admits(&req) {
		refuse(w, http.StatusUnauthorized, "only this run's OS_PASSWORD, or a token that was handed out here, is accepted")
		return
	}
	if scope, ok := parseScope(req.Auth.Scope); !ok || !f.tokens.first.Has(scope) {
		status := http.StatusUnauthorized
		if !ok || scope.Unscoped {
			status = http.StatusBadRequest // on which clients ask for their scope directly
		}
		refuse(w, status, fmt.Sprintf("this run is limited to %s; start another for a different scope", f.tokens.first.Scope()))
		return
	}
	token, err := f.tokens.current(r.Context())
	if err != nil {
		f.fail(w, r, err)
		return
	}
	w.Header().Set("X-Subject-Token", token.ID)
	respond(w, http.StatusCreated, token.Body())
}

func (f *Front) admits(req *loginRequest) bool {
	identity := req.Auth.Identity
	if slices.Equal(identity.Methods, []string{"token"}) {
		return f.tokens.wasHandedOut(identity.Token.ID)
	}
	return slices.Equal(identity.Methods, []string{"password"}) &&
		subtle.ConstantTimeCompare([]byte(identity.Password.User.Password), []byte(f.Secret)) == 1
}

// fail tells both the command and the person why there is no new token.
func (f *Front) fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() == nil {
		f.report(err)
	}
	switch {
	case errors.Is(err, auth.ErrNeedsPerson):
		refuse(w, http.StatusUnauthorized, fmt.Sprintf("the login has ended, and a person is needed (%v); run `osc auth login` in another terminal, then try again", err))
	case errors.Is(err, auth.ErrRefused):
		refuse(w, http.StatusUnauthorized, err.Error())
	default:
		refuse(w, http.StatusServiceUnavailable, err.Error())
	}
}

// parseScope reads a request's scope. None is the zero Scope, which any token has.
func parseScope(raw json.RawMessage) (scope cloudconfig.Scope, ok bool) {
	switch string(raw) {
	case "", "null", "{}":
		return scope, true
	case `"unscoped"`:
		return cloudconfig.Scope{Unscoped: true}, true
	}
	var parsed struct {
		Project struct {
			cloudconfig.Ref
			Domain cloudconfig.Ref
		}
		Domain cloudconfig.Ref
		System struct{ All bool }
		Trust  cloudconfig.Ref `json:"OS-TRUST:trust"`
	}
	var kinds map[string]json.RawMessage
	if json.Unmarshal(raw, &parsed) != nil || json.Unmarshal(raw, &kinds) != nil || len(kinds) != 1 {
		return scope, false
	}
	scope = cloudconfig.Scope{Project: parsed.Project.Ref, Domain: parsed.Domain, System: parsed.System.All, TrustID: parsed.Trust.ID}
	ok = scope != cloudconfig.Scope{}
	scope.ProjectDomain = parsed.Project.Domain
	return scope, ok
}

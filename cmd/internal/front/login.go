package front

import (
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// maxWrongPasswords bounds the guesses at the user's own secrets, should a cloud's address get out.
const maxWrongPasswords = 10

// A login is one tool's request for a token.
type login struct {
	identity identity
	scope    cloudconfig.Scope
	cloud    *Cloud
	// beside is the selected cloud, if the tool has mixed its variables into another.
	beside        *Cloud
	byGophercloud bool
	// keyed is true if a cloud's key stands for the user's id or domain.
	keyed bool
}

func (f *Front) logIn(w http.ResponseWriter, r *http.Request, t *table, addressed *Cloud) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxLoginBody))
	if err != nil {
		f.refuse(w, http.StatusRequestEntityTooLarge, "the body is too large")
		return
	}
	var req struct {
		Auth struct {
			Identity identity
			Scope    json.RawMessage
		}
	}
	if json.Unmarshal(body, &req) != nil {
		f.refuse(w, http.StatusBadRequest, "the body is not a JSON login request")
		return
	}
	l := &login{identity: req.Auth.Identity, cloud: addressed, byGophercloud: strings.Contains(r.UserAgent(), "gophercloud")}
	if !f.admits(addressed, &l.identity) {
		f.fail(w, r, l, refusal("cloud %q takes only this run's OS_PASSWORD, or a token that was handed out here", addressed.name()))
		return
	}
	var ok bool
	if l.scope, ok = parseScope(req.Auth.Scope); !ok || l.scope.Unscoped && f.opts.Confined && !addressed.Token.Has(l.scope) {
		f.refuse(w, http.StatusBadRequest, "ask for a project, a domain, the system or a trust") // after a 400, clients try again with a scope
		return
	}
	l.findCloud(t)
	token, err := f.tokenFor(r.Context(), l)
	if err != nil {
		f.fail(w, r, l, err)
		return
	}
	l.cloud.handOut(token, f.now())
	w.Header().Set("X-Subject-Token", token.ID)
	respond(w, http.StatusCreated, token.Body())
}

// isNewFailure reports whether a failure differs from one that was reported a moment ago.
func (f *Front) isNewFailure(why string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	repeated := why == f.lastReport && f.now().Sub(f.reported) < checkEvery
	f.lastReport, f.reported = why, f.now()
	return !repeated
}

func (f *Front) admits(c *Cloud, id *identity) bool {
	var secret string
	switch {
	case id.uses("osc"):
		return same(id.OSC.Password, f.Password)
	case id.uses("password"):
		if secret = id.Password.User.Password; same(secret, f.Password) {
			return true
		}
	case id.uses("token"):
		if secret = id.Token.ID; c.wasHandedOut(secret) {
			return true
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.wrongPasswords < maxWrongPasswords && slices.ContainsFunc(c.Secrets, func(s string) bool { return same(secret, s) }) {
		return true
	}
	f.wrongPasswords++
	return false
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func refusal(format string, args ...any) error {
	return &auth.Error{Kind: auth.ErrRefused, Message: fmt.Sprintf(format, args...)}
}

// findCloud allows for the tools that mix variables into a cloud that they name.
// gophercloud fills its blanks from them. `openstack --os-cloud` even prefers
// their address, and sends only the cloud's user domain, which therefore holds its key.
func (l *login) findCloud(t *table) {
	addressed, user := l.cloud, l.identity.Password.User
	if named := cmp.Or(t.byKey[user.ID], t.byKey[user.Domain.ID]); named != nil {
		l.cloud, l.keyed = named, true
	}
	if t.selected != nil && t.selected.name() != l.cloud.name() && (l.cloud != addressed || l.byGophercloud) {
		l.beside = t.selected
	}
}

func (f *Front) tokenFor(ctx context.Context, l *login) (*auth.Token, error) {
	c := l.cloud
	if l.identity.uses("osc") {
		if ours, err := c.Session.Identity(ctx); err != nil || ours != l.identity.OSC.Identity {
			return nil, refusal("cloud %q logs in as someone else here", c.name())
		}
	}
	if l.beside != nil && c.Conflict != "" {
		return nil, l.mixUp(c.Conflict)
	}
	scope := l.wantedScope()
	if scope != nil && f.opts.Confined {
		return nil, refusal("this command is limited to %s, and asked for %s; `osc run` serves every project", c.Token.Scope(), l.scope)
	}
	token, err := c.token(ctx, scope, f.now)
	switch user := l.identity.Password.User.Owned; {
	case err != nil:
		return nil, err
	case l.hasSelectedScope() && !l.byGophercloud && !token.Has(l.scope):
		return nil, l.mixUp("scope") // or it was asked for on purpose, and there is no telling
	case l.identity.uses("password") && !f.opts.AnyUser && !l.namesUserOf(token):
		return nil, refusal("cloud %q logs in as %s, and the tool asked for the user %q in domain %q",
			c.name(), token.User.Name, cloudconfig.Ref{ID: user.ID, Name: user.Name}, user.Domain)
	}
	return token, nil
}

func (l *login) mixUp(what string) error {
	return refusal("the tool names cloud %q, but would take its %s from the variables for cloud %q; start `osc run` with no cloud selected",
		l.cloud.name(), what, l.beside.name())
}

// wantedScope returns nil for the cloud's own scope.
func (l *login) wantedScope() *cloudconfig.Scope {
	c, asked := l.cloud, l.scope
	configured := c.Session.Cloud()
	hasIt := asked != cloudconfig.Scope{} && c.Token != nil && c.Token.Has(asked)
	if l.identity.uses("osc") { // for osc, no scope means the user's default project
		if asked == configured.Scope && c.Scope == nil || hasIt && asked.TrustID == c.Token.TrustID {
			return nil
		}
		return &asked
	}
	if hasIt || asked == (cloudconfig.Scope{}) || asked == c.Told.Scope || l.hasSelectedScope() {
		return nil
	}
	// A domain's id may have been handed off as its name.
	if id := configured.Setting("project_domain_id").Value; id != "" && asked.ProjectDomain.Name == id {
		asked.ProjectDomain = cloudconfig.Ref{ID: id}
	}
	return &asked
}

// hasSelectedScope reports whether the scope fills a blank from the selected cloud's variables.
func (l *login) hasSelectedScope() bool {
	if l.beside == nil {
		return false
	}
	own, variables := l.cloud.Told.Scope, l.beside.Told.Scope
	if name := variables.Project.Name; name != "" {
		return own.Project == cloudconfig.Ref{} && l.scope.Project.Name == name
	}
	return own.Domain == cloudconfig.Ref{} && l.scope.Domain == variables.Domain
}

// namesUserOf reports whether the login is for the user that the tool was told, or the token's.
func (l *login) namesUserOf(t *auth.Token) bool {
	asked, told := l.identity.Password.User.Owned, l.cloud.Told
	if asked.ID != "" {
		return asked.ID == t.User.ID || asked.ID == told.User.ID || l.keyed
	}
	isName := asked.Name == told.User.Name || asked.Name == t.User.Name || l.beside != nil && !l.byGophercloud && asked.Name == l.beside.Told.User.Name
	// gophercloud has one variable for the domains of both the user and the scope.
	isDomain := slices.ContainsFunc([]cloudconfig.Ref{told.User.Domain, t.User.Domain, told.Scope.ProjectDomain, told.Scope.Domain}, func(d cloudconfig.Ref) bool {
		return asked.Domain.ID != "" && asked.Domain.ID == d.ID || asked.Domain.Name != "" && strings.EqualFold(asked.Domain.Name, d.Name)
	})
	return isName && (isDomain || l.keyed)
}

// fail tells both the tool and the person why there is no token.
func (f *Front) fail(w http.ResponseWriter, r *http.Request, l *login, err error) {
	status, why := http.StatusServiceUnavailable, err.Error()
	switch {
	case errors.Is(err, auth.ErrNeedsPerson):
		hint := fmt.Sprintf("run `%s` in another terminal, then try again", l.cloud.LoginCommand)
		if l.cloud.Session.Cloud().Cache.Disabled {
			hint = fmt.Sprintf("the cache is off, so start again with cloud %q selected", l.cloud.name())
		}
		status, why = http.StatusUnauthorized, fmt.Sprintf("the login has ended, and a person is needed (%v); %s", err, hint)
		err = &auth.Error{Kind: auth.ErrNeedsPerson, Message: err.Error(), Hint: hint}
	case errors.Is(err, auth.ErrRefused):
		status = http.StatusUnauthorized
	}
	if known, ok := errors.AsType[*auth.Error](err); ok { // its hint must name this cloud, which may not be the selected one
		err = &auth.Error{Kind: known.Kind, Message: err.Error(), Hint: HintFor(known.Hint, l.cloud.LoginCommand)}
	}
	// Report it once, though tools retry. An osc needs no report, since it then logs in by itself.
	if r.Context().Err() == nil && !l.identity.uses("osc") && f.isNewFailure(why) {
		f.opts.Report(err)
	}
	f.refuse(w, status, why)
}

// HintFor gives the commands in a hint from the library the name and flags of a cloud's login command.
func HintFor(hint, loginCommand string) string {
	return strings.ReplaceAll(hint, "`osc auth ", "`"+strings.TrimSuffix(loginCommand, "login"))
}

package front

import (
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

// A login is one tool's request for a token.
type login struct {
	identity      identity
	scope         cloudconfig.Scope
	byGophercloud bool

	cloud   *cloud
	session *auth.Session
	// hasKey is true if the cloud's key stands for the user's id or domain.
	hasKey bool
	// mixedIn is set if the tool may have taken values from another cloud's variables.
	mixedIn *Variables
}

func (f *Front) logIn(w http.ResponseWriter, r *http.Request, clouds map[string]*cloud, addressed *cloud) {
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
	if err := f.admit(r.Context(), addressed, &l.identity); err != nil {
		f.fail(w, r, l, err)
		return
	}
	var ok bool
	if l.scope, ok = parseScope(req.Auth.Scope); !ok || l.scope.Unscoped && f.opts.Confined && !f.opts.Selected.Token.Has(l.scope) {
		f.refuse(w, http.StatusBadRequest, "ask for a project, a domain, the system or a trust") // after a 400, clients try again with a scope
		return
	}
	l.findCloud(clouds)
	token, err := f.tokenFor(r.Context(), l)
	if err != nil {
		f.fail(w, r, l, err)
		return
	}
	l.cloud.account.handOut(token, f.now())
	f.warnOfTwoNames(l)
	w.Header().Set("X-Subject-Token", token.ID)
	respond(w, http.StatusCreated, token.Body())
}

// warnOfTwoNames is for the selected cloud, which may have a second name. A tool that lists the clouds then sees it twice.
func (f *Front) warnOfTwoNames(l *login) {
	c := l.cloud
	if !c.IsSelected || c.IsInVariables || l.identity.uses("osc") || f.selectedBy.CompareAndSwap(nil, &c.Key) || *f.selectedBy.Load() == c.Key {
		return
	}
	f.twoNames.Do(func() {
		f.opts.Report(&auth.Error{
			Message: fmt.Sprintf("warning: cloud %s has two names here, and both were used; Ansible's inventory would see each server twice", c.Cloud.Name),
			Hint:    "make Ansible itself the command of `osc run`",
		})
	})
}

// isNewFailure reports whether a failure differs from one that was reported a moment ago.
func (f *Front) isNewFailure(why string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	repeated := why == f.lastReport && f.now().Sub(f.reported) < checkEvery
	f.lastReport, f.reported = why, f.now()
	return !repeated
}

// admit checks a login's proof.
func (f *Front) admit(ctx context.Context, c *cloud, id *identity) error {
	var secret string
	switch {
	case id.uses("osc") && same(id.OSC.Password, f.Password), id.uses("password") && same(id.Password.User.Password, f.Password):
		return nil
	case id.uses("password"):
		secret = id.Password.User.Password
	case id.uses("token"):
		secret = id.Token.ID
	}
	if _, err := f.open(ctx, c); err != nil || c.account.admits(secret, c.Secrets) {
		return err
	}
	return refusal("cloud %q takes only this run's OS_PASSWORD, or a token that was handed out here", c.Cloud.Name)
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func refusal(format string, args ...any) error {
	return &auth.Error{Kind: auth.ErrRefused, Message: fmt.Sprintf(format, args...)}
}

func (f *Front) tokenFor(ctx context.Context, l *login) (token *auth.Token, err error) {
	c := l.cloud
	if l.session, err = f.open(ctx, c); err != nil {
		return nil, err
	}
	scope := f.wantedScope(l)
	switch {
	case l.identity.uses("osc") && !l.isOfSameIdentity(ctx):
		return nil, refusal("cloud %q logs in as someone else here", c.Cloud.Name)
	case l.mixedIn != nil && l.mixedIn.Conflict != "":
		return nil, l.mixUp(l.mixedIn.Conflict)
	case scope != nil && f.opts.Confined:
		return nil, refusal("this command is limited to %s, and asked for %s; `osc run` serves every project", f.opts.Selected.Token.Scope(), l.scope)
	}
	token, err = f.token(ctx, c, l.session, scope)
	switch user := l.identity.Password.User.Owned; {
	case err != nil:
		return nil, err
	case l.mayHaveBorrowedScope() && !token.Has(l.scope) && !l.scopeIsMoot():
		return nil, l.mixUp("scope") // or it was asked for on purpose, and there is no telling
	case l.identity.uses("password") && !f.opts.AnyUser && !l.namesUserOf(token):
		return nil, refusal("cloud %q logs in as %s, and the tool asked for the user %q in domain %q",
			c.Cloud.Name, token.User.Name, cloudconfig.Ref{ID: user.ID, Name: user.Name}, user.Domain)
	}
	return token, nil
}

func (l *login) isOfSameIdentity(ctx context.Context) bool {
	ours, err := l.session.Identity(ctx)
	return err == nil && ours == l.identity.OSC.Identity
}

// wantedScope returns nil for the cloud's own scope.
func (f *Front) wantedScope(l *login) *cloudconfig.Scope {
	c, asked, selected := l.cloud, l.scope, f.opts.Selected
	hasIt := asked != cloudconfig.Scope{} && c.IsSelected && selected.Token.Has(asked)
	if l.identity.uses("osc") { // for osc, no scope means the user's default project
		if asked == c.config.Scope && (!c.IsSelected || selected.Scope == nil) || hasIt && asked.TrustID == selected.Token.TrustID {
			return nil
		}
		return &asked
	}
	if hasIt || asked == (cloudconfig.Scope{}) || l.repeatsGivenScope() || l.mayHaveBorrowedScope() {
		return nil
	}
	// A domain's id may have been handed off as its name.
	for _, key := range []string{"project_domain_id", "user_domain_id"} {
		if id := c.config.Setting(key).Value; id != "" && asked.ProjectDomain.Name == id {
			asked.ProjectDomain = cloudconfig.Ref{ID: id}
		}
	}
	return &asked
}

// repeatsGivenScope allows for gophercloud's clouds.Parse, which puts an entry's project in the user's domain.
func (l *login) repeatsGivenScope() bool {
	given := l.cloud.Given
	parsed := cloudconfig.Scope{Project: given.Scope.Project, ProjectDomain: given.User.Domain}
	return l.scope == given.Scope || l.scope == parsed && l.byGophercloud && !l.cloud.IsInVariables
}

// namesUserOf reports whether the login is for the user that the tool was given, or the token's.
func (l *login) namesUserOf(t *auth.Token) bool {
	asked, given := l.identity.Password.User.Owned, l.cloud.Given
	if asked.ID != "" {
		return asked.ID == t.User.ID || asked.ID == given.User.ID || l.hasKey
	}
	isName := asked.Name == given.User.Name || asked.Name == t.User.Name || l.mixedIn != nil && !l.byGophercloud && asked.Name == l.mixedIn.Login.User.Name
	// gophercloud has one variable for the domains of both the user and the scope.
	isDomain := slices.ContainsFunc([]cloudconfig.Ref{given.User.Domain, t.User.Domain, given.Scope.ProjectDomain, given.Scope.Domain}, func(d cloudconfig.Ref) bool {
		return asked.Domain.ID != "" && asked.Domain.ID == d.ID || asked.Domain.Name != "" && strings.EqualFold(asked.Domain.Name, d.Name)
	})
	return isName && (isDomain || l.hasKey)
}

// fail tells both the tool and the person why there is no token.
func (f *Front) fail(w http.ResponseWriter, r *http.Request, l *login, err error) {
	status, why, command := http.StatusServiceUnavailable, err.Error(), f.opts.LoginCommand(l.cloud.Cloud)
	switch {
	case errors.Is(err, auth.ErrNeedsPerson):
		hint := fmt.Sprintf("run `%s` in a terminal, then try again", command)
		if l.cloud.Cloud.Cache.Disabled {
			hint = fmt.Sprintf("the cache is off, so start again with cloud %q selected", l.cloud.Cloud.Name)
		}
		status, why = http.StatusUnauthorized, fmt.Sprintf("%v, and nobody can be asked here; %s", err, hint)
		if l.session != nil && l.cloud.account.hasHadToken() {
			why = "the login has ended: " + why
		}
		err = &auth.Error{Kind: auth.ErrNeedsPerson, Message: err.Error(), Hint: hint}
	case errors.Is(err, auth.ErrRefused):
		status = http.StatusUnauthorized
	}
	if known, ok := errors.AsType[*auth.Error](err); ok { // its hint must name this cloud, which may not be the selected one
		err = &auth.Error{Kind: known.Kind, Message: err.Error(), Hint: HintFor(known.Hint, command)}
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

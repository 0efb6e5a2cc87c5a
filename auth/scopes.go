package auth

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"slices"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
)

// errNotAParent means that a token is alive, and Keystone will not exchange it.
var errNotAParent = fmt.Errorf("exchange %w", ErrRefused)

// scopeKey names a scope in the cache. It is part of the stored format.
func scopeKey(s cloudconfig.Scope) cache.Key {
	switch {
	case s.Unscoped:
		return cache.NewKey("scope", "unscoped")
	case s.TrustID != "":
		return cache.NewKey("trust_id", s.TrustID)
	case s.Project.ID != "":
		return cache.NewKey("project_id", s.Project.ID)
	case s.Project.Name != "" && s.ProjectDomain.ID != "":
		return cache.NewKey("project_name", s.Project.Name, "project_domain_id", s.ProjectDomain.ID)
	case s.Project.Name != "":
		return cache.NewKey("project_name", s.Project.Name, "project_domain_name", s.ProjectDomain.Name)
	case s.Domain.ID != "":
		return cache.NewKey("domain_id", s.Domain.ID)
	case s.Domain.Name != "":
		return cache.NewKey("domain_name", s.Domain.Name)
	case s.System:
		return cache.NewKey("scope", "system")
	}
	return cache.NewKey("scope", "default")
}

func unscopedKey() cache.Key { return scopeKey(cloudconfig.Scope{Unscoped: true}) }
func defaultKey() cache.Key  { return scopeKey(cloudconfig.Scope{}) }

// keysOf returns every way to ask for a scoped token's scope.
func keysOf(t *Token) []cache.Key {
	type ref = cloudconfig.Ref
	scope := t.Scope()
	switch {
	case scope.Unscoped:
		return nil
	case scope.TrustID == "" && scope.Project.Name != "":
		name := ref{Name: scope.Project.Name}
		return []cache.Key{
			scopeKey(scope),
			scopeKey(cloudconfig.Scope{Project: name, ProjectDomain: ref{ID: scope.ProjectDomain.ID}}),
			scopeKey(cloudconfig.Scope{Project: name, ProjectDomain: ref{Name: scope.ProjectDomain.Name}}),
		}
	case scope.Domain.Name != "":
		return []cache.Key{scopeKey(scope), scopeKey(cloudconfig.Scope{Domain: ref{Name: scope.Domain.Name}})}
	}
	return []cache.Key{scopeKey(scope)}
}

// key is where the wanted token is filed. A fixed method has only one.
func (c *climb) key() cache.Key {
	if c.method.Scoping == Fixed {
		return defaultKey()
	}
	return scopeKey(c.want)
}

// loginKeys are where a login's own token is filed, beside its scope's keys.
func (c *climb) loginKeys(t *Token) []cache.Key {
	var keys []cache.Key
	if t.Scope().Unscoped {
		keys = append(keys, unscopedKey())
	}
	if c.method.Scoping != Rescoped {
		keys = append(keys, defaultKey())
	}
	if c.fits(t) {
		keys = append(keys, c.key())
	}
	return keys
}

// fits reports whether a login's own token is the one that was asked for.
func (c *climb) fits(t *Token) bool {
	if c.method.Scoping != Rescoped {
		return t.Has(c.stated())
	}
	// With no scope asked, the user's default project is wanted, if there is one.
	return t.Has(c.want) && (c.want != cloudconfig.Scope{} || !t.Scope().Unscoped)
}

func (c *climb) servedBy(t *Token) bool { return c.anyScope || c.method.Scoping == Fixed || c.fits(t) }

func (c *climb) domainAssumed() bool {
	cloud := c.session.cloud
	return c.Scope == nil && (cloud.Setting("project_domain_id").Assumed || cloud.Setting("project_domain_name").Assumed)
}

// stated returns the wanted scope without what was only assumed.
func (c *climb) stated() cloudconfig.Scope {
	scope := c.want
	if c.domainAssumed() {
		scope.ProjectDomain = cloudconfig.Ref{}
	}
	return scope
}

// wanted describes the wanted scope in full.
func (c *climb) wanted() string {
	if domain := c.stated().ProjectDomain; domain != (cloudconfig.Ref{}) {
		return fmt.Sprintf("%s in domain %q", c.want, domain)
	}
	return c.want.String()
}

// parents yields the cached tokens to rescope from. The unscoped one comes
// first, so the usual rescope reads one file however many there are.
func (c *climb) parents() iter.Seq[*Token] {
	return func(yield func(*Token) bool) {
		if c.method.Scoping != Rescoped {
			// A supplied token is the only parent, unless it would do as it is.
			if t := c.vault.get(defaultKey()); c.method.Scoping == Supplied && t != nil && c.usable(t) && !c.fits(t) {
				yield(t)
			}
			return
		}
		first := c.vault.get(unscopedKey())
		if first != nil && c.usable(first) && !yield(first) {
			return
		}
		others := slices.DeleteFunc(c.vault.tokens(), func(t *Token) bool {
			return !c.usable(t) || t.delegated() || t.System || first != nil && t.ID == first.ID
		})
		slices.SortFunc(others, func(a, b *Token) int { return b.Expires.Compare(a.Expires) })
		for _, t := range others[:min(len(others), maxParents-1)] {
			if !yield(t) {
				return
			}
		}
	}
}

// explainRefusal tells a dead parent from one that cannot be exchanged, and both from a refused scope.
func (c *climb) explainRefusal(ctx context.Context, parent *Token, r *reply) error {
	dead := errorf(ErrTokenRejected, "%s refused to rescope a token that is expired or revoked", r.host)
	aboutTrust := c.want.TrustID != "" && (parent.Scope().Unscoped || r.status == http.StatusNotFound)
	switch {
	case r.says(http.StatusBadRequest):
		return errorf(ErrRefused, "%s refused%s", c.want, r.because())
	case !r.says(http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound):
		return r.unexpected()
	case r.status == http.StatusNotFound && !aboutTrust:
		return dead
	case isReceipt(r), r.status == http.StatusForbidden && !aboutTrust:
		return errorf(errNotAParent, "%s will not exchange the token (%s) for %s%s", r.host, parent.Scope(), c.want, r.because())
	}
	// The list serves for suggestions, and shows whether the parent is alive.
	projects, err := c.session.listProjects(ctx, parent)
	if errors.Is(err, ErrTokenRejected) {
		return dead
	}
	refusal := &ScopeError{Scope: c.want, User: parent.userName(), Projects: projects, AssumedDomain: c.domainAssumed()}
	c.auditRefusal(refusal, r.requestID())
	return refusal
}

func (c *climb) auditRefusal(err error, requestID string) {
	if errors.Is(err, ErrRefused) {
		labels := c.labels()
		labels.Scope = c.want.String()
		c.session.audit(cache.Event{Kind: "refusal", Labels: labels, RequestID: requestID, Detail: err.Error()})
	}
}

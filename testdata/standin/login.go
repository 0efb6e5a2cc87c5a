package standin

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/pquerna/otp/totp"
)

type loginRequest struct {
	Auth struct {
		Identity identity
		Scope    json.RawMessage
	}
}

type identity struct {
	Methods        []string
	Password, TOTP struct{ User named }
	Token          ref
	Credential     struct {
		ref
		User   named
		Secret string
	} `json:"application_credential"`
}

type scope struct {
	Project *named
	Domain  *ref
	System  *struct{}
	Trust   *ref `json:"OS-TRUST:trust"`
}

func (k *Keystone) logIn(w http.ResponseWriter, req *loginRequest, receipt string, strict bool) {
	raw := req.Auth.Scope
	var wanted scope
	unscoped := string(raw) == `"unscoped"`
	if len(req.Auth.Identity.Methods) == 0 || unscoped && k.settings.RejectUnscoped || !unscoped && raw != nil && json.Unmarshal(raw, &wanted) != nil {
		fail(w, http.StatusBadRequest)
		return
	}
	now := k.now().Truncate(time.Second)
	t := &token{issued: now, expires: now.Add(k.settings.Lifetime), auditID: rand.Text()[:22]}
	for _, method := range req.Auth.Identity.Methods {
		if status := k.authenticate(t, method, &req.Auth.Identity, wanted, strict); status != http.StatusOK {
			fail(w, status)
			return
		}
	}
	if earlier := k.receipts[receipt]; earlier != nil && earlier.user == t.user {
		t.methods = append(t.methods, earlier.methods...)
	}
	if slices.ContainsFunc(t.user.rule, func(method string) bool { return !slices.Contains(t.methods, method) }) {
		receipt = "stand-in-receipt-" + rand.Text()
		k.receipts[receipt] = t
		w.Header().Set("Openstack-Auth-Receipt", receipt)
		reply(w, http.StatusUnauthorized, object{"receipt": object{"methods": t.methods, "user": t.user}, "required_auth_methods": [][]string{t.user.rule}})
		return
	}
	if t.credential && raw != nil || !unscoped && !k.scope(t, wanted) {
		fail(w, http.StatusUnauthorized)
		return
	}
	id := "stand-in-token-" + rand.Text()
	k.tokens[id] = t
	w.Header().Set("X-Subject-Token", id)
	reply(w, http.StatusCreated, k.render(t))
}

func findUser(n named) *user {
	if i := slices.IndexFunc(users, func(u *user) bool { return n.is(u.ref, u.Domain) }); i >= 0 {
		return users[i]
	}
	return &user{}
}

func (k *Keystone) authenticate(t *token, method string, id *identity, wanted scope, strict bool) int {
	ok := false
	t.methods = append(t.methods, method)
	switch method {
	case "password":
		t.user = findUser(id.Password.User)
		ok = t.user.password != "" && t.user.password == id.Password.User.Password
	case "totp":
		t.user = findUser(id.TOTP.User)
		ok = t.user.hasSeed && k.isPasscode(id.TOTP.User.Passcode)
	case "application_credential":
		c := id.Credential
		if c.ID != "" && c.ID != "id-ci" {
			return http.StatusNotFound
		}
		t.user, t.credential = users[0], true
		ok = c.Secret == "ci-secret" && (c.ID == "id-ci" || c.Name == "ci" && findUser(c.User) == t.user)
	case "token":
		parent := k.live(id.Token.ID)
		switch {
		case parent == nil:
			return deadParent
		case parent.credential, parent.trust, parent.system && (wanted.Project != nil || wanted.Domain != nil), strict && parent.scoped() && !parent.system:
			return http.StatusForbidden
		}
		t.user, t.expires, t.methods, ok = parent.user, parent.expires, append(t.methods, parent.methods...), true
		if k.settings.RescopeAddsLife {
			t.expires = t.issued.Add(k.settings.Lifetime)
		}
	}
	if !ok {
		return http.StatusUnauthorized
	}
	return http.StatusOK
}

func (k *Keystone) scope(t *token, wanted scope) bool {
	switch {
	case wanted.Project != nil:
		i := slices.IndexFunc(k.projects, func(p *project) bool { return !p.forbidden && wanted.Project.is(p.ref, p.Domain) })
		if i >= 0 {
			t.project = k.projects[i]
		}
	case wanted.Domain != nil:
		t.domain = wanted.Domain.is(defaultDomain)
	case wanted.System != nil:
		t.system = t.user.systemAdmin
	case wanted.Trust != nil:
		if t.trust = wanted.Trust.ID == "id-trust" && t.user.Name == "dora"; t.trust {
			t.project = k.projects[1]
		}
	case t.credential, t.user.hasDefault:
		t.project = k.projects[0]
	default:
		return true
	}
	return t.scoped()
}

func (k *Keystone) isPasscode(code string) bool {
	ok, _ := totp.ValidateCustom(code, Seed, k.now(), totp.ValidateOpts{Period: 30, Skew: 1, Digits: 6})
	return ok
}

package front

import (
	"encoding/json"
	"testing"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

func TestLoginMustNameTheTokensUser(t *testing.T) {
	token := &auth.Token{User: auth.Owned{ID: "id-sam", Name: "sam", Domain: cloudconfig.Ref{ID: "id-corp", Name: "corp"}}}
	c := &cloud{Route: Route{Given: Login{User: auth.Owned{Name: "osc", Domain: cloudconfig.Ref{Name: "Default"}}}}}
	for user, want := range map[string]bool{
		`{"name": "osc", "domain": {"name": "Default"}}`: true,
		`{"name": "sam", "domain": {"id": "id-corp"}}`:   true,
		`{"id": "id-sam"}`: true,
		`{"id": "id-bob"}`: false,
		`{"name": "bob", "domain": {"name": "corp"}}`:  false,
		`{"name": "sam", "domain": {"name": "rival"}}`: false,
		`{"name": "sam"}`: false,
		`{}`:              false,
	} {
		l := &login{cloud: c}
		if err := json.Unmarshal([]byte(user), &l.identity.Password.User); err != nil || l.namesUserOf(token) != want {
			t.Errorf("%s: want %v (%v)", user, want, err)
		}
	}
}

func TestScopeWithTwoKindsOrNoneIsRefused(t *testing.T) {
	for scope, want := range map[string]bool{
		`{"project": {"id": "p"}}`: true, `"unscoped"`: true, `null`: true,
		`{"project": {"id": "p"}, "system": {"all": true}}`: false, `{"project": {"domain": {"id": "d"}}}`: false, `{"galaxy": {}}`: false, `7`: false,
	} {
		if _, ok := parseScope(json.RawMessage(scope)); ok != want {
			t.Errorf("%s: want %v", scope, want)
		}
	}
}

package auth_test

import (
	"errors"
	"os"
	"testing"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// namedBrowser is a browser whose cloud may say who must sign in.
type namedBrowser struct{ browser }

func (namedBrowser) Describe() auth.Method {
	return auth.Method{Name: "browser", Fields: []auth.Field{{Name: "username", Owner: true}}}
}

func TestCloudThatNamesAUserTakesNobodyElsesToken(t *testing.T) {
	f, people, ctx := newFixture(t), make(browser, 3), t.Context()
	open := func(user string) *auth.Session {
		environ := []string{"OS_AUTH_URL=" + f.URL, "OS_AUTH_TYPE=browser", "OS_USERNAME=" + user}
		config := must(cloudconfig.Load(cloudconfig.Options{ConfigFile: os.DevNull, SecureFile: os.DevNull, Environ: environ}))
		return must(auth.NewSession(must(config.Cloud(ctx, cloudconfig.Selection{})), auth.Options{Plugins: []auth.Plugin{namedBrowser{people}}, CacheDir: f.dir}))
	}
	people <- "alice"
	must(open("").Get(ctx, unscoped))
	people <- "alice"
	if got, err := open("dora").Get(ctx, unscoped); !errors.Is(err, auth.ErrRefused) {
		t.Fatalf("dora's cloud got %+v, %v", got, err)
	}
	people <- "dora"
	if got := must(open("dora").Get(ctx, unscoped)); got.User.Name != "dora" {
		t.Errorf("dora's cloud got %s's token", got.User.Name)
	}
}

func TestValidationFindsThatANameIsAnotherProjectsNow(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	session := f.session("alice", "alice-pw")
	beta := auth.Request{Validate: true, Scope: &cloudconfig.Scope{Project: cloudconfig.Ref{Name: "beta"}, ProjectDomain: cloudconfig.Ref{ID: "default"}}}
	must(session.Get(ctx, beta))
	f.RenameProject("id-beta", "old")
	f.RenameProject("id-gamma", "beta")
	if got := must(session.Get(ctx, beta)); got.Project.ID != "id-gamma" {
		t.Errorf("got a token for %+v", got.Project)
	}
}

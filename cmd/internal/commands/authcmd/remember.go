package authcmd

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/describe"
	"github.com/osc/osc/cmd/internal/ui"
	"github.com/osc/osc/internal/remember"
)

func memory() remember.Memory { return remember.Of(&cache.Store{}) }

// logInAndRemember logs in anew, since a cached token would not show that the password is right.
func (g *Group) logInAndRemember(ctx context.Context, conn connect.Connection, keepFor time.Duration) (connect.Connection, *auth.Token, error) {
	if keepFor < time.Second || keepFor > 30*24*time.Hour {
		return conn, nil, ui.Usage("--remember takes a time from 1s to 720h", "write it as --remember=8h")
	}
	conn.Request.Renew = true
	conn, token, err := g.logIn(ctx, conn)
	if err != nil {
		return conn, nil, err
	}
	identity, err := provingIdentity(ctx, conn.Session)
	if err != nil {
		return conn, nil, err
	}
	secrets := remember.Secrets{Values: map[string]string{}, Until: time.Now().Add(keepFor)}
	maps.Copy(secrets.Values, memory().Get(identity).Values)
	maps.Copy(secrets.Values, g.Clouds.TakeSecrets())
	// A variable holds only in this shell.
	if s := cmp.Or(conn.Cloud().Local(), conn.Cloud()).Setting("password"); strings.HasPrefix(s.Source, "OS_") {
		secrets.Values[s.Key] = s.Value
	}
	if len(secrets.Values) == 0 {
		g.UI.Notify("nothing was remembered: this login took no password but from a file or the keyring")
		return conn, token, nil
	}
	if err := memory().Set(identity, secrets); err != nil {
		hint := fmt.Sprintf("`%s secret set password` uses the system's keyring, and `%[1]s run` keeps a password for as long as its shell lasts", g.UI.Name)
		return conn, nil, &auth.Error{Message: "you are logged in, but nothing was remembered: " + err.Error(), Hint: hint}
	}
	g.UI.Notifyf("remembering the %s; `%s logout` ends that", reportOf(secrets), g.UI.Name)
	return conn, token, nil
}

// provingIdentity returns whose secrets a session's login takes. With a service provider, that is the local user.
func provingIdentity(ctx context.Context, session *auth.Session) (_ cache.Key, err error) {
	if local := session.Cloud().Local(); local != nil {
		if session, err = auth.NewSession(local, connect.SilentOptions()); err != nil {
			return "", err
		}
	}
	return session.Identity(ctx)
}

// A memoryReport says what is remembered, without the values.
type memoryReport struct {
	Fields []string  `json:"fields"`
	Until  time.Time `json:"until"`
}

// reportOf returns nil if nothing is remembered.
func reportOf(secrets remember.Secrets) *memoryReport {
	if len(secrets.Values) == 0 {
		return nil
	}
	return &memoryReport{slices.Sorted(maps.Keys(secrets.Values)), secrets.Until.UTC().Truncate(time.Second)}
}

func (r *memoryReport) String() string {
	return strings.Join(r.Fields, " and ") + " until " + describe.Expiry(r.Until)
}

package addcloud

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/connect"
	"github.com/osc/osc/cmd/internal/doctor"
	"github.com/osc/osc/cmd/internal/ui"
)

// resolve forms the cloud from the settings alone, under the files' cache policy.
func (add *Addition) resolve(ctx context.Context) (*cloudconfig.Cloud, error) {
	vars := add.Shell.WithoutLogin(add.config)
	for key, value := range add.settings {
		vars["OS_"+strings.ToUpper(key)] = value
	}
	config, err := cloudconfig.Load(cloudconfig.Options{Environ: vars.Environ()})
	if err != nil {
		return nil, err
	}
	return config.Cloud(ctx, cloudconfig.Selection{Name: add.Name, FromEnv: true, Overrides: add.targets.Flags().Settings, Profiles: &cache.Store{}})
}

func (add *Addition) logIn(ctx context.Context) (*auth.Session, *auth.Token, error) {
	cloud, err := add.checkedCloud(ctx)
	if err != nil {
		return nil, nil, err
	}
	add.UI.SetLogin(ui.Login{Command: add.UI.Name + " --os-cloud " + ui.Word(add.Name) + " auth login"})
	opts := add.Clouds.SessionOptions(cloud)
	opts.Person = &recordingPerson{Person: add.UI.Terminal, add: add}
	session, err := auth.NewSession(cloud, opts)
	if err != nil {
		return nil, nil, err
	}
	if err := add.refuseToken(session); err != nil {
		return nil, nil, err
	}
	req := auth.Request{Renew: true} // a cached token would not show that the secret is right
	lacksProject := cloud.Scope == cloudconfig.Scope{} && add.UI.Terminal.CanPrompt()
	if picks := lacksProject || add.targets.Flags().Pick; picks && !connect.HasOneProject(session) {
		picked, err := add.Clouds.PickProject(ctx, session, req)
		if err != nil {
			return session, nil, err
		}
		req = auth.Request{Scope: &cloudconfig.Scope{Project: cloudconfig.Ref{ID: picked.ID, Name: picked.Name}}}
	}
	token, err := session.Get(ctx, req)
	if errors.Is(err, auth.ErrNeedsPerson) {
		err = &auth.Error{Kind: auth.ErrNeedsPerson, Message: err.Error(), Hint: "nothing was written; run this at a terminal, or give it with --auth-helper-cmd"}
	}
	return session, token, cmp.Or(err, add.refuseToken(session)) // it may have been typed since
}

// refuseToken lets a token pass only if it comes from the helper or another source that can give a new one.
func (add *Addition) refuseToken(session *auth.Session) error {
	hasSource := add.Clouds.Helper()+add.settings["access_token_source"]+add.settings["access_token_file"] != ""
	for _, f := range session.Methods()[0].Fields {
		if f.Secret && f.Identity && (add.settings[f.Name] != "" || !hasSource) {
			return ui.Usage("these settings log in with a token, which expires, so they are not added", "leave the token out, and have --auth-helper-cmd give it")
		}
	}
	return nil
}

// checkedCloud checks the server as doctor does, and lets the person name an authority that is missing.
func (add *Addition) checkedCloud(ctx context.Context) (*cloudconfig.Cloud, error) {
	cloud, err := add.resolve(ctx)
	if err != nil {
		return nil, err
	}
	var report doctor.Report
	report.Server(ctx, cloud)
	for _, f := range report {
		switch {
		case f.Status == doctor.Warn:
			add.UI.Notifyf("warning: %s; %s", f.Detail, f.Fix)
		case f.Status != doctor.Fail:
		case strings.Contains(f.Fix, "cacert") && add.UI.Terminal.CanPrompt():
			add.UI.Notify(f.Detail)
			if err := add.ask(ctx, question{key: "cacert", title: "File of the cloud's certificate authority, or Enter to stop"}); err != nil {
				return nil, err
			} else if add.settings["cacert"] != "" {
				return add.checkedCloud(ctx)
			}
			fallthrough
		default:
			return nil, cmp.Or[error](ctx.Err(), &auth.Error{Kind: auth.ErrUnavailable, Message: f.Detail, Hint: f.Fix})
		}
	}
	return cloud, nil
}

// A recordingPerson adds a person's lasting answers to the settings.
type recordingPerson struct {
	auth.Person
	add *Addition
	// passwords counts those that were typed.
	passwords int
}

func (p *recordingPerson) Ask(ctx context.Context, q auth.Question) (string, error) {
	isPassword := q.Field.Name == "password" && p.add.usesKeystonesPassword()
	if isPassword && p.passwords == 1 {
		p.add.UI.Notify("hint: " + ssoHint + "paste here the address that its sign-in button leads to")
	}
	answer, err := p.Person.Ask(ctx, q)
	if isPassword {
		if p.passwords++; p.add.takeSignInAddress(answer) {
			return "", errSingleSignOn
		}
	}
	if !q.Field.OneTime {
		p.add.settings[q.Field.Name] = cloudconfig.Clean(q.Field.Name, answer)
	}
	return answer, err
}

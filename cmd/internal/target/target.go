// Package target decides the cloud, the scope and the region that osc works in.
//
// A [Chooser] gives a [Target], which nothing can change afterwards. The whole order of precedence is in decide.
package target

import (
	"context"
	"slices"
	"strings"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
)

// A Source is what chose a cloud or a scope.
type Source string

// The sources. ByVariables includes the shell's choice, which is OS_CLOUD, and an outer `osc run`.
const (
	ByPick      Source = "a pick"
	ByArgument  Source = "the argument"
	ByFlag      Source = "a flag"
	ByVariables Source = "variables"
	ByDefault   Source = "the default"
	ByFile      Source = "the configuration"
)

// A Target is where to work, and what chose that.
type Target struct {
	in        inputs
	selection cloudconfig.Selection
	// name is the cloud as it was asked for, which may have the form CLOUD/PROJECT.
	name             string
	cloudBy, scopeBy Source
	// stored is the default, if it chose the cloud. stale says why it could not.
	stored *choice.Default
	stale  error
}

// decide has the order of precedence. In each switch, the first case that applies wins.
func decide(in inputs) Target {
	t := Target{in: in, cloudBy: ByFile, scopeBy: ByFile}
	t.selection = cloudconfig.Selection{FromEnv: in.flags.FromEnv, Overrides: slices.Clone(in.flags.Settings), Profiles: &cache.Store{}, RefreshProfile: in.flags.Renew}

	// The cloud. Some sources name a whole place, with a scope and a region.
	place, placeSource := in.argument.Place, string(ByArgument)
	switch inVariables, _ := in.config.Selected(cloudconfig.Selection{}); {
	case place.Cloud != "":
		t.cloudBy = ByArgument
	case in.flags.Cloud != "" || in.flags.FromEnv:
		t.cloudBy, place.Cloud = ByFlag, in.flags.Cloud
	case in.lostChoice.Cloud != "":
		t.cloudBy, place, placeSource = ByVariables, in.lostChoice, "this shell's choice"
	case inVariables != "":
		t.cloudBy = ByVariables
	case in.pickedCloud != "":
		t.cloudBy, place.Cloud = ByPick, in.pickedCloud
	default:
		if t.stored, t.stale = in.storedDefault(); t.stored != nil {
			t.cloudBy, place, placeSource = ByDefault, t.stored.Place, choice.Path()
		}
	}
	t.selection.Name, t.name = place.Cloud, place.Cloud
	if given := in.env[environ.Cloud]; t.name == "" && given != in.env[environ.Alias] {
		t.name = given
	}

	// The scope. A cloud that is named ignores variables, with a warning.
	variablesWin := t.cloudBy == ByDefault || in.isForTool
	switch {
	case in.pickedScope != nil:
		t.scopeBy = ByPick
		t.selection.Overrides = slices.DeleteFunc(t.selection.Overrides, isAboutScope)
		t.override(settingsOf(*in.pickedScope, in.pickedBy)...)
	case in.argument.Project != "":
		t.scopeBy = ByArgument
		t.override(cloudconfig.Setting{Key: "project_name", Value: in.argument.Project, Source: string(ByArgument)})
	case slices.ContainsFunc(in.flags.Settings, namesScope):
		t.scopeBy = ByFlag
	case variablesWin && slices.ContainsFunc(scopeVariables(in.env), namesScope):
		t.scopeBy = ByVariables
		t.override(scopeVariables(in.env)...)
	case place.HasScope():
		t.scopeBy = t.cloudBy
		scope := place.Scope()
		if slices.ContainsFunc(in.flags.Settings, isAboutScope) { // a project's domain: the id would hide it
			scope.Project.ID = ""
		}
		t.override(settingsOf(scope, placeSource)...)
	case t.NameWithProject() != "":
		t.scopeBy = t.cloudBy
	}

	// The region.
	switch inVariable := in.env["OS_REGION_NAME"]; {
	case in.flags.Setting("region_name") != "":
	case in.isForTool && inVariable != "", variablesWin && inVariable != "" && place.Region != "":
		t.override(cloudconfig.Setting{Key: "region_name", Value: inVariable, Source: "OS_REGION_NAME"})
	case place.Region != "":
		t.override(cloudconfig.Setting{Key: "region_name", Value: place.Region, Source: placeSource})
	}
	return t
}

func (t *Target) override(settings ...cloudconfig.Setting) {
	t.selection.Overrides = append(t.selection.Overrides, settings...)
}

// WithPickedCloud returns the target, had a person also picked a cloud.
func (t Target) WithPickedCloud(name string) Target {
	t.in.pickedCloud = name
	return decide(t.in)
}

// WithPickedScope returns the target, had a scope also been picked. by says how, as in "--pick".
func (t Target) WithPickedScope(scope cloudconfig.Scope, by string) Target {
	t.in.pickedScope, t.in.pickedBy = &scope, by
	return decide(t.in)
}

// WithArgument returns the target, had the command's arguments named a place.
func (t Target) WithArgument(a Argument) Target {
	t.in.argument = a
	return decide(t.in)
}

// ForTool returns the target of a tool that lets variables win over the cloud that it names.
func (t Target) ForTool() Target {
	t.in.isForTool = true
	return decide(t.in)
}

// Config returns the files and variables that the target was chosen from.
func (t Target) Config() *cloudconfig.Config { return t.in.config }

// Selection returns the target as package cloudconfig takes it.
func (t Target) Selection() cloudconfig.Selection {
	sel := t.selection
	sel.Overrides = slices.Clone(sel.Overrides)
	return sel
}

// Selected returns the cloud's name, or "" if nothing chose one, and whether variables form it.
func (t Target) Selected() (name string, fromEnv bool) { return t.in.config.Selected(t.selection) }

// CloudBy returns what chose the cloud.
func (t Target) CloudBy() Source { return t.cloudBy }

// ScopeBy returns what chose the scope.
func (t Target) ScopeBy() Source { return t.scopeBy }

// Default returns the stored default if it chose the cloud, and an error if it should have and could not.
func (t Target) Default() (*choice.Default, error) { return t.stored, t.stale }

// Region returns the region that was asked for, or "" if it is the cloud's own.
func (t Target) Region() string { return valueOf(t.selection.Overrides, "region_name") }

// NameWithProject returns the name that was given if it has the form CLOUD/PROJECT, and otherwise "".
func (t Target) NameWithProject() string {
	if cloud, fromEnv := t.Selected(); !fromEnv && strings.HasPrefix(t.name, cloud+"/") {
		return t.name
	}
	return ""
}

// Cloud resolves the target. It may fetch a profile.
func (t Target) Cloud(ctx context.Context) (*cloudconfig.Cloud, error) {
	return t.resolve(ctx, t.selection)
}

// OfflineCloud is like Cloud, but makes no request.
func (t Target) OfflineCloud(ctx context.Context) (*cloudconfig.Cloud, error) {
	sel := t.selection
	sel.Offline = true
	return t.resolve(ctx, sel)
}

func (t Target) resolve(ctx context.Context, sel cloudconfig.Selection) (*cloudconfig.Cloud, error) {
	if t.stale != nil {
		return nil, t.stale
	}
	return t.in.config.Cloud(ctx, sel)
}

// Configured resolves one of the files' clouds as it stands there, but for any settings given. It makes no request.
func Configured(ctx context.Context, config *cloudconfig.Config, name string, settings ...cloudconfig.Setting) (*cloudconfig.Cloud, error) {
	return config.Cloud(ctx, cloudconfig.Selection{Name: name, Overrides: settings, Profiles: &cache.Store{}, Offline: true})
}

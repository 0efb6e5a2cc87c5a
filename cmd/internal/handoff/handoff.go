// Package handoff works out the clouds.yaml and the variables that lead other tools to a front.
// [Make] is a pure function: it opens no file and no socket.
package handoff

import (
	"context"
	"fmt"
	"maps"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/choice"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/front"
	"github.com/osc/osc/cmd/internal/keys"
)

// An Input is what is handed off, and how.
type Input struct {
	Mode  Mode
	Front front.Address
	// Dir is where the files will be.
	Dir  string
	Keys keys.Table
	// Selected is nil if no cloud is. Clouds are the others.
	Selected *Selected
	Clouds   []Cloud
	// TopLevel are the keys beside "clouds" in the user's files.
	TopLevel []cloudconfig.Written
	// Behind tells an osc that reads the generated file where the user's own are.
	Behind cloudconfig.Generated
}

// A Cloud is one of the user's, under the name that tools call it by.
type Cloud struct {
	Name string
	// Config is for its default region.
	Config       *cloudconfig.Cloud
	OtherRegions []*cloudconfig.Cloud
	// Complete is set if Config lacks a profile that is still to be fetched. It is for the cloud's route.
	Complete func(context.Context) (*cloudconfig.Cloud, error)
	// Choice is set if the cloud stands for one.
	Choice *choice.Choice
	// Unserved says why osc cannot log in to it. Config is then nil, or has a made-up address.
	Unserved error
	// NeedsFront is true if an osc under this one could not log in to it.
	NeedsFront bool
}

// Selected is the cloud that the command is to use unless it names another.
type Selected struct {
	Cloud
	// Token is nil if the front is to log in only when the tool asks.
	Token *auth.Token
	// Alias is a second name, for a scope that the user's own entry does not have. OS_CLOUD is set to it, so that
	// a tool which cannot read our file fails. With the first name, Python would go on in the user's own.
	Alias string
	// Endpoint is that of [Mode.Service], if there is one.
	Endpoint auth.Endpoint
}

// An Output is a hand-off, ready to be written and served.
type Output struct {
	File File
	// Python is nil unless the command is Ansible or Python, and osc chose its shape.
	Python *Python
	// PEMs has the TLS settings that were given as text, by the path that File gives them.
	PEMs map[string]string
	// Vars select the cloud. They are empty if none is selected.
	Vars   environ.Vars
	Routes []front.Route
	// Notes say what was left out. Warnings matter to the command that is run.
	Notes, Warnings []string
}

// Python is the part of a hand-off that would mislead any other program.
type Python struct {
	// Cloud is its OS_CLOUD, beside which Terraform would ignore the project in its blocks.
	Cloud string
	// File has an entry for that cloud whose login gives way to a call's. Terraform cannot read that entry.
	File  File
	entry *entry
}

type maker struct {
	Input
	Output
	// variables is nil if the command gets no login as variables.
	variables *front.Variables
}

// Make returns the hand-off for an input.
func Make(in Input) Output {
	m := &maker{Input: in, Output: Output{PEMs: map[string]string{}, Vars: environ.Vars{}}}
	m.File = File{Generated: in.Behind, Others: m.topLevel(in.TopLevel), Clouds: map[string]*entry{}}
	m.File.Generated.Fronts = map[string]string{}
	if in.Selected != nil {
		m.addSelected()
	}
	for _, c := range in.Clouds {
		if c.Unserved != nil {
			m.addUnserved(c)
		} else {
			m.add(c, m.route(c, c.Config))
		}
	}
	if p := m.Python; p != nil {
		p.File = m.File
		p.File.Clouds = maps.Clone(m.File.Clouds)
		p.File.Clouds[p.Cloud] = p.entry
	}
	return m.Output
}

func (m *maker) notef(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}

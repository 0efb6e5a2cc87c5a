package keys

import (
	"github.com/osc/osc/auth"
	"github.com/osc/osc/plugins"
)

// BuiltinMethods describes the login methods that osc comes with.
func BuiltinMethods() []auth.Method {
	var methods []auth.Method
	for _, plugin := range plugins.Builtin() {
		methods = append(methods, plugin.Describe())
	}
	return methods
}

// Installed includes the fields of every installed plugin, so that each one's secrets are masked.
func Installed() Table {
	methods := BuiltinMethods()
	for _, installed := range plugins.External() {
		methods = append(methods, installed.Method)
	}
	return Of(methods)
}

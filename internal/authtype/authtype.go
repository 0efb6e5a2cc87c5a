// Package authtype spells a built-in method's name as clouds.yaml has it.
package authtype

import "strings"

// Of puts the API's version before a name, unless it has one.
func Of(name string) string {
	if strings.HasPrefix(name, "v4") {
		return name
	}
	return "v3" + name
}

package ui

import (
	"regexp"
	"strings"
)

// Rename puts what the user calls osc into the commands of a message or a help page. Those that run on another machine keep the usual name.
func Rename(text, name string) string {
	if name == "osc" {
		return text
	}
	command := regexp.MustCompile("(?m)(^ +|`|\\(|077; |\\| )osc ([a-z-])")
	return command.ReplaceAllString(text, "${1}"+strings.ReplaceAll(name, "$", "$$")+" ${2}")
}

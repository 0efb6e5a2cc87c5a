// Package envlist reads an environment.
package envlist

import (
	"runtime"
	"strings"
)

// Parse turns NAME=VALUE pairs into a map. On Windows, where names have no case, they are put in upper case.
func Parse(pairs []string) map[string]string {
	vars := make(map[string]string, len(pairs))
	for _, pair := range pairs {
		// On Windows a name can begin with "=".
		if i := strings.IndexByte(pair[min(1, len(pair)):], '='); i >= 0 {
			name := pair[:i+1]
			if runtime.GOOS == "windows" {
				name = strings.ToUpper(name)
			}
			vars[name] = pair[i+2:]
		}
	}
	return vars
}

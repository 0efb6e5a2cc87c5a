// Package username decides whether a token's user is the one that a cloud names, in the same way for every login.
package username

import "strings"

// Matches lets an id decide, if one is wanted. Names differ in case between providers, and Keystone takes them for one.
func Matches(wantedID, wantedName, id, name string) bool {
	if wantedID != "" {
		return wantedID == id
	}
	return wantedName == "" || strings.EqualFold(wantedName, name)
}

package keys

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/osc/osc/cloudconfig"
)

// Typos finds the keys that are probably meant as one that is missing.
func Typos(cloud *cloudconfig.Cloud, known Table) []*cloudconfig.Error {
	var found []*cloudconfig.Error
	for _, s := range cloud.Settings() {
		if known.Knows(s.Key) || !mayBeTypo(s) {
			continue
		}
		meant := cloudconfig.Nearest(s.Key, append(slices.Sorted(maps.Keys(known)), "tenant_id", "tenant_name"))
		if set := cloud.Setting(cloudconfig.CanonicalKey(meant)); meant != "" && (s.InAuth || !strings.HasPrefix(meant, s.Key)) && (set.Value == "" || set.Assumed) {
			found = append(found, &cloudconfig.Error{Source: s.Source, Message: fmt.Sprintf("unknown key %q", s.Key), Hint: fmt.Sprintf("did you mean %q?", meant)})
		}
	}
	return found
}

// HasUnfamiliar spares most runs the work of listing every method's keys.
func HasUnfamiliar(cloud *cloudconfig.Cloud) bool {
	usual := cloudconfig.Keys()
	return slices.ContainsFunc(cloud.Settings(), func(s cloudconfig.Setting) bool { return mayBeTypo(s) && !slices.Contains(usual, s.Key) })
}

// mayBeTypo leaves out the short keys outside "auth", which are mostly other tools'.
func mayBeTypo(s cloudconfig.Setting) bool {
	return s.InAuth || len(s.Key) >= len("username") && !strings.HasPrefix(s.Key, "cache.") && !cloudconfig.IsServiceKey(s.Key)
}

// Package doctor looks for what keeps a login from working. It sends no credentials.
package doctor

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cache"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/keys"
)

// The statuses of a finding.
const (
	OK   = "ok"
	Warn = "warn"
	Fail = "fail"
)

// A Finding is the outcome of one check.
type Finding struct {
	Check  string `json:"check"`
	Status string `json:"status"`
	Detail string `json:"detail"`
	Fix    string `json:"mend,omitempty"`
}

// A Report collects findings.
type Report []Finding

// Add records a finding.
func (r *Report) Add(check, status, detail, fix string) {
	*r = append(*r, Finding{check, status, strings.ReplaceAll(detail, "\n", "; "), fix})
}

// Failed reports whether any check failed.
func (r Report) Failed() bool {
	return slices.ContainsFunc(r, func(f Finding) bool { return f.Status == Fail })
}

// Files lists the files, and looks for secrets that others can read.
func (r *Report) Files(files []cloudconfig.File, keys keys.Table) {
	if len(files) == 0 {
		r.Add("files", OK, "none found", "")
	}
	secrets := slices.DeleteFunc(slices.Sorted(maps.Keys(keys)), keys.IsPlain)
	holdsSecret := regexp.MustCompile(`(?im)^[^#\n]*(` + strings.ReplaceAll(strings.Join(secrets, "|"), "_", "[_-]") + `)["']?[ \t]*:[ \t]*[^\s#]`)
	for _, file := range files {
		data, err := os.ReadFile(file.Path)
		switch {
		case err != nil:
			r.Add("files", Warn, err.Error(), "make it readable, if it is meant for you")
		case file.Used:
			r.Add("files", OK, "using "+file.Path, "")
		default:
			r.Add("files", Warn, file.Path+" is shadowed: only the first "+file.Kind+" file is read", "merge the two, or list this one in OS_CLIENT_CONFIG_PATH")
		}
		info, err := os.Stat(file.Path)
		// Without its zero bytes, UTF-16 reads well enough for this.
		if err == nil && runtime.GOOS != "windows" && info.Mode()&0o044 != 0 && holdsSecret.Match(bytes.ReplaceAll(data, []byte{0}, nil)) {
			r.Add("secrets", Warn, fmt.Sprintf("%s holds a secret, and others can read it (mode %04o)", file.Path, info.Mode().Perm()), "chmod 600 "+file.Path)
		}
	}
}

// Variables lists those that the cloud did not take.
func (r *Report) Variables(cloud *cloudconfig.Cloud) {
	for _, v := range cloud.Ignored {
		r.Add("variables", Warn, v.Name+" is ignored: "+v.Reason, "unset it, or choose no cloud so that the variables form one")
	}
}

// Values looks for stray characters, and for a name where an id belongs.
func (r *Report) Values(cloud *cloudconfig.Cloud, keys keys.Table) {
	for _, s := range cloud.Settings() {
		if keys.Knows(s.Key) && !cloudconfig.IsPEMText(s.Value) {
			if suspect := s.Suspect(); suspect != nil {
				r.Add("values", Warn, suspect.Error(), suspect.Hint)
			}
		}
	}
}

// Cache checks the cache's folder.
func (r *Report) Cache(store *cache.Store) {
	dir, _ := store.Path()
	if err := store.Check(); errors.Is(err, cache.ErrUntrusted) {
		why, fix, _ := strings.Cut(err.Error(), "; ")
		r.Add("cache", Fail, why, fix)
	} else if err != nil {
		r.Add("cache", Fail, err.Error(), "set OSC_CACHE_DIR to a folder that you can write")
	} else if why, fix := notPrivate(dir); why != "" {
		r.Add("cache", Warn, why, fix)
	} else {
		r.Add("cache", OK, dir+" is private and writable", "")
	}
}

// Keyring checks the keyring, which only an encrypted cache cannot do without.
func (r *Report) Keyring(ctx context.Context, needed bool) {
	switch err := auth.CheckKeyring(ctx); {
	case err == nil:
		r.Add("keyring", OK, "it answers", "")
	case needed:
		r.Add("keyring", Fail, "cache.encrypt is on, and "+err.Error(), "start or unlock the keyring, or turn cache.encrypt off")
	case errors.Is(err, auth.ErrNoKeyring):
		r.Add("keyring", OK, "there is none, so a secret that is not configured is asked for", "")
	default:
		r.Add("keyring", Warn, err.Error(), "unlock it, or set OSC_KEYRING=off")
	}
}

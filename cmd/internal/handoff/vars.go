// Package handoff gives other tools the variables and the clouds.yaml that they log in with.
package handoff

import (
	"maps"
	"runtime"
	"slices"
	"strings"
	"unicode"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// Vars are environment variables by name.
type Vars map[string]string

// Parse reads NAME=VALUE pairs.
func Parse(environ []string) Vars {
	vars := make(Vars, len(environ))
	for _, pair := range environ {
		// On Windows a name can begin with "=".
		if i := strings.IndexByte(pair[min(1, len(pair)):], '='); i >= 0 {
			name := pair[:i+1]
			if runtime.GOOS == "windows" { // where names have no case
				name = strings.ToUpper(name)
			}
			vars[name] = pair[i+2:]
		}
	}
	return vars
}

// Environ returns NAME=VALUE pairs.
func (v Vars) Environ() []string {
	pairs := make([]string, 0, len(v))
	for name, value := range v {
		pairs = append(pairs, name+"="+value)
	}
	return pairs
}

func (v Vars) names() []string { return slices.Sorted(maps.Keys(v)) }

func (v Vars) set(name, value string) {
	if value != "" {
		v[name] = value
	}
}

// Connection returns the variables that say how to reach a cloud, whoever logs in.
func Connection(cloud *cloudconfig.Cloud) Vars {
	v := Vars{"OS_AUTH_URL": cloud.AuthURL, "OS_IDENTITY_API_VERSION": "3", "OS_INTERFACE": cloud.Interface, "OS_ENDPOINT_TYPE": cloud.Interface}
	v.set("OS_REGION_NAME", cloud.Region)
	for key, value := range tlsFiles(cloud.TLS) {
		if !cloudconfig.IsKeyText(value) { // which is never printed
			v["OS_"+strings.ToUpper(key)] = value
		}
	}
	if cloud.TLS.Insecure {
		v["OS_INSECURE"] = "true"
	}
	for _, s := range cloud.Settings() {
		if name := "OS_" + strings.ToUpper(s.Key); cloudconfig.IsServiceKey(s.Key) && isName(name) && v[name] == "" {
			v[name] = s.Value
			if strings.HasSuffix(s.Key, "_interface") || strings.HasSuffix(s.Key, "_endpoint_type") {
				v[name], _, _ = strings.Cut(s.Value, ",") // a variable cannot hold a list
			}
		}
	}
	return v
}

// tlsFiles returns the TLS settings that are in use, by key: each an absolute path, or PEM text.
func tlsFiles(tls cloudconfig.TLS) Vars {
	files := Vars{}
	files.set("cacert", tls.CACert)
	if tls.Cert != "" {
		files.set("cert", tls.Cert)
		files.set("key", tls.Key)
	}
	for key, value := range files {
		if !cloudconfig.IsPEMText(value) && !cloudconfig.IsKeyText(value) {
			files[key] = Absolute(value)
		}
	}
	return files
}

// ForToken returns the variables that hand a tool the token itself.
func ForToken(session *auth.Session, t *auth.Token) Vars {
	v := Connection(session.Cloud())
	v["OS_AUTH_TYPE"], v["OS_TOKEN"], v["OS_AUTH_TOKEN"] = "v3token", t.ID, t.ID
	v.set("OS_PROJECT_ID", t.Project.ID)
	v.set("OS_DOMAIN_ID", t.Domain.ID)
	if t.System {
		v["OS_SYSTEM_SCOPE"] = "all"
	}
	if store, err := session.Endpoint(t, "object-store"); err == nil {
		v["OS_STORAGE_URL"] = store.URL
	}
	return v
}

// keepLoopbackDirect keeps a proxy from coming between the tools and the front.
func (v Vars) keepLoopbackDirect(inherited Vars) {
	for name, other := range map[string]string{"NO_PROXY": "no_proxy", "no_proxy": "NO_PROXY"} {
		v[name] = withLoopback(inherited[name], inherited[other])
	}
}

func withLoopback(list, fallback string) string {
	if list == "" {
		list = fallback
	}
	if list == "*" { // it means "every host" only when it stands alone
		return list
	}
	for _, host := range []string{"127.0.0.1", "localhost"} {
		if !slices.Contains(strings.Split(list, ","), host) {
			list = strings.TrimPrefix(list+","+host, ",")
		}
	}
	return list
}

func scopeName(t *auth.Token) string {
	switch {
	case t.Project.ID != "":
		return t.Scope().Project.String()
	case t.Domain.ID != "":
		return "domain:" + t.Domain.String()
	}
	return t.Scope().String()
}

// promptSafe keeps a server's text from being expanded by a shell that puts it in its prompt.
func promptSafe(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" ._-:@", r) {
			return r
		}
		return '_'
	}, text)
}

func isName(name string) bool {
	return strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") == ""
}

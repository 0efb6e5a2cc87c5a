package handoff

import (
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
)

// Connection returns the variables that say how to reach a cloud, whoever logs in.
func Connection(cloud *cloudconfig.Cloud) environ.Vars {
	v := environ.Vars{"OS_AUTH_URL": cloud.AuthURL, "OS_IDENTITY_API_VERSION": "3", "OS_INTERFACE": cloud.Interface, "OS_ENDPOINT_TYPE": cloud.Interface}
	v.Set("OS_REGION_NAME", cloud.Region)
	for key, value := range tlsFiles(cloud.TLS) {
		if !cloudconfig.IsKeyText(value) { // which is never printed
			v["OS_"+strings.ToUpper(key)] = value
		}
	}
	if cloud.TLS.Insecure {
		v["OS_INSECURE"] = "true"
	}
	for _, s := range cloud.Settings() {
		if name := "OS_" + strings.ToUpper(s.Key); cloudconfig.IsServiceKey(s.Key) && environ.IsName(name) && v[name] == "" {
			v[name] = s.Value
			if strings.HasSuffix(s.Key, "_interface") || strings.HasSuffix(s.Key, "_endpoint_type") {
				v[name], _, _ = strings.Cut(s.Value, ",") // a variable cannot hold a list
			}
		}
	}
	return v
}

// tlsFiles returns the TLS settings that are in use, by key: each an absolute path, or PEM text.
func tlsFiles(tls cloudconfig.TLS) environ.Vars {
	files := environ.Vars{}
	files.Set("cacert", tls.CACert)
	if tls.Cert != "" {
		files.Set("cert", tls.Cert)
		files.Set("key", tls.Key)
	}
	for key, value := range files {
		if !cloudconfig.IsPEMText(value) && !cloudconfig.IsKeyText(value) {
			files[key] = environ.Absolute(value)
		}
	}
	return files
}

// ForToken returns the variables that hand a tool the token itself. storageURL may be empty.
func ForToken(cloud *cloudconfig.Cloud, t *auth.Token, storageURL string) environ.Vars {
	v := Connection(cloud)
	v["OS_AUTH_TYPE"], v["OS_TOKEN"], v["OS_AUTH_TOKEN"] = "v3token", t.ID, t.ID
	v.Set("OS_PROJECT_ID", t.Project.ID)
	v.Set("OS_DOMAIN_ID", t.Domain.ID)
	if t.System {
		v["OS_SYSTEM_SCOPE"] = "all"
	}
	v.Set("OS_STORAGE_URL", storageURL)
	return v
}

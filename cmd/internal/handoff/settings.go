package handoff

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/keys"
)

// settings are a cloud's keys other than its login.
type settings map[string]*yaml.Node

// sdkKeys are openstacksdk's own, and hold no secret even in secure.yaml.
const sdkKeys = `image_format image_api_use_tasks disable_vendor_agent floating_ip_source secgroup_source networks
	external_network internal_network use_external_network use_internal_network private force_ipv4 prefer_ipv6
	requires_floating_ip rate_limit concurrency connect_retries status_code_retries log_file log_level logging`

func text(value string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle, Value: value}
}

func bare(value string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: value} }

// settingsOf returns what a tool needs to know of a cloud, less its login and its secrets.
func (m *maker) settingsOf(cloud *cloudconfig.Cloud) settings {
	s := settings{}
	for _, w := range cloud.Written() {
		key := cloudconfig.CanonicalKey(w.Key)
		switch {
		case key == "profile" && !m.Mode.usesGophercloud && strings.HasPrefix(cloud.Setting("auth_url").Source, "built-in"):
			s[key] = w.Value // openstacksdk knows more of that provider than osc does
		case m.Keys.Knows(key), cloudconfig.IsServiceKey(key), w.InAuth:
		case m.isInflated(w):
		case m.Keys.Kind(key) >= keys.Suspect, w.Secure && !slices.Contains(strings.Fields(sdkKeys), key):
			m.notef("cloud %s: %s is left out, since it may be a secret", cloud.Name, w.Key)
		default:
			s[w.Key] = withoutSecrets(w.Value)
		}
	}
	for _, setting := range cloud.Settings() {
		switch list := strings.Split(setting.Value, ","); {
		case !m.Keys.IsPlain(setting.Key):
		case setting.Key == "api_timeout":
			s[setting.Key] = bare(setting.Value)
		case setting.Key == "interface" && (len(list) == 1 || m.Mode.usesGophercloud): // it cannot read a list
			s[setting.Key] = text(cloud.Interface)
		case len(list) > 1 && (strings.HasSuffix(setting.Key, "interface") || strings.HasSuffix(setting.Key, "_endpoint_type")):
			s[setting.Key] = &yaml.Node{Kind: yaml.SequenceNode}
			for _, item := range list {
				s[setting.Key].Content = append(s[setting.Key].Content, text(item))
			}
		case cloudconfig.IsServiceKey(setting.Key):
			s[setting.Key] = text(setting.Value)
		}
	}
	for key, value := range tlsFiles(cloud.TLS) {
		s[key] = text(m.fileFor(value))
	}
	if cloud.TLS.Insecure {
		s["verify"] = bare("false")
	}
	return s
}

// isInflated also warns, once, that such values are left out.
func (m *maker) isInflated(w cloudconfig.Written) bool {
	const warning = "the tools get none of the lists and maps in your files, since their YAML aliases expand too far"
	if w.Value.Kind == yaml.AliasNode && !slices.Contains(m.Warnings, warning) {
		m.Warnings = append(m.Warnings, warning)
	}
	return w.Value.Kind == yaml.AliasNode
}

// fileFor turns a TLS setting that is text into a path, since most tools take nothing else.
func (m *maker) fileFor(value string) string {
	if !cloudconfig.IsPEMText(value) && !cloudconfig.IsKeyText(value) {
		return value
	}
	path := filepath.Join(m.Dir, fmt.Sprintf("%.8x.pem", sha256.Sum256([]byte(value))))
	m.PEMs[path] = value
	return path
}

// withoutSecrets drops, from a copied value, the keys at any depth that look secret.
func withoutSecrets(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.MappingNode {
		var kept []*yaml.Node
		for pair := range slices.Chunk(n.Content, 2) {
			if keys.ByName(cloudconfig.CanonicalKey(pair[0].Value)) < keys.Suspect {
				kept = append(kept, pair...)
			}
		}
		n.Content = kept
	}
	for _, child := range n.Content {
		withoutSecrets(child)
	}
	return n
}

// vars returns other tools' keys as variables, for openstacksdk when it names no cloud.
func (s settings) vars(known keys.Table) environ.Vars {
	v := environ.Vars{}
	for spelling, value := range s {
		key := cloudconfig.CanonicalKey(spelling)
		// Python reads any variable as true, so a false value is left out.
		isFalse := value.Style == 0 && slices.Contains([]string{"false", "no", "off", "null"}, strings.ToLower(value.Value))
		if name := "OS_" + strings.ToUpper(key); environ.IsName(name) && !isFalse && !competes(known, key) && !cloudconfig.IsServiceKey(key) && !strings.HasPrefix(key, "client_") {
			v.Set(name, value.Value)
		}
	}
	return v
}

package cloudsfile

import (
	"errors"
	"maps"
	"os"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// ErrExists means that the file has a cloud of that name.
var ErrExists = errors.New("it has a cloud of that name already")

// Entry lays out settings, by their canonical keys, as openstacksdk expects them. "regions" has a line for each.
func Entry(settings map[string]string, method auth.Method) *yaml.Node {
	login, rest := &yaml.Node{Kind: yaml.MappingNode}, []*yaml.Node{}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		value := scalar(settings[key])
		switch key {
		case "verify", "api_timeout":
			value = &yaml.Node{Kind: yaml.ScalarNode, Value: settings[key]}
		case "auth_methods":
			value = &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
			for factor := range strings.FieldsSeq(strings.ReplaceAll(settings[key], ",", " ")) {
				value.Content = append(value.Content, scalar("v3"+strings.TrimPrefix(factor, "v3")))
			}
		case "regions":
			value = &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
			for region := range strings.SplitSeq(settings[key], "\n") {
				value.Content = append(value.Content, scalar(region))
			}
		}
		isOwner := slices.ContainsFunc(method.Fields, func(f auth.Field) bool { return f.Name == key && f.Owner })
		if isOwner || slices.Contains(strings.Fields(outsideAuth), key) || cloudconfig.IsServiceKey(key) {
			rest = append(rest, scalar(key), value)
		} else {
			login.Content = append(login.Content, scalar(key), value)
		}
	}
	entry := mapping("auth", login)
	entry.Content = append(entry.Content, rest...)
	return entry
}

// outsideAuth also has the options that only some of Python's plugins take. Under "auth" they crash the
// others. Here each plugin takes what it knows.
const outsideAuth = `auth_type profile region_name regions interface verify cacert cert key api_timeout
	service_provider remote_project_id remote_project_name remote_project_domain_id remote_project_domain_name
	access_token_type device_authorization_endpoint code_challenge_method idp_otp_key prompt_consent callback_timeout
	access_token_source access_token_file audience`

// Document returns a clouds.yaml with one cloud.
func Document(name string, entry *yaml.Node) *yaml.Node {
	return mapping("clouds", mapping(name, entry))
}

// Has reports whether a file has a cloud.
func Has(path, name string) bool {
	data, _ := os.ReadFile(path)
	root, _ := cloudconfig.DecodeFile(path, data)
	_, clouds := find(root, "clouds")
	key, _ := find(clouds, name)
	return key != nil
}

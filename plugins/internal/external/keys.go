package external

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/osc/osc/cloudconfig"
)

var (
	manifestKeys = []string{"name", "description", "version", "enabled", "protocol", "timeout", "provides", "fields"}
	fieldKeys    = []string{"name", "description", "required", "sensitive", "identity"}
)

// checkKeys refuses an unknown key, since a misspelt "sensitive" would unmask a
// secret. It also trims what a web page leaves around keys and values.
func checkKeys(n *yaml.Node, known []string) error {
	for _, child := range n.Content {
		if strings.HasPrefix(child.Value, "\u00a0") {
			return &cloudconfig.Error{Source: fmt.Sprint(manifestName, ":", child.Line), Message: "the line holds a no-break space, as text from a web page does", Hint: "retype its spaces"}
		}
		if trimmed := strings.TrimFunc(child.Value, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }); trimmed != child.Value {
			child.Value, child.Tag = trimmed, ""
		}
	}
	for i, child := range n.Content {
		isKey := n.Kind == yaml.MappingNode && i%2 == 0
		if isKey && child.Tag != "!!merge" && !slices.Contains(known, child.Value) {
			err := &cloudconfig.Error{Source: fmt.Sprint(manifestName, ":", child.Line), Message: fmt.Sprintf("unknown key %+q", child.Value), Hint: "there are: " + strings.Join(known, ", ")}
			if near := cloudconfig.Nearest(child.Value, known); near != "" {
				err.Hint = fmt.Sprintf("did you mean %q?", near)
			}
			return err
		}
		if err := checkKeys(child, fieldKeys); err != nil {
			return err
		}
	}
	return nil
}

// describeTypeError rewords the YAML library's message, which names Go's types.
func describeTypeError(problem string) string {
	_, goType, isMismatch := strings.Cut(problem, " into ")
	switch {
	case !isMismatch:
		return problem
	case goType == "bool":
		return "the value must be true or false, without quotes"
	case goType == "int":
		return "the value must be a whole number, without quotes"
	case goType == "string":
		return "the value must be text"
	case strings.HasPrefix(goType, "[]"):
		return "the value must be a list"
	}
	return "keys with values are expected here, such as name: badge"
}

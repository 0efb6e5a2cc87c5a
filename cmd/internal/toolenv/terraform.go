package toolenv

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Beside OS_CLOUD, Terraform's provider ignores a block's own user and project. Beside variables, it takes
// their region for a cloud that a block names. So its files decide, as far as a glance at them can tell.

// notLogin are the provider's arguments that OS_CLOUD leaves alone.
const notLogin = `cloud alias region endpoint_type endpoint_overrides insecure cacert_file cert key max_retries
	allow_reauth delayed_auth disable_no_cache_header enable_logging use_octavia version`

// OnlyNamesClouds reports whether Terraform's configuration plainly names a cloud, and gives no provider a login of its own.
func OnlyNamesClouds(args []string) bool {
	dir := "."
	if len(args) > 0 && strings.HasPrefix(args[0], "-chdir=") {
		dir = strings.TrimPrefix(args[0], "-chdir=")
	}
	var arguments []string
	if !addProviderArguments(dir, map[string]bool{}, &arguments) || !slices.Contains(arguments, "cloud") {
		return false
	}
	return !slices.ContainsFunc(arguments, func(name string) bool { return !slices.Contains(strings.Fields(notLogin), name) })
}

// addProviderArguments goes on to the folder's modules. It returns false in any doubt.
func addProviderArguments(dir string, seen map[string]bool, arguments *[]string) bool {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil || seen[dir] {
		return err == nil
	}
	seen[dir] = true
	text, ok := configurationIn(dir)
	if !ok {
		return false
	}
	names := "openstack"
	for _, local := range regexp.MustCompile(`([\w-]+)\s*=\s*\{[^{}]*source\s*=\s*"[^"]*/openstack"`).FindAllStringSubmatch(text, -1) {
		names += "|" + local[1]
	}
	for _, body := range blocks(text, `\bprovider\s+"?(?:`+names+`)"?\s*\{`) {
		for _, argument := range regexp.MustCompile(`([\w-]+)\s*=[^=]`).FindAllStringSubmatch(withoutStrings(body), -1) {
			*arguments = append(*arguments, argument[1])
		}
	}
	for _, body := range blocks(text, `(?m)^\s*module\s+\S+\s*\{`) {
		local := regexp.MustCompile(`\bsource\s*=\s*"(\.\.?/[^"$]*)"`).FindStringSubmatch(body)
		if local == nil || !addProviderArguments(filepath.Join(dir, local[1]), seen, arguments) {
			return false
		}
	}
	return true
}

// configurationIn returns the text of a folder's files, without the lines that are comments.
func configurationIn(dir string) (text string, ok bool) {
	files, err := os.ReadDir(dir)
	for _, file := range files {
		name, isJSON := strings.CutSuffix(file.Name(), ".json")
		if extension := filepath.Ext(name); extension != ".tf" && extension != ".tofu" {
			continue
		}
		data, err := os.ReadFile(filepath.Join(dir, file.Name()))
		if err != nil || isJSON {
			return "", false
		}
		text += string(data) + "\n"
	}
	return regexp.MustCompile(`(?m)^\s*(#|//).*$`).ReplaceAllString(text, ""), err == nil
}

const stringOrComment = `"(?:[^"\\\n]|\\.)*"|(?:#|//).*|(?s:/\*.*?\*/)`

func withoutStrings(text string) string {
	return regexp.MustCompile(stringOrComment).ReplaceAllString(text, " ")
}

// blocks returns what stands directly in each block that begins with a pattern. One that is not closed runs to the end.
func blocks(text, opening string) (bodies []string) {
	tokens := regexp.MustCompile(stringOrComment + `|[{}]|[^{}"#/]+|.`)
	for _, at := range regexp.MustCompile(opening).FindAllStringIndex(text, -1) {
		var body strings.Builder
		for rest, depth := text[at[1]:], 1; rest != "" && depth > 0; {
			token := tokens.FindString(rest)
			switch rest = rest[len(token):]; {
			case token == "{":
				depth++
			case token == "}":
				depth--
			case depth == 1:
				body.WriteString(token)
			}
		}
		bodies = append(bodies, body.String()+" ")
	}
	return bodies
}

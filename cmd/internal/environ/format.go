package environ

import (
	"encoding/base64"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"strconv"
	"strings"
	"unicode"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/output"
)

// Formats are the names that Write takes.
var Formats = []string{"sh", "fish", "powershell", "cmd", "dotenv", "json", "clouds-yaml"}

// A shell has a line to set a variable, one to unset it, and a way to quote.
type shell struct {
	set, unset string
	quote      func(string) string
}

// single returns a function that puts a value in single quotes, with these escapes.
func single(escapes ...string) func(string) string {
	return func(value string) string { return "'" + strings.NewReplacer(escapes...).Replace(value) + "'" }
}

// Quote makes a value one word for a POSIX shell.
func Quote(value string) string { return single("'", `'\''`)(value) }

// QuoteFor does the same for the shell of a format.
func QuoteFor(format, value string) string {
	sh, _ := shellOf(format)
	return sh.quote(value)
}

func shellOf(format string) (shell, bool) {
	// Each line ends with ";", so that the output survives an unquoted eval.
	switch format {
	case "sh":
		return shell{"export %s=%s;\n", "unset %s;\n", Quote}, true
	case "fish":
		// A universal variable is a lasting setting of the user's, so it is hidden behind an empty one, and not erased.
		return shell{"set -gx %s %s;\n", "set -gx %[1]s ''; set -qU %[1]s; or set -eg %[1]s;\n", single("'", `\'`, `\`, `\\`)}, true
	case "powershell":
		// PowerShell also ends a string at a typographic quote.
		quote := single("'", "''", "‘", "‘‘", "’", "’’", "‚", "‚‚", "‛", "‛‛")
		return shell{"$env:%s = %s;\n", "$env:%s = $null;\n", quote}, true
	case "cmd":
		return shell{"set \"%s=%s\"\n", "set \"%s=\"\n", func(value string) string { return value }}, true
	}
	return shell{}, false
}

// IsShell reports whether a format is evaluated by a shell.
func IsShell(format string) bool {
	_, ok := shellOf(format)
	return ok
}

// CallersShell returns the format that suits the shell that started osc.
// $SHELL would not do: it is fish in a bash script that a fish user runs.
func CallersShell() string {
	if runtime.GOOS == "windows" {
		return "powershell"
	}
	if parent, _ := os.ReadFile("/proc/" + strconv.Itoa(os.Getppid()) + "/comm"); string(parent) == "fish\n" {
		return "fish"
	}
	return "sh"
}

// Write prints variables in one of the Formats. Only shells can unset any.
func Write(w io.Writer, format, cloudName string, vars Vars, unset []string) error {
	switch format {
	case "json":
		return output.WriteJSON(w, vars)
	case "clouds-yaml":
		return output.WriteYAML(w, cloudsFile(cloudName, vars))
	case "cmd":
		var err error
		if vars, err = safeForCmd(vars); err != nil {
			return err
		}
	}
	sh, ok := shellOf(format)
	if !ok {
		sh, unset = shell{set: "%s=%s\n", quote: quoteDotenv}, nil
	}
	var b strings.Builder
	for _, name := range unset {
		if IsName(name) {
			fmt.Fprintf(&b, sh.unset, name)
		}
	}
	for _, name := range vars.names() {
		fmt.Fprintf(&b, sh.set, name, sh.quote(vars[name]))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// safeForCmd refuses characters that no quoting protects both in a batch file and at cmd.exe's prompt.
func safeForCmd(vars Vars) (Vars, error) {
	vars = maps.Clone(vars)
	vars.Set(Origin, base64.StdEncoding.EncodeToString([]byte(vars[Origin])))
	for _, name := range vars.names() {
		if strings.ContainsAny(vars[name], `"%!`) || strings.ContainsFunc(vars[name], unicode.IsControl) {
			return nil, &cloudconfig.Error{Message: name + ` holds ", %, ! or a control character, which cmd.exe cannot be given safely`, Hint: "use --format powershell"}
		}
	}
	return vars, nil
}

// quoteDotenv leaves simple values bare, since Docker takes quotes literally.
func quoteDotenv(value string) string {
	switch {
	case strings.Trim(strings.ToLower(value), "abcdefghijklmnopqrstuvwxyz0123456789_-./:=@%+,") == "":
		return value
	case !strings.ContainsAny(value, "'\n\r\\"):
		return "'" + value + "'"
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`", "\n", `\n`, "\r", `\r`).Replace(value) + `"`
}

type cloudEntry struct {
	AuthType string            `yaml:"auth_type"`
	Auth     map[string]string `yaml:"auth"`
	Verify   *bool             `yaml:"verify,omitempty"`
	Settings map[string]string `yaml:",inline"`
}

func cloudsFile(name string, vars Vars) map[string]map[string]cloudEntry {
	entry := cloudEntry{Auth: map[string]string{}, Settings: map[string]string{}}
	for variable, value := range vars {
		switch key := strings.ToLower(strings.TrimPrefix(variable, "OS_")); key {
		case "auth_token", "endpoint_type", "storage_url": // other tools' names
		case "auth_type":
			entry.AuthType = value
		case "insecure":
			entry.Verify = new(false)
		case "auth_url", "token", "project_id", "domain_id", "system_scope", "application_credential_id", "application_credential_secret":
			entry.Auth[key] = value
		default:
			entry.Settings[key] = value
		}
	}
	return map[string]map[string]cloudEntry{"clouds": {name: entry}}
}

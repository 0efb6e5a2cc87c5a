package openrc

import (
	"cmp"
	"regexp"
	"strings"
	"sync"

	"github.com/osc/osc/cmd/internal/environ"
)

// A dialect is another shell, whose plain lines are rewritten as POSIX ones. Each text is a pattern for a line.
type dialect struct {
	// set and local capture a name and a value, and unset a name.
	set, local, unset string
	// inert lines change no variable.
	inert, includes string
	// opens and closes bound the blocks, whose lines may not run.
	opens, closes string
	foldsCase     bool
	// value returns a POSIX word, or "" if it is not plain.
	value func(source string) string
}

var dialects = []dialect{
	{ // PowerShell
		set: `(?i)^\$env:(\w+)\s*=\s*(.*?);?$`, local: `^\$(\w+)\s*=\s*(.*?);?$`, unset: `(?i)^Remove-Item\s+(?:-Path\s+)?env:\\?(\w+)[^;|]*$`,
		inert: `(?i)^(#($|[^>])|(write-\w+|echo)\s[^;]*$)`, includes: `(?i)^([.&]\s|\.[\\/]|invoke-expression|iex\s)`, opens: `\{|<#`, closes: `\}|#>`, foldsCase: true, value: powerShellValue,
	},
	{ // csh
		set: `^setenv\s+(\w+)\s*(.*)$`, local: `^set\s+(\w+)\s*=\s*(.*)$`, unset: `^unsetenv\s+(\w+)$`,
		inert: `^(#|echo\s[^;]*$)`, includes: `^(source|eval)\s`, opens: `\bthen$|^(while|foreach|switch|goto)\b`, closes: `^end(if|sw)?$`, value: cshValue,
	},
	{ // fish
		set: `^set\s+(?:(?:-[gU]|--global)\s+)?(?:-[gU]?x[gU]?|--export)\s+(?:(?:-[gU]|--global)\s+)?(\w+)\s*(.*)$`, local: `^set\s+(?:-[gl]\s+)?(\w+)\s+(.*)$`,
		unset: `^set\s+(?:-g?eg?|--erase)\s+(\w+);?$`, inert: `^(#|echo\s[^;]*$)`, includes: `\b(source|eval)\b`,
		opens: `(^|[;&|]\s*|\b(and|or)\s+)(if|while|for|switch|function|begin)\b`, closes: `(^|;\s*)end\b`, value: fishValue,
	},
	{ // cmd
		set:   `(?i)^@?set\s+(?:"(\w+)=(.*)"|(\w+)=([^&|<>^]*))$`,
		inert: `(?i)^@?(::|rem\b|echo\b[^&]*$)`, includes: `(?i)^@?call\s`, opens: `(?i)\($|\bgoto\b|^@?setlocal`, closes: `^\)`, foldsCase: true, value: cmdValue,
	},
}

// translate returns a POSIX script as it is. It rewrites another line by line, so that the numbers stay.
func translate(script string) string {
	if pattern(`(?m)^\s*(export\s+|declare\s+-x\s+)?OS_\w+=`).MatchString(script) {
		return script
	}
	lines := strings.Split(script, "\n")
	for _, d := range dialects {
		for _, line := range lines {
			if name, _ := d.captured(d.set, strings.TrimSpace(line)); strings.HasPrefix(name, "OS_") {
				return d.rewrite(lines)
			}
		}
	}
	return script
}

// captured returns the name and the value in a line, from whichever alternative matched.
func (d dialect) captured(form, line string) (name, value string) {
	groups := append(pattern(form).FindStringSubmatch(line), "", "", "", "", "")
	return d.name(groups[1] + groups[3]), groups[2] + groups[4]
}

func (d dialect) name(name string) string {
	if d.foldsCase {
		return strings.ToUpper(name)
	}
	return name
}

func (d dialect) rewrite(lines []string) string {
	var posix strings.Builder
	depth := 0
	for _, line := range lines {
		if line = strings.TrimSpace(line); depth > 0 {
			posix.WriteString("undecided && ")
		}
		command, isPlain := d.command(line)
		if posix.WriteString(command + "\n"); !isPlain {
			depth = max(0, depth+len(pattern(d.opens).FindAllString(line, -1))-len(pattern(d.closes).FindAllString(line, -1)))
		}
	}
	return posix.String()
}

// command returns a POSIX command that tells as much as the line does.
func (d dialect) command(line string) (command string, isPlain bool) {
	if name, value := d.captured(d.set, line); name != "" && d.value(value) != "" {
		return "export " + name + "=" + d.value(value), true
	}
	if name, value := d.captured(d.local, line); name != "" && d.value(value) != "" {
		return name + "=" + d.value(value), true
	}
	if name, _ := d.captured(d.unset, line); name != "" {
		return "unset " + name, true
	}
	if line == "" || pattern(d.inert).MatchString(line) {
		return ":", true
	}
	if pattern(d.includes).MatchString(line) {
		return "source unknown", false
	}
	var doubted strings.Builder // it may set any name that it mentions
	for _, word := range pattern(`\b[A-Za-z_]\w*`).FindAllString(line, -1) {
		doubted.WriteString(" " + d.name(word) + "=$1")
	}
	return "export" + doubted.String(), false
}

// plainWord returns a value that reads the same in a POSIX shell: quoted and bare parts, with variables but no escapes.
func plainWord(source string) string {
	match := pattern("^((?:'[^'\\\\]*'|\"[^\"\\\\`(\\[]*\"|\\$\\{\\w+\\}|[\\w$:/.,@%+=-])*);?\\s*(\\s#.*)?$").FindStringSubmatch(source)
	if match == nil {
		return ""
	}
	return match[1] + "''"
}

func fishValue(source string) string {
	if strings.Contains(source, "${") {
		return ""
	}
	return plainWord(source)
}

func cshValue(source string) string {
	if strings.Contains(source, "!") || strings.Contains(source, "$<") || pattern(`\$\w+:[a-z]`).MatchString(source) { // history, a prompt, a modifier
		return ""
	}
	return plainWord(source)
}

func powerShellValue(source string) string {
	match := pattern("^(?:'((?:[^'‘’]|'')*)'|\"([^\"`“”(]*)\"|(\\d+|\\$[\\w:]+))\\s*;?\\s*(\\s#.*)?$").FindStringSubmatch(source)
	switch {
	case match == nil:
		return ""
	case strings.EqualFold(match[3], "$null"):
		return "''"
	case match[2]+match[3] == "":
		return environ.Quote(strings.ReplaceAll(match[1], "''", "'"))
	}
	return withVariables(match[2]+match[3], "$", pattern(`(?i)\$\{?(?:env:)?(\w+)\}?`))
}

func cmdValue(source string) string {
	if strings.Contains(source, "!") {
		return ""
	}
	return withVariables(source, "%", pattern(`%(\w+)%`))
}

// withVariables quotes a text in which a pattern marks the variables, whose names have no case.
// It returns "" if their sign also stands for something else.
func withVariables(source, sign string, variable *regexp.Regexp) string {
	if strings.Contains(variable.ReplaceAllString(source, ""), sign) {
		return ""
	}
	var word strings.Builder
	from := 0
	for _, at := range variable.FindAllStringSubmatchIndex(source, -1) {
		word.WriteString(environ.Quote(source[from:at[0]]) + `"${` + strings.ToUpper(source[at[2]:at[3]]) + `}"`)
		from = at[1]
	}
	return word.String() + environ.Quote(source[from:])
}

// compiled has the patterns that have been needed. None is compiled at start-up, which every run of osc would pay for.
var compiled sync.Map

func pattern(source string) *regexp.Regexp {
	if _, ok := compiled.Load(source); !ok {
		compiled.Store(source, regexp.MustCompile(cmp.Or(source, `$.^`))) // which matches nothing
	}
	found, _ := compiled.Load(source)
	return found.(*regexp.Regexp)
}

package openrc

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func read(t *testing.T, script string) Script {
	t.Helper()
	parsed, err := Read(strings.NewReader(script), onlyHome)
	if err != nil {
		t.Fatalf("%q: %v", script, err)
	}
	return parsed
}

func describe(script Script) string {
	var words []string
	for _, v := range script.Variables {
		words = append(words, v.Name[len("OS_"):]+map[bool]string{false: "=", true: "?"}[v.IsUnknown]+v.Value)
	}
	return strings.Join(words, " ")
}

func expect(t *testing.T, cases map[string]string) {
	for script, want := range cases {
		if got := describe(read(t, script)); got != want {
			t.Errorf("%q: got %s, want %s", script, got, want)
		}
	}
}

var plain = map[string]string{
	"export OS_A=1 OS_B='x y' # c\nOS_C=\"q\\\"\\$\\n\"; export OS_C":              `A=1 B=x y C=q"$\n`,
	"h=k.test/\nexport OS_A=https://${h%/}:5000/${h}#x":                            "A=https://k.test:5000/k.test/#x",
	"export OS_A=${OS_A:-one}\nexport OS_B=\"${OS_A:-two}\"":                       "A=one B=one",
	"export OS_A=1\nunset OS_A\ndeclare -x OS_B=a\\ b\\\nc":                        "B=a bc",
	"export OS_A='it'\\''s' OS_B=5$":                                               "A=it's B=5$",
	"cat >/dev/null <<END\nexport OS_A=1\nEND\nexport OS_B=2":                      "B=2",
	"OS_A=1 true\nexport OS_B=2\nOS_C=3":                                           "B=2",
	"export OS_A=1 OS_B=\nif [ -z \"$OS_A\" ]; then unset OS_A; fi":                "A=1",
	"export OS_A=web\n( export OS_A=admin )\nexport OS_A=x | true":                 "A=web",
	"export OS_A=web\nOS_A+=-staging":                                              "A=web-staging",
	"f() { export OS_A=1; return; OS_A=2; }\ng() { export OS_B=1; }\nf":            "A=1",
	"e=test\nif [[ $e == prod ]]; then OS_A=p; else OS_A=t; fi\nexport OS_A":       "A=t",
	"set -a\nOS_A=1\nset +a\nOS_B=2\nexport \"OS_C=3\"\nreturn\nexport OS_A=later": "A=1 C=3",
}

// compareWithBash fails if bash gives any variable another value than one that is said to be known.
func compareWithBash(t *testing.T, script string) (known int) {
	t.Helper()
	parsed := read(t, script)
	for _, coin := range []string{"true", "false"} {
		bash := exec.CommandContext(t.Context(), "bash", "-c", "source /dev/fd/0 >/dev/null 2>&1; env -0")
		bash.Env, bash.Stdin = []string{"COIN=" + coin, "HOME=/home/u"}, strings.NewReader(script)
		output, err := bash.Output()
		if bash.Err != nil {
			t.Skip("needs bash")
		} else if err != nil {
			t.Fatalf("%q: %v", script, err)
		}
		inBash := map[string]string{}
		for pair := range strings.SplitSeq(string(output), "\x00") {
			if name, value, _ := strings.Cut(pair, "="); strings.HasPrefix(name, "OS_") && value != "" {
				inBash[name] = value
			}
		}
		for _, v := range parsed.Variables {
			if !v.IsUnknown && inBash[v.Name] != v.Value {
				t.Errorf("bash gives %s the value %q, not %q, in\n%s", v.Name, inBash[v.Name], v.Value, script)
			} else if !v.IsUnknown {
				known++
			}
			delete(inBash, v.Name)
		}
		if len(inBash) > 0 {
			t.Errorf("bash also exports %v in\n%s", inBash, script)
		}
	}
	return known
}

func TestPlainScripts(t *testing.T) {
	expect(t, plain)
	for script := range plain {
		compareWithBash(t, script)
	}
}

// grammar makes up scripts. Each <name> is replaced by one of that name's forms.
var grammar = map[string][]string{
	"name": {"OS_A", "OS_B", "OS_C", "h"},
	"part": {
		"a", "b", "'c d'", `"e $<name>"`, "$<name>", "${<name>}", "${<name>:-<part>}", `"${<name>:=f}"`, "${<name>:+g}", "${<name>-i}", "${<name>%a}", "${<name>#b}",
		`\ `, "''", "$(echo j)", "$COIN", "$'k'", "${<name>/a/l}", "$((1+1))", "$((<name>+1))", "${<name>%%<part>}", "${<name>##*<part>}", "${<name>//<part>/<part>}", "${<name>:1}", "${<name>: -2:1}", "${#<name>}", "${<name>^^}", "${<name>+n}", "~/o",
		"<part><part>",
	},
	"test": {
		`[ -z "$<name>" ]`, `[ -n $<name> ]`, `[ "$<name>" = a ]`, "[[ $<name> != b ]]", "[[ -z $<name> && -n $<name> ]]", "[[ $<name> == a* ]]",
		`test ! -z "$<name>"`, "true", "false", `[ "$COIN" = true ]`, "! false", "<name>=<part>",
	},
	"command": {
		"export <name>=<part>", "export <name>=<part>", "export <name>=<part> <name>=<part>", "<name>=<part>", "<name>+=<part>", "export <name>+=<part>",
		"export <name>", "unset <name>", "export -n <name>", "declare -x <name>=<part>", `export "<name>=$<name>"`, "<name>=<part> true", "read <name> <<<m",
		"( <command> )", "{ <command>; <command>; }", "{ <command>; } | true", "<test> && { <command>; }", "<test> || { <command>; }",
		"if <test>; then <command>; fi", "if <test>; then <command>; elif <test>; then <command>; else <command>; fi",
		"for h in a b; do <command>; <command>; done", "case $<name> in a) <command>;; *) <command>;; esac",
		"f", "g", "set -a", "set +a", ": <part>", "<test> && return",
	},
}

func makeUp(r *rand.Rand, form string) string {
	return regexp.MustCompile(`<[a-z]+>`).ReplaceAllStringFunc(form, func(rule string) string {
		forms := grammar[strings.Trim(rule, "<>")]
		return makeUp(r, forms[r.IntN(len(forms))])
	})
}

func TestRandomScriptsAgreeWithBash(t *testing.T) {
	const scripts = 200
	r, known := rand.New(rand.NewPCG(1, 2)), 0
	for range scripts {
		// The first line keeps a script from being taken for one that exports nothing.
		const form = "export OS_Z=z OS_A=a; h=b\nf() { export <name>=<part>; <test> && return; <name>=<part>; }\ng() { local <name>=<part>; <name>=<part>; }\n"
		known += compareWithBash(t, makeUp(r, form+strings.Repeat("<command>\n", 6)))
	}
	if known < 2*scripts+scripts/2 { // OS_Z is known in both runs of each
		t.Errorf("only %d values were known, so little was compared", known)
	}
}

func TestWhatOnlyRunningCouldTell(t *testing.T) {
	expect(t, map[string]string{
		"export OS_A=$(cat \"$(ls)\") OS_B=x`id` OS_C=$USER OS_D=${X%/} OS_E=${USER:-u} OS_F=~root/ca": "A? B? C? D? E? F?",
		"read -sr -p 'Password: ' IN\nexport OS_A=$IN\nread OS_B; export OS_B":                         "A? B?",
		"if x; then export OS_A=1; else\nexport OS_A=2\nfi\nexport OS_B=3":                             "A?2 B=3",
		"export OS_A=1\nx && unset OS_A\ncase $1 in\na) export OS_B=1;;\nesac":                         "A?1 B?1",
		"export OS_A=1\n. ./common\nexport OS_B=2 OS_C=${OS_C:-3}":                                     "A?1 B=2 C?",
		"[ $0 = x ] && return 1\nexport OS_A=1\nx && return\nexport OS_B=2":                            "A=1 B?2",
		"\xff\xfeO\x00S\x00_\x00A\x00=\x001\x00\r\x00\n\x00":                                           "A=1",
		"export\u00a0OS_A=1": "A=1",
	})
	if got := fmt.Sprint(read(t, "\n. ./common\nexport $(cat env)").Includes); got != "[2 3]" {
		t.Errorf("the includes are %s", got)
	}
	if _, err := Read(strings.NewReader("\nexport OS_PASSWORD=\"open"), onlyHome); err == nil || err.Error() != "bash could not read line 2" {
		t.Errorf("got %v", err)
	}
}

func TestOpenrcThatFetchesAToken(t *testing.T) {
	const start = "export OS_USERNAME=u OS_USER_DOMAIN_NAME=corp\nread -s pw\ntoken=$(login)\n"
	expect(t, map[string]string{
		start + "unset OS_USER_DOMAIN_NAME OS_USERNAME\nexport OS_TOKEN=$token OS_AUTH_TYPE=token":                                   "USERNAME=u USER_DOMAIN_NAME=corp",
		start + "if [ -n \"$token\" ]; then unset OS_USER_DOMAIN_NAME; export OS_TOKEN=$token OS_AUTH_TYPE=v3token; fi":              "USERNAME=u USER_DOMAIN_NAME=corp",
		"export OS_AUTH_TYPE=v3oidcpassword\n" + start + "export OS_AUTH_TOKEN=$token OS_AUTH_TYPE=token\nunset OS_USER_DOMAIN_NAME": "AUTH_TYPE=v3oidcpassword USERNAME=u USER_DOMAIN_NAME=corp",
		"export OS_TOKEN=$(cat token) OS_AUTH_TYPE=token":                                                                            "AUTH_TYPE=token TOKEN?",
	})
}

func TestOtherShells(t *testing.T) {
	expect(t, map[string]string{
		"set h k\nset -gx OS_A \"https://$h/v3\" # c\nset -x OS_B 'x y';\nset --export OS_C (id)\nset -x OS_D 1\nset -e OS_D\nread -xs OS_E":   "A=https://k/v3 B=x y C? E?",
		"if test x\n  set -x OS_A 1\nend\nset -x OS_B 2 3\nset -x OS_C 'it\\'s'\nset -Ux OS_D 4":                                               "A?1 B? C? D=4",
		"setenv OS_A \"x y\"\nsetenv OS_B ${OS_A}\nsetenv OS_C $<\nif ($?x) then\nsetenv OS_D 1\nendif\nsetenv OS_E 2\nsetenv OS_F \"$OS_A\"":  "A=x y B=x y C? D?1 E=2 F=x y",
		"$h = 'k'\n$Env:os_a = \"$H/$env:OS_NONE\"\n$env:OS_B='it''s $x'\n$env:OS_C = Read-Host\nif ($x) {\n$env:OS_D = '1'\n}\n$env:OS_E = 3": "A=k/ B=it's $x C? D?1 E=3",
		"<#\n$env:OS_A = '1'\n#>\n$env:OS_B = \"a`$b\"\n$env:OS_C = '1'\nRemove-Item Env:OS_C":                                                 "A?1 B?",
		"@echo off\r\nset h=k\r\nSET OS_A=https://%H%/it's\r\nset \"OS_B=a&b\"\r\nset /p OS_C=Name: \r\nset OS_D=5%\r\nrem set OS_E=1":         "A=https://k/it's B=a&b C? D?",
	})
}

func TestLegacyCodePageSpoilsOnlyItsOwnValue(t *testing.T) {
	script, err := Read(strings.NewReader("# caf\xe9\nexport OS_A=1\nexport OS_B=caf\xe9"), onlyHome)
	if want := []Variable{{"OS_A", "1", 2, false}, {"OS_B", "", 3, true}}; err != nil || !slices.Equal(script.Variables, want) {
		t.Errorf("got %v, %v", script.Variables, err)
	}
}

func TestLimits(t *testing.T) {
	for name, c := range map[string]struct {
		script string
		want   error
	}{
		"doubling":     {"A=x\n" + strings.Repeat("A=$A$A\n", 40) + "export OS_A=$A", errTooMuch},
		"recursion":    {"export OS_A=1\nf() { f; f; }\nf", errTooMuch},
		"nesting":      {"export OS_A=" + strings.Repeat("$(", 400_000), errTooMuch},
		"a long chain": {"export OS_A=1" + strings.Repeat(" && x", 20_000), errTooMuch},
		"a large file": {"export OS_A=1\n" + strings.Repeat("#\n", maxSize/2) + "export OS_A=2", errTooLarge},
		"a long word":  {"export OS_A=" + strings.Repeat("x", maxSize-20), nil},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(strings.NewReader(c.script), onlyHome)
		if runtime.ReadMemStats(&after); !errors.Is(err, c.want) || after.TotalAlloc-before.TotalAlloc > 100<<20 {
			t.Errorf("%s: got %v, having allocated %d MB", name, err, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
}

func FuzzRead(f *testing.F) {
	for script := range plain {
		f.Add(script)
	}
	f.Add("set -x OS_A 1")
	f.Fuzz(func(t *testing.T, script string) {
		parsed, _ := Read(strings.NewReader(script), onlyHome)
		for _, v := range parsed.Variables {
			if !strings.HasPrefix(v.Name, "OS_") || v.Line < 1 {
				t.Fatalf("got %+v", v)
			}
		}
	})
}

func onlyHome(name string) string { return map[string]string{"HOME": "/home/u"}[name] }

func TestExpansionsWithNoSideEffectAreAllKnown(t *testing.T) {
	for _, word := range []string{
		"${u%/*}", "${u%%:*}", "${u#*//}", "${u##*/}", `"${u%"/v3"}"`, `${u%\/v3}`, `${u#"h*"}`, "${u%[0-9]}", "${u%?}", "${u/k.test/x}", "${u//t/T}", "${u//[:.]/}", `${u//\//-}`, "${u/v*}",
		"${u:8}", "${u:0:5}", "${u: -2}", "${u:8:-3}", "${u:99}x", "${#u}", "${u^}", "${u^^}", "${w,,}", "${w,}", "${u:?}", "${e-i}x", "${e+j}", "${OS_X-k}", "${OS_X+l}m",
		`$'a\tb\'\x41\101\\'`, "$((n+1))", "$(( ($n - 1) * 2 / 3 % 7 ))", "~/ca.pem", "$HOME/ca.pem", `"${HOME}/x"`, `"~/x"`, "${OS_X:-${u%/*}}",
	} {
		if known := compareWithBash(t, "u=https://k.test:5000/v3 w=WEB e= n=5000\nexport OS_A="+word); known != 2 {
			t.Errorf("%s is not known", word)
		}
	}
}

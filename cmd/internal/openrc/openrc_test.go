package openrc

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

func describe(script Script) string {
	var words []string
	for _, v := range script.Variables {
		words = append(words, v.Name[len("OS_"):]+map[bool]string{false: "=", true: "?"}[v.IsUnknown]+v.Value)
	}
	return strings.Join(words, " ")
}

var plain = map[string]string{
	"export OS_A=1 OS_B='x y' # c\nOS_C=\"q\\\"\\$\\n\"; export OS_C": `A=1 B=x y C=q"$\n`,
	"h=k.test\nexport OS_A=https://$h:5000/${h}#x":                    "A=https://k.test:5000/k.test#x",
	"export OS_A=${OS_A:-one}\nexport OS_B=\"${OS_A:-two}\"":          "A=one B=one",
	"export OS_A=1\nunset OS_A\ndeclare -x OS_B=a\\ b\\\nc":           "B=a bc",
	"export OS_A='it'\\''s' OS_B=5$":                                  "A=it's B=5$",
	"cat >/dev/null <<END\nexport OS_A=1\nEND\nexport OS_B=2":         "B=2",
	"OS_A=1 true\nexport OS_B=2":                                      "B=2",
	"export OS_A=1\nif [ -z \"$OS_A\" ]; then unset OS_A; fi":         "A=1",
}

func TestParseAgreesWithBash(t *testing.T) {
	for script, want := range plain {
		parsed := Parse([]byte(script))
		if got := describe(parsed); got != want {
			t.Errorf("%q: got %s, want %s", script, got, want)
		}
		for _, v := range parsed.Variables {
			bash := exec.CommandContext(t.Context(), "bash", "-c", script+"\nprintf %s \"$"+v.Name+`"`)
			bash.Env = []string{}
			if value, err := bash.Output(); bash.Err == nil && (err != nil || string(value) != v.Value) {
				t.Errorf("%q: bash gives %s the value %q (%v)", script, v.Name, value, err)
			}
		}
	}
}

func TestWhatOnlyRunningCouldTell(t *testing.T) {
	for script, want := range map[string]string{
		"export OS_A=$(cat \"$(ls)\") OS_B=x`id` OS_C=$USER OS_D=${X%/}":        "A? B? C? D?",
		"read -sr -p 'Password: ' IN\nexport OS_A=$IN\nread OS_B":               "A? B?",
		"if x; then export OS_A=1; else\nexport OS_A=2\nfi\nexport OS_B=3":      "A?2 B=3",
		"f() {\nexport OS_A=1\n}\nfunction g {\nOS_B=1\n}\nx && OS_C=2\nOS_D=4": "A?1 B?1 C?2 D=4",
		"case $1 in\na) export OS_A=1;;\nesac\nexport OS_B=\"open":              "A?1 B?",
		"\xff\xfeO\x00S\x00_\x00A\x00=\x001\x00\r\x00\n\x00":                    "A=1",
		"export\u00a0OS_A=1": "A=1",
	} {
		if got := describe(Parse([]byte(script))); got != want {
			t.Errorf("%q: got %s, want %s", script, got, want)
		}
	}
	if got := fmt.Sprint(Parse([]byte("\n. ./common")).Includes); got != "[2]" {
		t.Errorf("the includes are %s", got)
	}
}

func FuzzParse(f *testing.F) {
	for script := range plain {
		f.Add([]byte(script))
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		for _, v := range Parse(script).Variables {
			if nameAt(v.Name) != v.Name || v.Line < 1 {
				t.Fatalf("got %+v", v)
			}
		}
	})
}

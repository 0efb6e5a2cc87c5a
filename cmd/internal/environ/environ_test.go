package environ

import (
	"strings"
	"testing"
)

func TestTextStaysTextInAShell(t *testing.T) {
	var out strings.Builder
	if err := Write(&out, "sh", "c", Vars{"OS_A": "it's $(x)"}, []string{"OS_B", "OS_C; reboot"}); err != nil || out.String() != "unset OS_B;\nexport OS_A='it'\\''s $(x)';\n" {
		t.Errorf("got %q, %v", out.String(), err)
	}
	if got := PromptSafe("a$(b)`c`"); got != "a__b__c_" {
		t.Errorf("got %q for a prompt", got)
	}
}

package output

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

func TestLargeValueIsTheSameYAMLInPieces(t *testing.T) {
	many := "[" + strings.Repeat(`{"a:,]": "x\"}\n\ny", "n": [1.5]}, `, 2000) + `"end"]`
	for _, text := range []string{many, `{"first": 1.5, "null": ` + many + `, "a \"b\"": [` + many + `, 2.5, ` + many + `], "last": {}}`} {
		var printed strings.Builder
		var want, got any
		if err := writeRawAsYAML(&printed, text); err != nil || json.Unmarshal([]byte(text), &want) != nil {
			t.Fatal(err)
		}
		if err := yaml.Unmarshal([]byte(printed.String()), &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %.200s, %v", printed.String(), err)
		}
	}
	if writeRawAsYAML(&strings.Builder{}, strings.Repeat("[", 100)+strings.Repeat("]", 100)) == nil {
		t.Error("a value that nests too deeply was printed")
	}
}

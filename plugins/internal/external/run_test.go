package external

import (
	"encoding/json"
	"strings"
	"testing"
)

func FuzzReply(f *testing.F) {
	for _, seed := range []string{`{"token":"SECRET"}`, `{"identity":{"methods":[]}}`, `{"skip":true}`, `{"skip":true,"token":"SECRET"}`, `{"identity":null}`, `SECRET`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, output []byte) {
		r, err := parseReply(output)
		var object map[string]json.RawMessage
		switch {
		case err != nil && strings.Contains(err.Error(), "SECRET"):
			t.Errorf("the error quotes the output: %v", err)
		case err == nil && r.Skip && r.Token != "":
			t.Errorf("two answers in %+v", r)
		case err == nil && !r.Skip && r.Token == "" && (json.Unmarshal(r.Identity, &object) != nil || object == nil):
			t.Errorf("no answer in %+v", r)
		}
	})
}

package cloudconfig

import (
	"net/url"
	"testing"
)

func TestNoProxy(t *testing.T) {
	for _, c := range []struct {
		target, list string
		direct       bool
	}{
		{"https://a.corp.test", "corp.test", true}, {"https://a.corp.test", "x, .corp.test", true}, {"https://a.corp.test", "*.corp.test", true},
		{"https://acorp.test", "corp.test", false}, {"https://corp.test", "*", true}, {"https://corp.test", "", false},
		{"https://corp.test:5000", "corp.test:5000", true}, {"https://corp.test", "corp.test:5000", false},
		{"https://10.1.2.3", "10.0.0.0/8", true}, {"https://11.1.2.3", "10.0.0.0/8", false}, {"https://[::1]", "", true}, {"https://127.0.0.2", "", true},
	} {
		target, err := url.Parse(c.target)
		check(t, err)
		proxy, err := chooseProxy(target, func(name string) string {
			return map[string]string{"ALL_PROXY": "proxy:3128", "NO_PROXY": c.list}[name]
		})
		if err != nil || (proxy == nil) != c.direct {
			t.Errorf("%s with %q: got %v, %v", c.target, c.list, proxy, err)
		}
	}
}

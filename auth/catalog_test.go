package auth_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gophercloud/gophercloud/v2"

	"github.com/osc/osc/auth/provider"
)

const catalogReply = `{"token": {"user": {"id": "u"}, "project": {"id": "p"}, "expires_at": "2999-01-01T00:00:00Z", "catalog": [
	{"type": "object-store", "name": "swift", "endpoints": [
		{"region_id": "A", "interface": "public", "url": "http://a-public/"},
		{"region_id": "B", "interface": "public", "url": "http://b-public/"},
		{"region_id": "B", "interface": "internal", "url": "http://b-internal/"}]},
	{"type": "object-store", "name": "ceph", "endpoints": [{"region_id": "A", "interface": "public", "url": "http://ceph/"}]},
	{"type": "alarming", "endpoints": [{"region_id": "*", "interface": "public", "url": "http://anywhere/"}]},
	{"type": "volumev2", "endpoints": [{"region_id": "A", "interface": "public", "url": "http://v2/"}]},
	{"type": "volumev3", "endpoints": [{"region_id": "A", "interface": "public", "url": "http://v3/"}]}]}}`

func TestEndpointsAreChosenAsOpenstacksdkDoes(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, catalogReply) }))
	defer server.Close()
	for _, c := range []struct{ service, settings, want string }{
		{"object-store", "", "a-public"},
		{"object-store", "OS_OBJECT_STORE_REGION_NAME=B", "b-public"},
		{"object-store", "OS_OBJECT_STORE_REGION_NAME=B OS_OBJECT_STORE_ENDPOINT_TYPE=internalURL", "b-internal"},
		{"object-store", "OS_INTERFACE=internal,public", "a-public"},
		{"object-store", "OS_INTERFACE=internal,public OS_REGION_NAME=B", "b-internal"},
		{"object-store", "OS_INTERFACE=admin OS_OBJECT_STORE_INTERFACE=public", "a-public"},
		{"object-store", "OS_OBJECT_STORE_SERVICE_NAME=ceph", "ceph"},
		{"object-store", "OS_OBJECT_STORE_ENDPOINT=http://own-{region_name}/", "own-A"},
		{"object-store", "OS_INTERFACE=admin", ""},
		{"alarm", "", "anywhere"},
		{"block-storage", "", "v3"},
		{"block-storage", "OS_BLOCK_STORAGE_SERVICE_TYPE=volumev2", "v2"},
		{"block-storage", "OS_VOLUME_ENDPOINT_OVERRIDE=http://own/", "own"},
	} {
		session := sessionFor(t, "", append([]string{"OS_AUTH_URL=" + server.URL, "OS_TOKEN=t", "OS_REGION_NAME=A"}, strings.Fields(c.settings)...)...)
		endpoint, _ := session.Endpoint(must(session.Token(t.Context())), c.service)
		opts := gophercloud.EndpointOpts{}
		opts.ApplyDefaults(c.service)
		located, _ := must(provider.New(t.Context(), session)).EndpointLocator(opts)
		if got := strings.Trim(strings.TrimPrefix(endpoint.URL, "http:"), "/"); got != c.want || located != endpoint.URL {
			t.Errorf("%s with %q: got %q, and %q for gophercloud; want %q", c.service, c.settings, got, located, c.want)
		}
	}
}

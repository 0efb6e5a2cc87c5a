package oauth

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha1" //nolint:gosec // the only signature that Keystone takes
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/osc/osc/auth"
)

// Delegation is the method v3oauth1.
type Delegation struct{}

func (Delegation) Describe() auth.Method {
	return auth.Method{
		Name: "oauth1", Summary: "an OAuth 1 access token", Scoping: auth.Fixed, Yields: true,
		Fields: []auth.Field{
			{Name: "consumer_key", Identity: true, Required: true},
			{Name: "access_key", Identity: true, Required: true},
			{Name: "consumer_secret", Secret: true, Required: true},
			{Name: "access_secret", Secret: true, Required: true},
		},
	}
}

func (Delegation) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	const body = `{"auth":{"identity":{"methods":["oauth1"],"oauth1":{}}}}`
	client, clientErr := a.HTTPClient()
	req, reqErr := http.NewRequestWithContext(ctx, http.MethodPost, a.AuthURL()+"/auth/tokens", strings.NewReader(body))
	if err := cmp.Or(clientErr, reqErr); err != nil {
		return nil, err
	}
	v := a.Values()
	req.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {authorization(req, v)}}
	return a.Receive(client, req, "the OAuth 1 consumer "+v["consumer_key"]+" or its access token")
}

// authorization signs a request's method and address, as RFC 5849 says. A JSON body is no part of that.
func authorization(req *http.Request, v auth.Values) string {
	parameters := map[string]string{
		"oauth_consumer_key": v["consumer_key"], "oauth_token": v["access_key"], "oauth_signature_method": "HMAC-SHA1",
		"oauth_timestamp": strconv.FormatInt(time.Now().Unix(), 10), "oauth_version": "1.0",
		"oauth_nonce": fmt.Sprintf("%x", rand.Text()), // Keystone takes only hex digits
	}
	join := func(format, separator string) string {
		var pairs []string
		for _, name := range slices.Sorted(maps.Keys(parameters)) {
			pairs = append(pairs, fmt.Sprintf(format, name, escape(parameters[name])))
		}
		return strings.Join(pairs, separator)
	}
	host := strings.TrimSuffix(req.URL.Host, map[string]string{"http": ":80", "https": ":443"}[req.URL.Scheme])
	mac := hmac.New(sha1.New, []byte(escape(v["consumer_secret"])+"&"+escape(v["access_secret"])))
	_, _ = fmt.Fprintf(mac, "%s&%s&%s", req.Method, escape(req.URL.Scheme+"://"+host+req.URL.EscapedPath()), escape(join("%s=%s", "&")))
	parameters["oauth_signature"] = base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return "OAuth " + join(`%s="%s"`, ", ")
}

func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

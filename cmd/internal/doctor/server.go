package doctor

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const maxSkew = 30 * time.Second // one TOTP period

// discovery is an answer to a GET that needs no token.
type discovery struct {
	status   int
	location string
	date     time.Time
	tls      *tls.ConnectionState
	versions []string
}

// Server checks that Keystone answers, its TLS, its API version and its clock.
func (r *Report) Server(ctx context.Context, cloud *cloudconfig.Cloud) {
	transport, err := cloud.TLS.Transport()
	if err != nil {
		r.Add("tls", Fail, err.Error(), "correct cacert, cert or key")
		return
	}
	client := &http.Client{Transport: transport, Timeout: cloud.Timeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	found, err := discover(ctx, client, cloud.AuthURL)
	if err != nil {
		check, failure := "server", auth.Unreachable(cloud.AuthURL, err)
		if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
			check = "tls"
		}
		r.Add(check, Fail, failure.Message, cmp.Or(failure.Hint, "check auth_url, the network and the proxy variables"))
		return
	}
	r.Add("server", OK, cloud.AuthURL+" answers", "")
	r.transportSecurity(cloud, found.tls)
	if len(found.versions) == 0 {
		if root, err := discover(ctx, client, strings.TrimSuffix(cloud.AuthURL, "v3")); err == nil {
			found.versions = root.versions
		}
	}
	r.apiVersion(found)
	if skew := time.Since(found.date).Round(time.Second); !found.date.IsZero() && skew.Abs() > maxSkew {
		r.Add("clock", Warn, fmt.Sprintf("this machine's clock is %s off the server's; tokens still work, but TOTP codes made here will not", skew.Abs()), "turn on time synchronisation")
	} else if !found.date.IsZero() {
		r.Add("clock", OK, "it agrees with the server's", "")
	}
}

func discover(ctx context.Context, client *http.Client, address string) (*discovery, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	var body struct {
		Version  cloudconfig.Ref
		Versions struct{ Values []cloudconfig.Ref }
	}
	_ = json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(&body) // anything else has no versions
	found := &discovery{status: resp.StatusCode, location: resp.Header.Get("Location"), tls: resp.TLS}
	found.date, _ = http.ParseTime(resp.Header.Get("Date"))
	for _, version := range append(body.Versions.Values, body.Version) {
		if version.ID != "" {
			found.versions = append(found.versions, version.ID)
		}
	}
	return found, nil
}

func (r *Report) transportSecurity(cloud *cloudconfig.Cloud, state *tls.ConnectionState) {
	switch {
	case state == nil:
		r.Add("tls", Warn, "auth_url is plain http, so credentials travel unencrypted", "use https, unless Keystone is on this machine")
	case cloud.TLS.Insecure:
		r.Add("tls", Warn, "the server's certificate is not checked", "remove verify: false, and set cacert if the cloud has its own authority")
	default:
		r.Add("tls", OK, "the certificate is trusted, until "+state.PeerCertificates[0].NotAfter.Format(time.DateOnly), "")
	}
}

func (r *Report) apiVersion(found *discovery) {
	switch i := slices.IndexFunc(found.versions, func(id string) bool { return strings.HasPrefix(id, "v3") }); {
	case i >= 0:
		r.Add("api", OK, "Identity API "+found.versions[i], "")
	case len(found.versions) > 0:
		r.Add("api", Fail, "the server has only Identity API "+strings.Join(found.versions, ", ")+", which is unsupported", "ask the cloud's operator for a v3 address")
	case found.location != "":
		r.Add("api", Fail, "auth_url redirects to "+found.location, "if you trust that address, configure it instead")
	default:
		r.Add("api", Fail, fmt.Sprintf("auth_url answered HTTP %d, with no version document", found.status), "check that it is Keystone's address, with its port and path")
	}
}

// WebSSOPort checks that the port that the browser comes back to is free.
func (r *Report) WebSSOPort(ctx context.Context, cloud *cloudconfig.Cloud, needed bool) {
	port := cmp.Or(cloud.Setting("redirect_port").Value, cloud.Setting("callback_port").Value, "9990")
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort("127.0.0.1", port))
	switch {
	case err == nil:
		_ = listener.Close()
		r.Add("websso", OK, "port "+port+" is free", "")
	case needed:
		r.Add("websso", Fail, "port "+port+" is busy or not allowed", "stop the program that is using it, or set redirect_port to another that the cloud trusts")
	default:
		r.Add("websso", OK, "port "+port+" is busy, and this cloud does not need it", "")
	}
}

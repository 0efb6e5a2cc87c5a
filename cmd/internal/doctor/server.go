package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const maxSkew = 30 * time.Second // one TOTP period

// Server checks that Keystone answers, its TLS, its API version and its clock.
func (r *Report) Server(ctx context.Context, cloud *cloudconfig.Cloud) {
	server, err := auth.CheckServer(ctx, cloud)
	fix := "check auth_url, the network and the proxy variables"
	if failure, ok := errors.AsType[*auth.Error](err); ok {
		fix = cmp.Or(failure.Hint, fix)
	}
	switch setting, isSetting := errors.AsType[*cloudconfig.Error](err); {
	case isSetting:
		r.Add("tls", Fail, err.Error(), cmp.Or(setting.Hint, "correct cacert, cert or key"))
		return
	case server.TLSFailed:
		r.Add("tls", Fail, err.Error(), fix)
		return
	case err != nil && !server.Answered:
		r.Add("server", Fail, err.Error(), fix)
		return
	}
	r.Add("server", OK, cloud.AuthURL+" answers", "")
	switch {
	case strings.HasPrefix(cloud.AuthURL, "http:") && isOnThisMachine(cloud.AuthURL):
		r.Add("tls", OK, "none is needed on this machine", "")
	case strings.HasPrefix(cloud.AuthURL, "http:"):
		r.Add("tls", Warn, "auth_url is plain http, so credentials travel unencrypted", "use https")
	case cloud.TLS.Insecure:
		r.Add("tls", Warn, "the server's certificate is not checked", "remove verify: false, and set cacert if the cloud has its own authority")
	default:
		r.Add("tls", OK, "the certificate is trusted, until "+server.CertificateExpires.Format(time.DateOnly), "")
	}
	if err != nil {
		r.Add("api", Fail, err.Error(), fix)
		return
	}
	r.Add("api", OK, "Identity API "+server.Version, "")
	if skew := server.ClockAhead.Abs().Round(time.Second); skew > maxSkew {
		r.Add("clock", Warn, fmt.Sprintf("this machine's clock is %s off the server's; tokens still work, but another program's TOTP codes will not", skew), "turn on time synchronisation")
	} else {
		r.Add("clock", OK, "it agrees with the server's", "")
	}
}

func isOnThisMachine(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

// WebSSOPort checks that the port that the browser comes back to is free.
func (r *Report) WebSSOPort(ctx context.Context, cloud *cloudconfig.Cloud) {
	port := cmp.Or(cloud.Setting("redirect_port").Value, cloud.Setting("callback_port").Value, "9990")
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort("127.0.0.1", port))
	if err != nil {
		r.Add("websso", Fail, "port "+port+" is busy or not allowed", "stop the program that is using it, set redirect_port to another that the cloud trusts, or use `osc login --with-token`")
		return
	}
	_ = listener.Close()
	r.Add("websso", OK, "port "+port+" is free", "")
}

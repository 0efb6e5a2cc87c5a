package cloudconfig

import (
	"cmp"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
)

func proxyFor(req *http.Request) (*url.URL, error) { return chooseProxy(req.URL, os.Getenv) }

// chooseProxy reads the variables as Python's requests does: lower case wins, and
// all_proxy is the fallback. As in Go, loopback is always reached directly.
func chooseProxy(target *url.URL, getenv func(string) string) (*url.URL, error) {
	get := func(name string) string {
		return strings.TrimSpace(cmp.Or(getenv(name), getenv(strings.ToUpper(name))))
	}
	address := cmp.Or(get(target.Scheme+"_proxy"), get("all_proxy"))
	if getenv("REQUEST_METHOD") != "" && target.Scheme == "http" { // under CGI, a caller can set HTTP_PROXY
		address = getenv("http_proxy")
	}
	exceptions := strings.Split(getenv("no_proxy")+","+getenv("NO_PROXY")+",localhost,127.0.0.0/8,::1", ",")
	if address == "" || slices.ContainsFunc(exceptions, func(pattern string) bool { return excepts(pattern, target) }) {
		return nil, nil
	}
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	proxy, err := url.Parse(address)
	if err != nil || proxy.Host == "" {
		return nil, errors.New("the proxy variable is not a URL") // which may hold a password
	}
	return proxy, nil
}

// excepts reports whether one item of no_proxy covers a target: a name with all
// that is below it, an address or a network, each with or without a port.
func excepts(pattern string, target *url.URL) bool {
	pattern, host := strings.ToLower(strings.TrimSpace(pattern)), strings.ToLower(target.Hostname())
	if network, err := netip.ParsePrefix(pattern); err == nil {
		ip, err := netip.ParseAddr(host)
		return err == nil && network.Contains(ip)
	}
	if name, port, err := net.SplitHostPort(pattern); err == nil {
		if port != cmp.Or(target.Port(), map[string]string{"http": "80", "https": "443"}[target.Scheme]) {
			return false
		}
		pattern = name
	}
	name := strings.TrimLeft(pattern, "*.")
	return pattern == "*" || name != "" && (host == name || strings.HasSuffix(host, "."+name))
}

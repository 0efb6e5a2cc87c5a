package kerberos

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/textproto"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const maxOutput = 17 << 20 // a little more than any reply may be

// A negotiator repeats through curl a request that the server has asked a ticket
// for. The first try has then checked the server's certificate by osc's own rules.
type negotiator struct {
	settings cloudconfig.TLS
	next     http.RoundTripper
}

func (n negotiator) RoundTrip(req *http.Request) (*http.Response, error) {
	first, err := n.next.RoundTrip(req)
	if err != nil || !asksForTicket(first) || req.Body != nil && req.Body != http.NoBody && req.GetBody == nil {
		return first, err
	}
	defer first.Body.Close()
	t, err := liveTicket(req.Context())
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "osc-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	c := &curl{dir: dir}
	if err := cmp.Or(c.describe(req), c.connect(req, n.settings, first.TLS)); err != nil {
		return nil, err
	}
	resp, err := c.run(req, t)
	if err == nil && asksForTicket(resp) {
		return nil, cmp.Or[error](checkCurl(req.Context()), &auth.Error{
			Kind: auth.ErrRefused, Message: fmt.Sprintf("%s took no ticket of %s", req.URL.Host, t.principal),
			Hint: fmt.Sprintf("`kvno HTTP/%s` shows whether the KDC gives one for that name", req.URL.Hostname()),
		})
	}
	return resp, err
}

// asksForTicket tells the web server's 401 from Keystone's, which can come with the last step of a Negotiate.
func asksForTicket(resp *http.Response) bool {
	return resp.StatusCode == http.StatusUnauthorized && !strings.Contains(resp.Header.Get("Content-Type"), "json") &&
		slices.ContainsFunc(resp.Header.Values("WWW-Authenticate"), func(challenge string) bool { return strings.Contains(strings.ToLower(challenge), "negotiate") })
}

// A curl is one run of curl. It gets its options on stdin, since other users can see arguments.
type curl struct {
	options strings.Builder
	dir     string // for what curl takes only as a file
}

func (c *curl) set(option, value string) {
	quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`).Replace(value)
	fmt.Fprintf(&c.options, "%s = \"%s\"\n", option, quoted)
}

func (c *curl) describe(req *http.Request) error {
	c.options.WriteString("negotiate\ninclude\nsilent\nshow-error\ngloboff\nhttp1.1\nsuppress-connect-headers\n")
	c.set("user", ":")
	c.set("url", req.URL.String())
	if req.Method == http.MethodHead {
		c.options.WriteString("head\n")
	} else {
		c.set("request", req.Method)
	}
	for name, values := range req.Header {
		for _, value := range values {
			c.set("header", name+": "+value)
		}
	}
	if req.GetBody == nil {
		return nil
	}
	body, err := req.GetBody()
	if err != nil {
		return err
	}
	data, err := io.ReadAll(body)
	c.set("data-raw", string(data))
	return err
}

func (c *curl) connect(req *http.Request, settings cloudconfig.TLS, seen *tls.ConnectionState) error {
	rules, err := cloudconfig.TLS{}.Transport()
	if err != nil {
		return err
	}
	if proxy, err := rules.Proxy(req); err != nil {
		return err
	} else if proxy != nil {
		c.set("proxy", proxy.String())
		c.set("noproxy", "")
	} else {
		c.set("noproxy", "*")
	}
	var files [][2]string
	switch {
	case seen == nil:
	case settings.Insecure:
		c.options.WriteString("insecure\n")
	default: // the authority that osc has just trusted, however that was configured, and no other
		chain := seen.VerifiedChains[0]
		files = append(files, [2]string{"cacert", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: chain[len(chain)-1].Raw}))})
		c.set("capath", c.dir)
	}
	if settings.Cert != "" {
		files = append(files, [2]string{"cert", settings.Cert}, [2]string{"key", cmp.Or(settings.Key, settings.Cert)})
	}
	for _, file := range files {
		option, path := file[0], file[1]
		if cloudconfig.IsPEMText(path) {
			path = filepath.Join(c.dir, option)
			err = cmp.Or(err, os.WriteFile(path, []byte(file[1]), 0o600))
		}
		if option == "cert" { // where a colon would begin a passphrase
			path = strings.NewReplacer(`\`, `\\`, ":", `\:`).Replace(path)
		}
		c.set(option, path)
	}
	return err
}

func (c *curl) run(req *http.Request, t ticket) (*http.Response, error) {
	var stderr bytes.Buffer
	cmd := command(req.Context(), "curl", "--disable", "--config", "-")
	// Given a collection of caches, GSSAPI might choose another principal's.
	cmd.Env, cmd.Stdin, cmd.Stderr = append(cmd.Env, "KRB5CCNAME="+t.cache), strings.NewReader(c.options.String()), &stderr
	stdout, err := cmd.StdoutPipe()
	var output []byte
	if err = cmp.Or(err, cmd.Start()); err == nil {
		output, _ = io.ReadAll(io.LimitReader(stdout, maxOutput))
		_ = stdout.Close()
		err = cmd.Wait()
	}
	if err != nil {
		// Only its first line: a complaint about an option may go on to quote it.
		said, _, _ := strings.Cut(stderr.String(), "\n")
		return nil, cmp.Or[error](req.Context().Err(), checkCurl(req.Context()),
			&auth.Error{Kind: auth.ErrUnavailable, Message: fmt.Sprintf("cannot present the ticket to %s: %s", req.URL.Host, cmp.Or(said, err.Error()))})
	}
	return lastResponse(output, req)
}

func checkCurl(ctx context.Context) error {
	if version, err := command(ctx, "curl", "--disable", "--version").Output(); err != nil || !bytes.Contains(version, []byte("SPNEGO")) {
		return &auth.Error{Message: "a Kerberos login needs a curl that has SPNEGO, and there is none on PATH", Hint: "`curl --version` must list it among the features"}
	}
	return nil
}

// lastResponse skips the headers of the earlier Negotiate steps. curl has undone any chunking.
func lastResponse(output []byte, req *http.Request) (*http.Response, error) {
	rest := bufio.NewReader(bytes.NewReader(output))
	for {
		resp, lines := &http.Response{Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, ContentLength: -1, Body: io.NopCloser(rest), Request: req}, textproto.NewReader(rest)
		first, _ := lines.ReadLine()
		_, resp.Status, _ = strings.Cut(first, " ")
		_, statusErr := fmt.Sscan(resp.Status, &resp.StatusCode)
		header, headerErr := lines.ReadMIMEHeader()
		if cmp.Or(statusErr, headerErr) != nil {
			return nil, &auth.Error{Kind: auth.ErrUnavailable, Message: "curl gave no HTTP reply from " + req.URL.Host}
		}
		resp.Header = http.Header(header)
		if next, _ := rest.Peek(len("HTTP/")); string(next) != "HTTP/" || resp.StatusCode/100 == 2 {
			return resp, nil
		}
	}
}

package rawapi

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/keys"
	"github.com/osc/osc/internal/redact"
)

const (
	maxQuoted = 300
	// maxMasked is how much of an error's body is read for a message. It is far more, so that no secret is cut in two.
	maxMasked = 64 << 10
)

// isOfDeletedCredential spots the 404 with which Keystone refuses such a token.
func isOfDeletedCredential(resp *http.Response, t *auth.Token) bool {
	if resp.StatusCode != http.StatusNotFound || t.CredentialID == "" {
		return false
	}
	buffered := bufio.NewReader(resp.Body)
	resp.Body = struct {
		io.Reader
		io.Closer
	}{buffered, resp.Body}
	start, _ := buffered.Peek(512)
	return bytes.Contains(start, []byte("Could not find Application Credential: "+t.CredentialID))
}

// failure is the reply's error, with the start of its body, for when that is not printed.
func (r reply) failure() error {
	if statusError(r.Response, "") == nil {
		return nil
	}
	start, _ := io.ReadAll(io.LimitReader(r.body, maxMasked))
	detail := strings.Join(strings.Fields(r.masked(string(start))), " ")
	return statusError(r.Response, strings.ToValidUTF8(detail[:min(len(detail), maxQuoted)], ""))
}

// secretsIn returns the token, and the values of the headers whose names suggest a secret.
func secretsIn(header http.Header, t *auth.Token) []string {
	secrets := []string{t.ID}
	for name, values := range header {
		if name == "Authorization" || name == "Cookie" || keys.ByName(cloudconfig.CanonicalKey(name)) >= keys.Suspect {
			secrets = append(secrets, values...)
		}
	}
	return secrets
}

// masked hides the request's secrets in what a server says of it.
func (r reply) masked(text string) string { return redact.With("********", text, r.secrets...) }

func (r reply) maskedHeader() http.Header {
	header := r.Header.Clone()
	for _, values := range header {
		for i, value := range values {
			values[i] = r.masked(value)
		}
	}
	return header
}

func statusError(resp *http.Response, detail string) error {
	status := resp.StatusCode
	if status < 300 || status == http.StatusNotModified {
		return nil
	}
	err := &auth.Error{Message: fmt.Sprintf("%s answered HTTP %d %s", resp.Request.URL.Host, status, http.StatusText(status))}
	if detail != "" {
		err.Message += ": " + detail
	}
	switch to, noLocation := resp.Location(); {
	case status == http.StatusMultipleChoices:
		err.Hint = "nothing was done; begin the path with one of the versions that the service lists"
	case status < 400 && noLocation == nil:
		err.Kind, err.Hint = auth.ErrUnavailable, "the redirect to "+originOf(to)+" was not followed: it would expose the token or change the request"
	case status == http.StatusUnauthorized:
		err.Kind = auth.ErrTokenRejected
	case status == http.StatusForbidden:
		err.Kind = auth.ErrRefused
	case status >= 500, status == http.StatusTooManyRequests:
		err.Kind = auth.ErrUnavailable
	}
	return err
}

package rawapi

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/osc/osc/auth"
)

const maxQuoted = 300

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
	start, _ := io.ReadAll(io.LimitReader(r.body, maxQuoted))
	return statusError(r.Response, strings.Join(strings.Fields(string(start)), " "))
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

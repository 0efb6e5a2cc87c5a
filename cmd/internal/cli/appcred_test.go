//go:build linux

package cli

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/osc/osc/testdata/standin"
)

func TestSecretThatCannotBePrintedIsAFailure(t *testing.T) {
	u := newUser(t)
	u.keystone.Set(func(s *standin.Settings) {
		s.Intercept = func(w http.ResponseWriter, r *http.Request) bool {
			if !strings.HasSuffix(r.URL.Path, "/application_credentials") {
				return false
			}
			_, _ = fmt.Fprint(w, `{"application_credential": {"id": "1", "name": "job", "secret": "s"}}`)
			return true
		}
	})
	u.osc("appcred create job").ok().prints("application_credential_secret")
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	u.check(err)
	defer full.Close()
	var stderr strings.Builder
	code := Run(Process{Args: strings.Fields("osc appcred create job"), Environ: u.env.Environ(), Stdout: full, Stderr: &stderr})
	if code != 1 || !strings.Contains(stderr.String(), "job was created, but its secret was not printed") {
		t.Errorf("exit %d: %s", code, &stderr)
	}
}

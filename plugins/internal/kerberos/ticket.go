package kerberos

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

// A ticket is the default cache, and whose it is. It may have expired.
type ticket struct{ cache, principal string }

func command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = append(cloudconfig.WithoutVariables(os.Environ()), "LC_ALL=C")
	return cmd
}

func currentTicket(ctx context.Context) (t ticket, err error) {
	listing, err := command(ctx, "klist").Output()
	if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran && ctx.Err() == nil {
		return t, &cloudconfig.Error{Message: "a Kerberos login needs klist, which cannot be run", Hint: "install the Kerberos client, such as krb5-user"}
	}
	for line := range strings.Lines(string(listing)) {
		switch label, value, _ := strings.Cut(strings.TrimSpace(line), ": "); label { // MIT's words, and then Heimdal's
		case "Ticket cache", "Credentials cache":
			t.cache = value
		case "Default principal", "Principal":
			t.principal = value
		}
	}
	if t.principal == "" && ctx.Err() == nil {
		return t, &auth.Error{Kind: auth.ErrNeedsPerson, Message: "there is no Kerberos ticket; get one with kinit", Hint: "osc uses the cache that klist shows"}
	}
	return t, ctx.Err()
}

func liveTicket(ctx context.Context) (ticket, error) {
	t, err := currentTicket(ctx)
	if err == nil && command(ctx, "klist", "-s").Run() != nil && ctx.Err() == nil {
		return t, &auth.Error{Kind: auth.ErrNeedsPerson, Message: "the Kerberos ticket of " + t.principal + " has expired; get a new one with kinit", Hint: "osc uses the cache that klist shows"}
	}
	return t, err
}

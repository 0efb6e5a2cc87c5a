package external

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
)

const maxOutput = 1 << 20

type request struct {
	Protocol  int               `json:"protocol"`
	Operation string            `json:"operation"`
	AuthURL   string            `json:"auth_url"`
	Fields    map[string]string `json:"fields"`
}

type reply struct {
	Token    string          `json:"token"`
	Identity json.RawMessage `json:"identity"`
	Skip     bool            `json:"skip"`
}

func (p *Plugin) Login(ctx context.Context, a *auth.Attempt) (*auth.Token, error) {
	output, err := p.run(ctx, a, "authenticate")
	if err != nil {
		return nil, err
	}
	switch r, err := parseReply(output); {
	case err != nil:
		return nil, fmt.Errorf("plugin %q: %w", p.name(), err)
	case r.Skip:
		return nil, &auth.Error{Kind: auth.ErrNotApplicable, Message: "the plugin skipped"}
	case r.Token != "":
		return a.Validate(ctx, r.Token)
	default:
		return a.Send(ctx, r.Identity)
	}
}

func (p *Plugin) Logout(ctx context.Context, a *auth.Attempt) error {
	if !slices.Contains(p.manifest.Provides, "logout") {
		return nil
	}
	_, err := p.run(ctx, a, "logout")
	return err
}

// parseReply's errors never quote the output, which may hold a secret.
func parseReply(output []byte) (reply, error) {
	var r reply
	if json.Unmarshal(cloudconfig.ToUTF8(output), &r) != nil {
		return reply{}, errors.New("its reply is not one JSON object of the protocol")
	}
	answers := 0
	for _, given := range []bool{r.Token != "", bytes.HasPrefix(r.Identity, []byte("{")), r.Skip} {
		if given {
			answers++
		}
	}
	if answers != 1 {
		return reply{}, errors.New(`its reply must hold exactly one of "token", "identity" and "skip"`)
	}
	return r, nil
}

func (p *Plugin) run(ctx context.Context, a *auth.Attempt, operation string) ([]byte, error) {
	req, values := request{protocol, operation, a.AuthURL(), map[string]string{}}, a.Values()
	for _, f := range p.manifest.Fields {
		if value, ok := values[cloudconfig.CanonicalKey(f.Name)]; ok {
			req.Fields[f.Name] = value
		}
	}
	input, err := json.Marshal(req)
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	stdout, stderr := &cappedBuffer{overflow: cancel}, &cappedBuffer{overflow: cancel}
	cmd := exec.CommandContext(limited, p.program)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = p.dir, bytes.NewReader(append(input, '\n')), stdout, stderr
	cmd.Env = cloudconfig.WithoutVariables(os.Environ())
	cmd.WaitDelay = time.Second // an agent that it started may keep the pipes open
	killWithChildren(cmd)
	err = cmd.Run()
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case stdout.full || stderr.full:
		return nil, fmt.Errorf("plugin %q wrote more than 1 MiB, and was stopped", p.name())
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return stdout.data, nil
	case limited.Err() != nil:
		return nil, &auth.Error{Kind: auth.ErrUnavailable, Message: fmt.Sprintf("plugin %q timed out after %s, and was stopped", p.name(), p.timeout)}
	case exited:
		reason := strings.TrimSpace(string(stderr.data))
		if reason == "" {
			reason = exit.String()
		}
		return nil, &auth.Error{Kind: auth.ErrRefused, Message: fmt.Sprintf("plugin %q refused: %s", p.name(), reason)}
	}
	program, _ := os.ReadFile(p.program)
	if first, _, _ := bytes.Cut(cloudconfig.ToUTF8(program), []byte("\n")); bytes.HasPrefix(first, []byte("#!")) && (bytes.HasSuffix(first, []byte("\r")) || program[0] != '#') {
		return nil, p.Unusable("cannot be run: its first line has a carriage return or a byte-order mark", "save authenticate as plain UTF-8, with Unix line endings")
	}
	return nil, p.Unusable("cannot be run: "+err.Error(), "")
}

// A cappedBuffer calls overflow when it is given more than maxOutput.
type cappedBuffer struct {
	data     []byte
	full     bool
	overflow func()
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > maxOutput {
		b.full = true
		b.overflow()
	} else {
		b.data = append(b.data, p...)
	}
	return len(p), nil
}

package prompt

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pkg/browser"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/child"
)

// Visit prints a sign-in page's address, and opens it in the background.
func (t *Terminal) Visit(ctx context.Context, page auth.Page) error {
	// The address may come from a provider, and an opener would run other schemes.
	if u, err := url.Parse(page.URL); err != nil || u.Scheme != "https" && u.Scheme != "http" {
		return &auth.Error{Kind: auth.ErrUnavailable, Message: "the sign-in page's address is not an http or https URL"}
	}
	t.Notify("to sign in, open " + page.URL)
	if page.Code != "" {
		t.Notify("the code is " + page.Code)
	}
	// A browser outlives osc, and must not inherit its credentials. They have been read by now.
	kept := cloudconfig.WithoutVariables(os.Environ())
	for _, pair := range os.Environ() {
		if name, _, _ := strings.Cut(pair, "="); !slices.Contains(kept, pair) {
			_ = os.Unsetenv(name)
		}
	}
	go func() {
		if err := open(context.WithoutCancel(ctx), page.URL); err != nil && page.CallbackPort != 0 {
			t.Notify(fmt.Sprintf("cannot open a browser (%v); open the address yourself", err))
			t.Notify(fmt.Sprintf("hint: from another machine, forward the port first: ssh -L %d:localhost:%[1]d THIS-HOST", page.CallbackPort))
			t.Notify("hint: or sign in there, and bring the login here: `osc token --unscoped | ssh THIS-HOST osc login --with-token`")
		}
	}()
	return nil
}

// open tries each command of BROWSER, which pkg/browser does not read, or else the system's opener.
func open(ctx context.Context, address string) error {
	commands := filepath.SplitList(os.Getenv("BROWSER"))
	if len(commands) == 0 {
		browser.Stdout, browser.Stderr = nil, nil
		return browser.OpenURL(address)
	}
	var err error
	for _, command := range commands {
		words := child.Words(command)
		if i := slices.IndexFunc(words, func(word string) bool { return strings.Contains(word, "%s") }); i > 0 {
			words[i] = strings.Replace(words[i], "%s", address, 1)
		} else {
			words = append(words, address)
		}
		if err = exec.CommandContext(ctx, words[0], words[1:]...).Run(); err == nil {
			break
		}
	}
	return err
}

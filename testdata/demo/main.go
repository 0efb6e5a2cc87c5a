// Command demo shows the osc binary that it is given at work, in a throw-away
// home, against the stand-in Keystone.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/osc/osc/testdata/standin"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: demo PATH-TO-OSC")
	}
	if err := run(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(osc string) error {
	keystone := standin.Start()
	defer keystone.Close()
	home, err := os.MkdirTemp("", "osc-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(home)
	clouds := filepath.Join(home, "clouds.yaml")
	if err := os.WriteFile(clouds, []byte(keystone.Clouds()), 0o600); err != nil {
		return err
	}
	fmt.Printf("This is the real osc, in a throw-away home. The server at %s is a stand-in,\nnot a real Keystone. OS_CLOUD is alice.\n", keystone.URL)
	for _, step := range []struct{ comment, args string }{
		{"A login: the password is sent once, and the token is rescoped to the project.", "auth token -v"},
		{"A hit.", "auth token -v"},
		{"Another project: a rescope, with no password.", "auth token -v --os-project-name beta"},
		{"What the token grants.", "auth show"},
		{"Forget it all.", "cache purge"},
	} {
		fmt.Printf("\n# %s\n$ osc %s\n", step.comment, step.args)
		before := len(keystone.Requests())
		cmd := exec.CommandContext(context.Background(), osc, strings.Fields(step.args)...)
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stdout
		cmd.Env = []string{
			"HOME=" + home, "USERPROFILE=" + home, "SYSTEMROOT=" + os.Getenv("SYSTEMROOT"), "OSC_KEYRING=off",
			"OS_CLOUD=alice", "OS_CLIENT_CONFIG_FILE=" + clouds, "OS_CLIENT_SECURE_FILE=" + os.DevNull,
		}
		if err := cmd.Run(); err != nil {
			return err
		}
		fmt.Printf("# requests at the stand-in: %d\n", len(keystone.Requests())-before)
	}
	return nil
}

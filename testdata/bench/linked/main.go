// Command linked only initialises the libraries that osc uses: the least that a run can cost.
package main

import (
	_ "charm.land/huh/v2"
	_ "github.com/fsnotify/fsnotify"
	_ "github.com/gofrs/flock"
	_ "github.com/gophercloud/gophercloud/v2"
	_ "github.com/pkg/browser"
	_ "github.com/pquerna/otp/totp"
	_ "github.com/spf13/cobra"
	_ "github.com/zalando/go-keyring"
	_ "golang.org/x/oauth2/clientcredentials"
	_ "golang.org/x/text/encoding/unicode"
	_ "gopkg.in/yaml.v3"
	_ "mvdan.cc/sh/v3/syntax"
)

func main() {}

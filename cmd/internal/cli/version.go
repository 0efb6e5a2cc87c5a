package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/osc/osc/cmd/internal/ui"
)

// version is set by the release build.
var version string

func versionCommand(u *ui.UI) *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			v := struct {
				Version  string `json:"version"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{thisVersion(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
			return u.Print(v, [][]string{{fmt.Sprintf("osc %s (%s, %s)", v.Version, v.Go, v.Platform)}})
		},
	}
}

func thisVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(version, info.Main.Version)
	}
	return version
}

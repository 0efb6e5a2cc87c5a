package addcloud

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/cmd/internal/cloudsfile"
	"github.com/osc/osc/cmd/internal/ui"
	"github.com/osc/osc/internal/userpath"
)

// fromFile adds the cloud of an openrc, or those of a downloaded clouds.yaml.
func (add *Addition) fromFile(ctx context.Context) error {
	if userpath.IsContent(add.File) {
		return ui.Usage("a file's text was given in place of its path; it is not shown, since it may have a secret", "give the path, or /dev/stdin")
	}
	file, err := os.Open(add.File)
	if err != nil {
		return ui.Usage(err.Error(), "")
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, 2<<20)) // once, since it may be a pipe
	if err != nil {
		return ui.Usage(err.Error(), "")
	}
	clouds, err := cloudsfile.Read(add.File, data)
	switch {
	case err != nil:
		return err
	case len(clouds) == 0 && add.Name == "":
		return ui.Usage(add.File+" is no clouds.yaml, so the cloud needs a NAME", "")
	case len(clouds) == 0:
		return add.one(ctx, func(ctx context.Context) error { return add.readOpenrc(ctx, data) })
	case add.Name == "":
		return add.each(ctx, clouds)
	}
	i := slices.IndexFunc(clouds, func(c cloudsfile.Cloud) bool { return c.Name == add.Name || len(clouds) == 1 })
	if i < 0 {
		return ui.Usage(fmt.Sprintf("%s has %d clouds, and none is %q", add.File, len(clouds), add.Name), "name one of them, or leave the name out to add them all")
	}
	return add.downloaded(ctx, clouds[i])
}

// each goes on after a cloud that fails, and exits as the first failure would.
func (add *Addition) each(ctx context.Context, clouds []cloudsfile.Cloud) (failure error) {
	given := add.Options
	for _, cloud := range clouds {
		add.Options = given
		add.Name = cloud.Name
		if err := add.downloaded(ctx, cloud); errors.Is(err, context.Canceled) {
			return err
		} else if err != nil {
			failure = cmp.Or(failure, add.UI.ReportIn(cloud.Name, err))
		}
	}
	return failure
}

func (add *Addition) downloaded(ctx context.Context, cloud cloudsfile.Cloud) error {
	return add.one(ctx, func(context.Context) error {
		add.regions = cloud.Regions
		for _, s := range cloud.Settings {
			key := cloudconfig.CanonicalKey(s.Key)
			if isKnown := add.keys.Knows(key) || cloudconfig.IsServiceKey(key); isKnown && s.Value != "" {
				add.settings[key] = cmp.Or(add.settings[key], s.Value)
			} else if s.Value != "" || s.IsNested {
				add.UI.Notifyf("%s:%d: %s is left out; copy it by hand if a tool needs it", add.File, s.Line, s.Key)
			}
		}
		return nil
	})
}

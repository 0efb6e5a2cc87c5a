package keys

import (
	"testing"

	"github.com/osc/osc/auth"
)

func TestKinds(t *testing.T) {
	table := Of([]auth.Method{{Fields: []auth.Field{{Name: "pin", Secret: true}}}, {Fields: []auth.Field{{Name: "pin"}, {Name: "token_url"}}}})
	for key, want := range map[string]Kind{
		"pin": Secret, "token_url": Plain, "key": Plain, "compute_api_version": Plain, "cache.auth": Plain,
		"image_format": Unknown, "api_key": Suspect, "s3/secret": Secret, "db_password_file": Secret,
	} {
		if got := table.Kind(key); got != want {
			t.Errorf("%s: got %d, want %d", key, got, want)
		}
	}
	if ByName("key") != Suspect {
		t.Error("another tool's key named key is not suspect")
	}
}

package userpath

import "testing"

func TestPathsAndNamesAreNotTakenForContent(t *testing.T) {
	for _, text := range []string{
		"/etc/missing/clouds:/home/u/password:/more", `C:\Users\u\clouds.yaml`, "prod/domain:engineering", "my folder/clouds for work.yaml",
		"cache/0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef01", "/home/u/openstack/clouds.yaml\r\n", "/builds/a=b/{x}/clouds.yaml",
	} {
		if IsContent(text) {
			t.Errorf("%q is taken for a file's text", text)
		}
	}
}

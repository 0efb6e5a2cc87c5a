package totp

import (
	"testing"
	"time"
)

func TestSeedsAsPeoplePasteThem(t *testing.T) {
	// RFC 6238's SHA-1 key, whose code at 59 s is 94287082.
	for seed, want := range map[string]string{
		"GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ":                                  "287082",
		"gezd gnbv gy3t qojq-gezd gnbv\tgy3t qojq":                          "287082",
		"otpauth://totp/a:b?secret=gezdgnbvgy3tqojqgezdgnbvgy3tqojq":        "287082",
		"otpauth://totp/a?secret=GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ&digits=8": "94287082",
		"otpauth://hotp/a?secret=GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ":          "",
		"otpauth://totp/a": "",
		"123456!":          "",
	} {
		if got, err := codeAt(seed, time.Unix(59, 0)); got != want || (err == nil) != (want != "") {
			t.Errorf("%q: got %q, %v; want %q", seed, got, err, want)
		}
	}
}

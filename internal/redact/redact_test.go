package redact

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"html"
	"net/url"
	"strconv"
	"strings"
	"testing"
)

func TestEverySpellingIsMasked(t *testing.T) {
	const secret = `Qz7 k&<w>'"\/é+😀Vx9`
	inJSON := func(text string) string {
		quoted, _ := json.Marshal(text)
		return string(quoted[1 : len(quoted)-1])
	}
	for _, spelling := range []string{
		secret, strings.ToUpper(secret), inJSON(secret), inJSON(inJSON(secret)), strings.Trim(strconv.QuoteToASCII(secret), `"`),
		`Qz7 k&<w>'\"\\\/\u00E9+\ud83d\ude00Vx9`, `Qz7 k&<w>\'"\\/\xc3\xa9+\xf0\x9f\x98\x80Vx9`, `Qz7 k&<w>\'"\\/\xe9+\U0001f600Vx9`,
		url.QueryEscape(secret), url.PathEscape(secret), url.QueryEscape(url.QueryEscape(secret)), strings.ToLower(url.QueryEscape(secret)),
		html.EscapeString(secret), html.EscapeString(html.EscapeString(secret)), `Qz7 k&amp;&lt;w&gt;&#x27;&quot;\/&eacute;+&#128512;Vx9`,
		hex.EncodeToString([]byte(secret)), base64.RawStdEncoding.EncodeToString([]byte(secret)), base64.RawURLEncoding.EncodeToString([]byte(secret)),
	} {
		if got := Text("got ("+spelling+")", secret); got != "got (***)" {
			t.Errorf("%s became %s", spelling, got)
		}
	}
	for _, user := range []string{"a:", "ab:", "abc:"} {
		if got := Text(base64.StdEncoding.EncodeToString([]byte(user+secret)), secret); len(got) > 10 {
			t.Errorf("a Basic header became %s", got)
		}
	}
}

func TestOtherTextIsLeft(t *testing.T) {
	const text = "The account is locked for user: Admin 100% &amp; more"
	if got := Text(text, "admin", "is", "another-secret", "    ", ""); got != text {
		t.Errorf("got %s", got)
	}
}

package saml

import (
	"bytes"
	"strings"
	"testing"
)

func message(header, body string) string {
	return `<e:Envelope xmlns:e="` + soapSpace + `">` + header + `<e:Body>` + body + `</e:Body></e:Envelope>`
}

const signed = "<p:Response xmlns:p='urn:p'  ID='1'><p:Status><p:StatusCode Value='ok'><p:StatusCode Value='inner'/></p:StatusCode></p:Status>&#65;\r\n</p:Response>"

func TestTheSignedBytesSurviveASplice(t *testing.T) {
	e, err := parse([]byte(message(`<e:Header><Response AssertionConsumerServiceURL="https://sp"/></e:Header>`, signed)))
	if err != nil || e.consumerURL != "https://sp" || e.status != "ok" {
		t.Fatalf("got %+v, %v", e, err)
	}
	if got, want := string(e.withHeader([]byte("<H/>"))), message("<H/>", signed); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestOddMessagesAreRefused(t *testing.T) {
	for text, reason := range map[string]string{
		message("", strings.Repeat("<a>", maxDepth)+strings.Repeat("</a>", maxDepth)): "nested",
		message("", strings.Repeat(" ", maxSize)):                                     "larger",
		`<!DOCTYPE a [<!ENTITY b "c">]>` + message("", ""):                            "document type",
		message("<e:Header/><e:Header/>", ""):                                         "two headers",
		message("", "") + message("", ""):                                             "not one",
		"<html></html>":                                                               "not a SOAP",
	} {
		if _, err := parse([]byte(text)); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

func FuzzSplice(f *testing.F) {
	f.Add([]byte(message(`<e:Header><RelayState>old</RelayState></e:Header>`, signed)), "a&b</S:Header>")
	f.Add([]byte(message(`<e:Header/>`, signed)), "")
	f.Fuzz(func(t *testing.T, data []byte, state string) {
		before, err := parse(data)
		if err != nil || before.headerEnd == 0 || len(data)+8*len(state) > maxSize/2 {
			return
		}
		after, err := parse(before.withHeader(relayHeader(state)))
		if err != nil || after.status != before.status || !bytes.Equal(after.withHeader(nil), before.withHeader(nil)) {
			t.Fatalf("the splice changed more than the header: %v", err)
		}
		if isPlain := !strings.ContainsFunc(state, func(r rune) bool { return r < ' ' || r > '~' }); isPlain && after.relayState != state {
			t.Fatalf("the relay state is %q, want %q", after.relayState, state)
		}
	})
}

package saml

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	maxSize  = 1 << 20
	maxDepth = 64

	soapSpace = "http://schemas.xmlsoap.org/soap/envelope/"
	ecpSpace  = "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp"
)

// An envelope is a SOAP message. Its body is signed, so it is cut as bytes, and never encoded again.
type envelope struct {
	data []byte
	// The header is data[headerStart:headerEnd].
	headerStart, headerEnd int64

	consumerURL, relayState string
	// status is a response's status code. reason is its message, or a SOAP fault's.
	status, reason string
	// cause is the code inside the status, which says why.
	cause string
}

func parse(data []byte) (*envelope, error) {
	if len(data) > maxSize {
		return nil, errors.New("it is larger than 1 MiB")
	}
	e, decoder := &envelope{data: data}, xml.NewDecoder(bytes.NewReader(data))
	var path []string
	for roots := 0; ; {
		offset := decoder.InputOffset()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && roots == 1 {
			return e, nil
		} else if err != nil {
			return nil, errors.New("it is not one well-formed SOAP message")
		}
		switch token := token.(type) {
		case xml.Directive:
			return nil, errors.New("it has a document type")
		case xml.StartElement:
			if path = append(path, token.Name.Local); len(path) == 1 {
				roots++
			}
			if err := e.open(path, token, offset); err != nil {
				return nil, err
			}
		case xml.EndElement:
			if isAt(path, "Header") {
				e.headerEnd = decoder.InputOffset()
			}
			path = path[:len(path)-1]
		case xml.CharData:
			if isAt(path, "Header", "RelayState") {
				e.relayState += string(token)
			} else if isAt(path, "Body", "Response", "Status", "StatusMessage") || isAt(path, "Body", "Fault", "faultstring") {
				e.reason += string(token)
			}
		}
	}
}

func isAt(path []string, underRoot ...string) bool {
	return len(path) > 0 && slices.Equal(path[1:], underRoot)
}

func (e *envelope) open(path []string, element xml.StartElement, offset int64) error {
	attribute := func(name string) string {
		if i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name == xml.Name{Local: name} }); i >= 0 {
			return strings.TrimSpace(element.Attr[i].Value)
		}
		return ""
	}
	switch {
	case len(path) > maxDepth:
		return fmt.Errorf("it is nested more than %d deep", maxDepth)
	case isAt(path) && element.Name != xml.Name{Space: soapSpace, Local: "Envelope"}:
		return errors.New("it is not a SOAP message")
	case isAt(path, "Header") && e.headerEnd != 0:
		return errors.New("it has two headers")
	case isAt(path, "Header"):
		e.headerStart = offset
	case isAt(path, "Header", "Request") && attribute("responseConsumerURL") != "":
		e.consumerURL = attribute("responseConsumerURL")
	case isAt(path, "Header", "Response"):
		e.consumerURL = attribute("AssertionConsumerServiceURL")
	case isAt(path, "Body", "Response", "Status", "StatusCode") && e.status == "":
		e.status = attribute("Value")
	case isAt(path, "Body", "Response", "Status", "StatusCode", "StatusCode"):
		e.cause = attribute("Value")
	}
	return nil
}

// refusal says what a provider refused, and why.
func (e *envelope) refusal() (what, why string) {
	code := cmp.Or(e.cause, e.status)
	code = code[strings.LastIndex(code, ":")+1:]
	if what = "the sign-in"; code == "AuthnFailed" {
		what = "the password"
	}
	return what, strings.TrimSuffix(code+": "+strings.TrimSpace(e.reason), ": ")
}

// withHeader returns the message with other bytes in place of its header.
func (e *envelope) withHeader(header []byte) []byte {
	return slices.Concat(e.data[:e.headerStart], header, e.data[e.headerEnd:])
}

// relayHeader declares its own prefixes, since those of the message that it goes into are unknown.
func relayHeader(state string) []byte {
	if state == "" {
		return nil
	}
	var text bytes.Buffer
	_ = xml.EscapeText(&text, []byte(state)) // a buffer cannot fail
	return fmt.Appendf(nil, `<S:Header xmlns:S=%q><ecp:RelayState xmlns:ecp=%q S:mustUnderstand="1" `+
		`S:actor="http://schemas.xmlsoap.org/soap/actor/next">%s</ecp:RelayState></S:Header>`, soapSpace, ecpSpace, &text)
}

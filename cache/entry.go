package cache

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"time"
)

// An Entry is one cached token.
type Entry struct {
	Token string `json:"token"`
	// Obtained and Expires are by this machine's clock.
	Obtained time.Time `json:"obtained"`
	Expires  time.Time `json:"expires"`
	Labels   Labels    `json:"labels"`
	// Supplied marks a token that the user gave, which is not ours to revoke.
	Supplied bool `json:"supplied,omitempty"`
	// Retired marks a token that was replaced, and is kept only to be revoked.
	Retired bool `json:"retired,omitempty"`
	// SecretDigest is 16 bits of a hash of the secret of an application credential that is given by name.
	SecretDigest string `json:"secret_digest,omitempty"`
	// LocalUser is set on a remote Keystone's token. It is the id of the user whom the local one vouched for.
	LocalUser string `json:"local_user,omitempty"`
	// Summary is the JSON that a hit needs. Body is the rest, as compact JSON;
	// a hit does not parse it, so its size costs little.
	Summary json.RawMessage `json:"summary,omitempty"`
	Body    json.RawMessage `json:"-"`
	// Sealed reports that the file is encrypted. If it could not be opened,
	// Expires is the only other field that is set.
	Sealed bool `json:"-"`
}

// Labels describe a token to people. They hold no secret.
type Labels struct {
	Cloud      string `json:"cloud,omitempty"`
	AuthURL    string `json:"auth_url,omitempty"`
	User       string `json:"user,omitempty"`
	Scope      string `json:"scope,omitempty"`
	Method     string `json:"method,omitempty"`
	Project    string `json:"project,omitempty"`
	Credential string `json:"application_credential_id,omitempty"`
	AuditID    string `json:"audit_id,omitempty"`
}

// Expired reports whether the token's time has passed.
func (e *Entry) Expired() bool { return !time.Now().Before(e.Expires) }

// A file is one JSON object on three lines:
//
//	{"crc32":"89abcdef",
//	"head":{...},
//	"body":{...}}
//
// The checksum covers the file's place and the last two lines, so a torn file
// and one moved from another identity or scope are both misses.
const (
	headPrefix = `"head":`
	bodyPrefix = ",\n\"body\":"
	bodySuffix = "}\n"
)

var errDamaged = errors.New("damaged cache entry")

// encryptedHead is all that an encrypted file shows. Its body is the plain file, encrypted.
type encryptedHead struct {
	Sealed  bool      `json:"sealed"`
	Expires time.Time `json:"expires"`
}

func checksumLine(place string, rest []byte) []byte {
	sum := crc32.Update(crc32.ChecksumIEEE([]byte(place)), crc32.IEEETable, rest)
	return fmt.Appendf(nil, "{\"crc32\":\"%08x\",\n", sum)
}

func frame(place string, head any, body []byte) ([]byte, error) {
	headJSON, err := json.Marshal(head)
	if err != nil {
		return nil, err
	}
	if len(body) == 0 {
		body = []byte("null")
	}
	rest := fmt.Appendf(nil, "%s%s%s%s%s", headPrefix, headJSON, bodyPrefix, body, bodySuffix)
	return append(checksumLine(place, rest), rest...), nil
}

func unframe(place string, data []byte) (head, body []byte, err error) {
	first := bytes.IndexByte(data, '\n') + 1
	rest := data[first:]
	head, body, ok := bytes.Cut(bytes.TrimPrefix(rest, []byte(headPrefix)), []byte(bodyPrefix))
	if !ok || !bytes.Equal(data[:first], checksumLine(place, rest)) {
		return nil, nil, errDamaged
	}
	return head, bytes.TrimSuffix(body, []byte(bodySuffix)), nil
}

func (s *Store) encode(place string, e *Entry) ([]byte, error) {
	plain, err := frame(place, e, e.Body)
	if err != nil || !s.Seal && !e.Sealed {
		return plain, err
	}
	aead, err := s.aead(true)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(aead.Seal(nil, nil, plain, []byte(place))) //nolint:gosec // this AEAD draws its own nonce
	if err != nil {
		return nil, err
	}
	return frame(place, encryptedHead{Sealed: true, Expires: e.Expires}, body)
}

// decode fails only for a damaged file. An encrypted one that will not open is
// returned without its token, so that it can still expire and be purged.
func (s *Store) decode(place string, data []byte) (*Entry, error) {
	head, body, err := unframe(place, data)
	if err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(head, []byte(`{"sealed":true`)) {
		return decodePlain(head, body)
	}
	var outside encryptedHead
	var ciphertext []byte
	if json.Unmarshal(head, &outside) != nil || json.Unmarshal(body, &ciphertext) != nil {
		return nil, errDamaged
	}
	e, err := s.open(place, ciphertext)
	if err != nil {
		e = &Entry{Expires: outside.Expires}
	}
	e.Sealed = true
	return e, nil
}

func decodePlain(head, body []byte) (*Entry, error) {
	e := &Entry{Body: body}
	if json.Unmarshal(head, e) != nil || e.Token == "" {
		return nil, errDamaged
	}
	return e, nil
}

func (s *Store) open(place string, ciphertext []byte) (*Entry, error) {
	aead, err := s.aead(false)
	if err != nil {
		return nil, err
	}
	plain, err := aead.Open(nil, nil, ciphertext, []byte(place))
	if err != nil {
		return nil, err
	}
	head, body, err := unframe(place, plain)
	if err != nil {
		return nil, err
	}
	return decodePlain(head, body)
}

func (s *Store) aead(create bool) (cipher.AEAD, error) {
	if s.SealingKey == nil {
		return nil, errors.New("no key to encrypt the cache with")
	}
	key, err := s.SealingKey(create)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

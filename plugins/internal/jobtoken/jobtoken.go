// Package jobtoken gets the token with which a CI system or Kubernetes vouches for a job.
package jobtoken

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/osc/osc/auth"
	"github.com/osc/osc/cloudconfig"
	"github.com/osc/osc/internal/userpath"
)

const (
	sourceField, fileField, audienceField = "access_token_source", "access_token_file", "audience"

	maxSize = 64 << 10
)

// A Source gives a method its token. It is the name of the field that has the token, where that is given as it is.
type Source string

// Fields returns those that say where the token comes from. unless names other keys that stand for it.
func (s Source) Fields(unless ...string) []auth.Field {
	return []auth.Field{
		{Name: string(s), Identity: true, Required: true, Secret: true, Unless: append(unless, sourceField, fileField)},
		{Name: sourceField}, {Name: fileField}, {Name: audienceField},
	}
}

// ImpliedBy returns the keys that show a token's source.
func (s Source) ImpliedBy() [][]string { return [][]string{{string(s)}, {sourceField}, {fileField}} }

// Identify names a job by a secret that only it has. A token's claims will not do: osc cannot check
// them, and two jobs may have the same.
func (s Source) Identify(_ context.Context, a *auth.Attempt) (auth.Values, error) {
	switch v := a.Values(); {
	case v[sourceField] != "" && v[fileField] != "":
		return nil, &cloudconfig.Error{Message: sourceField + " and " + fileField + " are both set", Hint: "keep one"}
	case v[fileField] != "":
		token, err := readFile(v[fileField])
		return auth.Values{string(s): token}, err
	case v[sourceField] == "github":
		return identifyAtGitHub(v[audienceField])
	case v[sourceField] != "":
		return nil, &cloudconfig.Error{Message: sourceField + " can only be github", Hint: "GitLab's token is OS_ACCESS_TOKEN, and Kubernetes' is an " + fileField}
	}
	return nil, nil
}

// Token returns one for a login.
func (s Source) Token(ctx context.Context, a *auth.Attempt) (string, error) {
	v := a.Values()
	if v[sourceField] != "" {
		return askGitHub(ctx, a.TLS(), v[audienceField])
	}
	return strings.TrimSpace(cmp.Or(v[string(s)], v["access_token"])), nil
}

func readFile(path string) (string, error) {
	if userpath.IsContent(path) {
		return "", &cloudconfig.Error{Message: fileField + " holds a token itself, and not a file's path", Hint: "give a token as OS_ACCESS_TOKEN"}
	}
	file, err := os.Open(userpath.Expand(path))
	var data []byte
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxSize+1))
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return "", &cloudconfig.Error{Message: fmt.Sprintf("cannot read %s %s: %v", fileField, path, pathErr.Err)}
	}
	if words := strings.Fields(string(data)); len(words) == 1 && len(data) <= maxSize {
		return words[0], nil
	}
	return "", &cloudconfig.Error{Message: fmt.Sprintf("%s %s does not hold one token", fileField, path), Hint: "it is read at each use, so it cannot be a pipe"}
}

package rawapi

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/osc/osc/auth"
)

const (
	versionLifetime = 24 * time.Hour
	maxVersionsSize = 1 << 20
)

// versions finds the version to use at endpoints that have none, and asks each only once.
type versions struct {
	mu    sync.Mutex
	found map[string]string
}

type keptVersion struct {
	Version string    `json:"version"`
	Seen    time.Time `json:"seen"`
}

// of returns a path segment such as v2, or "" for a service that has none.
func (v *versions) of(ctx context.Context, session *auth.Session, t *auth.Token, endpoint auth.Endpoint, refresh bool) (string, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if version, ok := v.found[endpoint.URL]; ok {
		return version, nil
	}
	var kept keptVersion
	store, useCache, key := auth.OpenCache(""), !session.Cloud().Cache.Disabled, endpoint.URL+"#version"
	if refresh || !useCache || json.Unmarshal(store.Recall(key), &kept) != nil || time.Since(kept.Seen) > versionLifetime {
		version, isCertain, err := discover(ctx, session, t, endpoint)
		if err != nil || !isCertain {
			return "", err
		}
		kept = keptVersion{version, time.Now().UTC()}
		if data, err := json.Marshal(kept); err == nil && useCache {
			store.Remember(key, data)
		}
	}
	if v.found == nil {
		v.found = map[string]string{}
	}
	v.found[endpoint.URL] = kept.Version
	return kept.Version, nil
}

// discover reads the list of versions at an endpoint. After a refusal or an outage, isCertain is false.
func discover(ctx context.Context, session *auth.Session, t *auth.Token, endpoint auth.Endpoint) (version string, isCertain bool, err error) {
	root, err := parse(strings.TrimRight(endpoint.URL, "/") + "/")
	if err != nil {
		return "", false, err
	}
	status := 0
	x := exchange{Call: &Call{Session: session, Method: http.MethodGet}, token: t, endpoint: endpoint, target: root}
	err = x.run(ctx, func(r reply) error {
		document, err := io.ReadAll(io.LimitReader(r.body, maxVersionsSize))
		if err == nil {
			status, version = r.StatusCode, currentVersion(document)
		}
		return err
	})
	if status == 0 {
		return "", false, err
	}
	return version, version != "" || status == http.StatusOK || status == http.StatusNotFound, nil
}

type listedVersion struct {
	ID, Status string
	Links      []link
}

type link struct{ Rel, Href string }

// currentVersion returns the segment of the newest version that is current, or else supported.
func currentVersion(document []byte) string {
	var plain struct{ Versions []listedVersion }
	var wrapped struct {
		Versions struct{ Values []listedVersion }
	}
	_, _ = json.Unmarshal(document, &plain), json.Unmarshal(document, &wrapped) // one of the two fits
	listed := slices.DeleteFunc(append(plain.Versions, wrapped.Versions.Values...), func(v listedVersion) bool { return v.rank()[0] == 0 })
	if len(listed) == 0 {
		return ""
	}
	best := slices.MaxFunc(listed, func(a, b listedVersion) int { return slices.Compare(a.rank(), b.rank()) })
	// Only the version is taken: behind a proxy, the rest of the link is often wrong.
	for _, l := range best.Links {
		if u, err := url.Parse(l.Href); err == nil && l.Rel == "self" {
			segments := strings.Split(u.Path, "/")
			if i := slices.IndexFunc(segments, isVersion); i >= 0 {
				return segments[i]
			}
		}
	}
	return ""
}

func (v listedVersion) rank() []int {
	rank := []int{map[string]int{"current": 2, "stable": 2, "supported": 1}[strings.ToLower(v.Status)]}
	for part := range strings.SplitSeq(strings.TrimPrefix(v.ID, "v"), ".") {
		number, _ := strconv.Atoi(part)
		rank = append(rank, number)
	}
	return rank
}

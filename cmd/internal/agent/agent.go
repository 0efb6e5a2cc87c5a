// Package agent keeps one front running for a user on one machine. It finds that
// agent, starts and stops it, and has it follow the user's files.
package agent

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/osc/osc/cache"
	"github.com/osc/osc/cmd/internal/environ"
	"github.com/osc/osc/cmd/internal/toolenv"
)

const folderName = "agent"

// ErrNotRunning means that no agent is running.
var ErrNotRunning = errors.New("no agent is running")

// A Status is what a running agent says of itself.
type Status struct {
	PID     int       `json:"pid"`
	Started time.Time `json:"started_at"`
	Build
	// File is the generated clouds.yaml, and Clouds are the names in it.
	File   string   `json:"file"`
	Clouds []string `json:"clouds"`
	Sources
	// Reads are the user's files that it serves.
	Reads []string `json:"reads"`
	// Problem says why the latest edit is not being served.
	Problem string `json:"problem,omitempty"`
}

// A Dir is the agent's private folder.
type Dir string

// Find returns this machine's folder, which it makes if need be. Of the machines
// that share a home, the first has "agent", and each other one adds its name.
func Find() (Dir, error) {
	store := new(cache.Store)
	path, err := store.PrivateFolder(folderName)
	if err != nil {
		return "", err
	}
	first := Dir(environ.Absolute(path))
	host, _ := os.Hostname()
	own := first
	if first.owner(host) != host {
		own = first + Dir("-"+url.QueryEscape(host))
	}
	if renamed := first.underEarlierName(own, host); renamed != "" {
		return renamed, nil
	}
	_, err = store.PrivateFolder(filepath.Base(string(own)))
	return own, err
}

// underEarlierName returns the folder of an agent that has run here since before the machine got its name, or "".
func (d Dir) underEarlierName(own Dir, host string) Dir {
	if own.contact().Address != "" {
		if isRunning, _ := own.isLocked(); isRunning {
			return ""
		}
	}
	siblings, _ := os.ReadDir(filepath.Dir(string(d)))
	for _, entry := range siblings {
		other := Dir(filepath.Join(filepath.Dir(string(d)), entry.Name()))
		if strings.HasPrefix(entry.Name(), folderName) && other != own && other.contact().isOn(host) {
			return other
		}
	}
	return ""
}

// Existing is like Find, but returns "" if no agent has ever been started.
func Existing() Dir {
	root, _ := new(cache.Store).Path()
	if _, err := os.Stat(filepath.Join(root, folderName)); err != nil {
		return ""
	}
	dir, _ := Find()
	return dir
}

// owner returns the machine that the folder belongs to. It becomes host's if it is nobody's.
func (d Dir) owner(host string) string {
	if data, err := os.ReadFile(d.path("machine")); err == nil {
		return cmp.Or(string(data), host) // it is empty while it is being written
	}
	owner := cmp.Or(d.contact().Host, host) // older agents leave only their contact
	if f, err := os.OpenFile(d.path("machine"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_, _ = f.WriteString(owner)
		_ = f.Close()
	}
	return owner
}

// IsGenerated reports whether a path is that of a file which an agent writes for tools.
func IsGenerated(path string) bool {
	folder, name := filepath.Base(filepath.Dir(path)), filepath.Base(path)
	if folder != folderName && !strings.HasPrefix(folder, folderName+"-") || name != toolenv.FileName && !strings.HasPrefix(name, choicePrefix) {
		return false
	}
	root, err := new(cache.Store).Path()
	return err == nil && environ.Absolute(root) == filepath.Dir(filepath.Dir(path))
}

func (d Dir) path(name string) string { return filepath.Join(string(d), name) }

// Has reports whether a file is in the folder, and exists.
func (d Dir) Has(path string) bool {
	_, err := os.Stat(path)
	return err == nil && filepath.Dir(path) == string(d)
}

// CloudsFile returns the path of the generated clouds.yaml.
func (d Dir) CloudsFile() string { return d.path(toolenv.FileName) }

// contact is how to reach the agent. It counts only while the lock is held.
type contact struct {
	Host    string `json:"host"`
	Address string `json:"address"`
	Secret  string `json:"secret"`
}

// contact returns the zero value if there is none.
func (d Dir) contact() (c contact) {
	data, _ := os.ReadFile(d.path("contact"))
	_ = json.Unmarshal(data, &c)
	return c
}

// isLocked reports whether an agent is running. The system frees its lock even if it is killed.
func (d Dir) isLocked() (bool, error) {
	lock := flock.New(d.path("lock"))
	defer lock.Close()
	free, err := lock.TryRLock()
	return !free, d.explainLock(err)
}

// explainLock is for a file system with no flock, as some shared home folders are.
func (d Dir) explainLock(err error) error {
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) {
		return fmt.Errorf("the agent needs file locks, and %s has none; set OSC_CACHE_DIR to a local folder", d)
	}
	return err
}

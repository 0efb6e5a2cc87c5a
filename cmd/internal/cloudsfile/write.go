package cloudsfile

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"gopkg.in/yaml.v3"
)

// Add puts a cloud into a file, which it creates if need be. The file keeps its owner, group, mode and links.
func Add(ctx context.Context, path, name string, entry *yaml.Node, replace bool) error {
	path, err := create(path)
	if err != nil {
		return err
	}
	return edit(ctx, path, name, entry, replace)
}

// Remove takes a cloud out of a file.
func Remove(ctx context.Context, path, name string) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	return edit(ctx, path, name, nil, true)
}

// AddSecrets is like Add, for a secure.yaml. It first makes the file its owner's alone.
func AddSecrets(ctx context.Context, path, name string, entry *yaml.Node) error {
	path, err := create(path)
	if err != nil {
		return err
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if err := os.Chmod(path, info.Mode().Perm()&0o600); err != nil {
			return err
		}
	}
	return edit(ctx, path, name, entry, true)
}

func edit(ctx context.Context, path, name string, entry *yaml.Node, replace bool) error {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Mode().Perm()&0o200 == 0 {
		return errors.New("it is read-only, or not a regular file")
	}
	unlock, err := lock(ctx, path)
	if err != nil {
		return err
	}
	defer unlock()
	if !replace && Has(path, name) {
		return ErrExists
	}
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	data, err := withCloud(path, old, name, entry)
	if err != nil {
		return err
	}
	if replaceWhole(path, data) == nil {
		return nil
	}
	return overwrite(path, data, len(old))
}

// create makes an empty file if there is none, also at the end of a link. It returns the file's real path.
func create(path string) (string, error) {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return filepath.EvalSymlinks(path)
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return "", err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return "", err
	}
	defer f.Close()
	if path, err = filepath.EvalSymlinks(path); err == nil {
		giveToFoldersOwner(path)
	}
	return path, err
}

func makeFolder(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	giveToFoldersOwner(path)
	return nil
}

// replaceWhole lets no reader see part of the file. It fails where a new file could not be just like the old.
func replaceWhole(path string, data []byte) error {
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".osc-new")
	_ = os.Remove(temporary) // a killed osc's
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(temporary) //nolint:errcheck // it is gone if all went well
	if err = makeAlike(f, path); err == nil {
		_, err = f.Write(data)
	}
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

// overwrite first adds the room that it needs, so that a full disk leaves the file as it was.
func overwrite(path string, data []byte, oldSize int) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.WriteAt(bytes.Repeat([]byte("\n"), max(0, len(data)-oldSize)), int64(oldSize))
	if err := errors.Join(err, f.Sync()); err != nil {
		return errors.Join(err, f.Truncate(int64(oldSize)))
	}
	_, err = f.WriteAt(data, 0)
	return errors.Join(err, f.Truncate(int64(len(data))), f.Sync())
}

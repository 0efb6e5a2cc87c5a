package rawapi

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
)

// A Body is what a call sends.
type Body struct {
	// open gives the content from its start, if repeatable; else it works once.
	open       func() io.Reader
	size       int64 // negative if unknown
	repeatable bool
	sniffed    string
}

// NewBody takes text, "@file" or "@-". The file stays open until osc ends.
func NewBody(argument string, stdin io.Reader) (*Body, error) {
	name, isFile := strings.CutPrefix(argument, "@")
	if !isFile {
		return seekable(strings.NewReader(argument), 0, int64(len(argument))), nil
	}
	source := stdin
	if name != "-" {
		var err error
		if source, err = os.Open(name); err != nil {
			return nil, err
		}
	}
	if file, ok := source.(*os.File); ok {
		info, statErr := file.Stat()
		offset, seekErr := file.Seek(0, io.SeekCurrent)
		if statErr == nil && seekErr == nil && info.Mode().IsRegular() && info.Size() > 0 {
			return seekable(file, offset, info.Size()-offset), nil
		}
	}
	buffered := bufio.NewReader(source)
	if _, err := buffered.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	start, _ := buffered.Peek(buffered.Buffered())
	return &Body{open: func() io.Reader { return buffered }, size: -1, sniffed: sniff(start)}, nil
}

func seekable(source io.ReaderAt, offset, size int64) *Body {
	start := make([]byte, 64)
	n, _ := source.ReadAt(start, offset)
	return &Body{
		open: func() io.Reader { return io.NewSectionReader(source, offset, size) },
		size: size, repeatable: true, sniffed: sniff(start[:n]),
	}
}

func sniff(start []byte) string {
	if start = bytes.TrimSpace(start); len(start) > 0 && (start[0] == '{' || start[0] == '[') {
		return "application/json"
	}
	return "application/octet-stream"
}

// IsRepeatable reports whether the body can be sent more than once.
func (b *Body) IsRepeatable() bool { return b.repeatable }

// contentTypeFor returns the type that a service needs, or "" to leave it to the service.
func (b *Body) contentTypeFor(service, method string, target *url.URL) string {
	switch last := path.Base(target.Path); {
	case service == objectStore && target.Query().Has("extract-archive"):
		return "" // it would be given to every file in the archive
	case service == objectStore && target.Query().Has("bulk-delete"):
		return "text/plain"
	case service == objectStore:
		kind, _, _ := strings.Cut(mime.TypeByExtension(path.Ext(last)), ";") // the charset is only a guess
		return kind
	case service == "image" && method == http.MethodPatch:
		return "application/openstack-images-v2.1-json-patch"
	case service == "image" && (last == "file" || last == "stage"):
		return "application/octet-stream"
	}
	return b.sniffed
}

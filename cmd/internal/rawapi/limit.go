package rawapi

import (
	"errors"
	"io"
)

// What osc holds in memory is limited. A plain call streams, and so has no limit.
const (
	// maxValue is for one item of a list, for all that is beside a list, and for a reply that is needed whole.
	maxValue = 16 << 20
	// maxProjectList is for one project's list, which waits for its turn to be printed.
	maxProjectList = 64 << 20
)

var (
	errValueTooLarge = errors.New("the reply holds a value larger than 16 MiB; only a call with no -o yaml, --fields, --paginate or --each-project can print it")
	errListTooLarge  = errors.New("this project's list is larger than 64 MiB; narrow it, or ask for it without --each-project")
)

// A cappedReader fails once more than left has been read.
type cappedReader struct {
	r    io.Reader
	left int
}

func (c *cappedReader) Read(buffer []byte) (int, error) {
	if c.left < 0 {
		return 0, errValueTooLarge
	}
	n, err := c.r.Read(buffer[:min(len(buffer), c.left+1)])
	if c.left -= n; c.left < 0 {
		return n, errValueTooLarge
	}
	return n, err
}

func readWhole(r io.Reader) ([]byte, error) { return io.ReadAll(&cappedReader{r, maxValue}) }

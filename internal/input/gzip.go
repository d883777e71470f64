package input

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/decon/decon/internal/format"
)

const (
	gzipMagic = "\x1f\x8b\x08"
	maxLayers = 4 // of gzip inside gzip
)

// gunzip turns a source that is compressed into a pipe of what it holds.
func (s *source) gunzip() error {
	for layer := 0; ; layer++ {
		head, err := s.head(func(head []byte) bool {
			return len(head) > len(gzipMagic) || !bytes.HasPrefix([]byte(gzipMagic), head)
		})
		const reservedFlags = 0xe0
		if err != nil || len(head) <= len(gzipMagic) || !bytes.HasPrefix(head, []byte(gzipMagic)) || head[3]&reservedFlags != 0 {
			return err
		}
		if layer == maxLayers {
			return fmt.Errorf("it is compressed more than %d times over: unpack it with gunzip", maxLayers)
		}
		r, err := gzip.NewReader(s.r)
		if err != nil {
			return gzipError(err)
		}
		s.r, s.section, s.unpacking = gzipReader{r}, nil, true
	}
}

// gzipReader names the cause of its errors, so that no reader above it takes one for the end of its own data.
type gzipReader struct{ r io.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = gzipError(err)
	}
	return n, err
}

func gzipError(err error) error {
	return fmt.Errorf("unpacking gzip: %w", format.Truncated(err, "the compressed data"))
}

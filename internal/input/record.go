package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/wfdb"
)

// recordHeader returns the name of the WFDB header that lies beside the source and lists it, or "".
func (s *source) recordHeader() string {
	name := strings.TrimSuffix(filepath.Base(s.path), ".gz")
	header := strings.TrimSuffix(name, filepath.Ext(name)) + ".hea"
	r, closer, err := s.openBeside(header)
	if err != nil {
		return ""
	}
	defer closer.Close()
	if !slices.Contains(wfdb.Files(r), name) {
		return ""
	}
	return header
}

// openRecord reads the WFDB record of which the source is the header or a signal file.
func (s *source) openRecord(columns []string) (*format.Set, error) {
	if s.path == "-" {
		return nil, errors.New("a WFDB record is several files, so it cannot be piped: name its .hea file")
	}
	header := s.section
	if name := s.recordHeader(); name != "" {
		r, closer, err := s.openBeside(name)
		if err != nil {
			return nil, err
		}
		defer closer.Close()
		header = r
	}
	return wfdb.Open(header, s.openBeside, columns)
}

// openBeside opens a file in the source's folder or under it, or else that file with .gz added.
func (s *source) openBeside(name string) (*io.SectionReader, io.Closer, error) {
	if !filepath.IsLocal(name) {
		return nil, nil, fmt.Errorf("the header names %q, which is outside its folder: put the file beside it, and give only its name", name)
	}
	path := filepath.Join(filepath.Dir(s.path), name)
	info, err := os.Stat(path)
	packed := errors.Is(err, fs.ErrNotExist)
	if packed {
		path += ".gz"
		info, err = os.Stat(path)
	}
	if err != nil || !info.Mode().IsRegular() || path == "-" {
		return nil, nil, fmt.Errorf("the header names %q, and there is no such file beside it", name)
	}
	other, err := openSource(path)
	if err != nil {
		return nil, nil, err
	}
	if packed {
		if err = other.gunzip(); err == nil {
			err = other.spool()
		}
		if err != nil {
			return nil, nil, other.fail(err)
		}
	}
	return other.section, other, nil
}

// Package mat reads the real arrays of MATLAB's MAT files, from version 4 to 7.3, and of Octave's text files,
// at any depth of structs and cells.
package mat

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/decon/decon/internal/format"
)

// Limits on the work that a file can ask for.
const (
	maxDepth    = 32      // of structs and cells
	maxArrays   = 1 << 18 // in a file
	maxName     = 1 << 10 // bytes of a variable's name, with its path
	maxMetadata = 1 << 20 // bytes of a list of dimensions or field names
	maxUnpacked = 1 << 33 // bytes that all compressed variables unpack to
)

const headerSize = 128 // of version 5 and later: text, an offset, the version, and "MI" in the file's byte order

var (
	errComplex = errors.New("complex values: save the real part or the magnitude")
	errText    = errors.New("text, not numbers")
	errSparse  = errors.New("a sparse matrix: save full(x)")
	errDeep    = fmt.Errorf("structs and cells nested deeper than %d", maxDepth)
	errMany    = errors.New("the file holds too many arrays: save the signal in a file of its own")
)

// Is reports whether a file that starts with head is a binary MAT file of any version.
func Is(head []byte) bool {
	_, _, v5 := version(head)
	_, v4 := parseV4(head)
	return v5 || v4 || bytes.HasPrefix(head, []byte("MATLAB 5.0 MAT-file"))
}

func version(head []byte) (major byte, bigEndian, ok bool) {
	if len(head) < headerSize {
		return 0, false, false
	}
	switch string(head[124:headerSize]) {
	case "\x00\x01IM", "\x00\x02IM":
		return head[125], false, true
	case "\x01\x00MI", "\x02\x00MI":
		return head[124], true, true
	}
	return 0, false, false
}

// Open returns the traces of the variable called name, such as y, data.trace or cells{1}.signal; with no name,
// of the file's only signal. Traces are columns, or rows if transpose is set.
func Open(r io.ReaderAt, size int64, name string, transpose bool) (*format.Set, error) {
	head := make([]byte, min(size, 4*headerSize))
	if err := format.ReadAt(r, head, 0, "the MAT header"); err != nil {
		return nil, err
	}
	var vars []format.Variable
	var err error
	switch major, bigEndian, ok := version(head); {
	case ok && major == 2:
		vars, err = listV73(r, size, head, transpose)
	case ok:
		vars, err = listV5(r, size, bigEndian, transpose)
	case size < headerSize && bytes.HasPrefix(head, []byte("MATLAB")):
		err = format.Truncated(io.EOF, "the MAT header")
	case IsText(head):
		vars, err = listText(io.NewSectionReader(r, 0, size), transpose)
	default:
		vars, err = listV4(r, size, transpose)
	}
	if err != nil {
		return nil, err
	}
	return format.OpenVariable(vars, name)
}

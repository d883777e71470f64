package npy

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/decon/decon/internal/format"
)

// IsArchive reports whether a file that starts with head is a ZIP archive. It needs four bytes.
func IsArchive(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// OpenArchive opens the array of an NPZ file called name, or its only signal if name is empty.
func OpenArchive(r io.ReaderAt, size int64, name string, transpose bool) (*format.Set, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fmt.Errorf("%w, or is no NPZ archive: %w", format.ErrTruncated, err)
	}
	var vars []format.Variable
	for _, member := range archive.File {
		if base, ok := strings.CutSuffix(member.Name, ".npy"); ok {
			l, shape, err := memberHeader(member, transpose)
			vars = append(vars, format.Variable{Name: base, Shape: shape, Err: err,
				Open: func() (*format.Set, error) { return openMember(r, size, member, l) }})
		}
	}
	if len(vars) == 0 {
		return nil, errors.New("a ZIP archive with no NPY array in it: unpack it, or if it is a spreadsheet save it as CSV")
	}
	return format.OpenVariable(vars, strings.TrimSuffix(name, ".npy"))
}

func memberHeader(member *zip.File, transpose bool) (format.Layout, format.Shape, error) {
	r, err := member.Open()
	if err != nil {
		return format.Layout{}, nil, err
	}
	defer r.Close()
	return readHeader(r, transpose)
}

// openMember reads a stored member in place, and unpacks a compressed one into memory. Either way it is read to
// its end once, for its checksum.
func openMember(file io.ReaderAt, size int64, member *zip.File, l format.Layout) (*format.Set, error) {
	offset, err := member.DataOffset()
	if err != nil {
		return nil, err
	}
	if offset > size || member.CompressedSize64 > uint64(size-offset) {
		return nil, format.Truncated(io.EOF, "the array")
	}
	packed, want := int64(member.CompressedSize64), l.Offset+l.Bytes()
	if member.UncompressedSize64 != uint64(want) {
		return nil, fmt.Errorf("%w or damaged: the array needs %d bytes and has %d", format.ErrTruncated, want, member.UncompressedSize64)
	}
	r, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var data io.ReaderAt = io.NewSectionReader(file, offset, packed)
	if member.Method != zip.Store {
		b, err := format.Inflate(r, want, packed)
		if err != nil {
			return nil, err
		}
		data = bytes.NewReader(b)
	}
	if _, err := io.Copy(io.Discard, r); err != nil {
		return nil, fmt.Errorf("the archive is damaged: %w", err)
	}
	return l.Open(data, want)
}

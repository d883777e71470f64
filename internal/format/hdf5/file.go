// Package hdf5 reads as much of HDF5 as MAT v7.3 files use: groups, attributes that are strings, and arrays of
// numbers or references that are compact, contiguous or chunked, with deflate, shuffle and Fletcher's checksum.
//
// It follows version 3.0 of the HDF5 File Format Specification. Nothing here is safe for concurrent use, except
// the reader that Object.Data returns.
package hdf5

import (
	"errors"
	"fmt"
	"io"

	"github.com/decon/decon/internal/format"
)

// Magic opens the superblock.
const Magic = "\x89HDF\r\n\x1a\n"

// undefined is the address of what was never written.
const undefined = -1

// ErrUnsupported is wrapped by the errors about parts of HDF5 that are not read.
var ErrUnsupported = errors.New("a part of HDF5 that is not supported")

func unsupported(what string) error { return fmt.Errorf("%s: %w", what, ErrUnsupported) }

func damaged(what string) error { return fmt.Errorf("%w: %s makes no sense", format.ErrDamaged, what) }

// File is an open HDF5 file.
type File struct {
	r                       *io.SectionReader // from the superblock on, since addresses count from there
	addressSize, lengthSize int
	root                    int64
	objects                 map[int64]*Object
	budget                  int64 // bytes of metadata that may yet be read, so that links in a circle end
}

// Open reads the superblock, which follows a user block of 0, 512, 1024, ... bytes.
func Open(r io.ReaderAt, size int64) (*File, error) {
	const superblockSize = 96
	b := make([]byte, superblockSize)
	for base := int64(0); ; base = max(2*base, 512) {
		if err := format.ReadAt(r, b, base, "the HDF5 header"); err != nil {
			return nil, err
		}
		if string(b[:len(Magic)]) != Magic {
			continue
		}
		f := &File{r: io.NewSectionReader(r, base, size-base), objects: map[int64]*Object{}, budget: 16*size + 1<<20}
		return f, f.readSuperblock(b, size)
	}
}

func (f *File) readSuperblock(b []byte, size int64) error {
	version, sizesAt, addressesAt := b[8], 9, 12
	if version < 2 {
		sizesAt, addressesAt = 13, 24+4*int(version)
	} else if version > 3 {
		return unsupported(fmt.Sprintf("superblock version %d", version))
	}
	f.addressSize, f.lengthSize = int(b[sizesAt]), int(b[sizesAt+1])
	if f.addressSize != 4 && f.addressSize != 8 || f.lengthSize != 4 && f.lengthSize != 8 {
		return damaged("the superblock")
	}
	c := f.cursor(b[addressesAt+2*f.addressSize:])
	if end := c.address(); end > size {
		return fmt.Errorf("%w: it should have %d bytes and has %d", format.ErrTruncated, end, size)
	}
	if version < 2 {
		c.take(2 * f.addressSize) // the driver's block, and the root's name
	}
	f.root = c.address()
	return nil
}

// Root returns the group that holds everything.
func (f *File) Root() (*Object, error) { return f.Object(f.root) }

// read returns n bytes of metadata, less the signature that they must start with.
func (f *File) read(address, n int64, signature string) (*cursor, error) {
	if f.budget -= max(n, 0) + 16; f.budget < 0 || address < 0 || n < int64(len(signature)) || n > f.r.Size()-address {
		return nil, damaged("an address or a size")
	}
	b := make([]byte, n)
	if err := format.ReadAt(f.r, b, address, "HDF5 metadata"); err != nil {
		return nil, err
	}
	if string(b[:len(signature)]) != signature {
		return nil, damaged("the address of a " + signature + " block")
	}
	return f.cursor(b[len(signature):]), nil
}

// A cursor reads little-endian fields in order. Past the end it gives zeros, and sets overrun.
type cursor struct {
	file    *File
	rest    []byte
	overrun bool
}

func (f *File) cursor(b []byte) *cursor { return &cursor{file: f, rest: b} }

func (c *cursor) take(n int) []byte {
	if n < 0 || n > len(c.rest) {
		c.rest, c.overrun = nil, true
		return nil
	}
	b := c.rest[:n]
	c.rest = c.rest[n:]
	return b
}

// number reads an unsigned field. One of all ones, or too large to be real, is undefined.
func (c *cursor) number(size int) int64 {
	var u uint64
	for i, b := range c.take(size) {
		u |= uint64(b) << (8 * i)
	}
	if u >= 1<<56 || size == 4 && u == 1<<32-1 {
		return undefined
	}
	return int64(u)
}

// small reads a field of one or two bytes.
func (c *cursor) small(size int) int { return int(c.number(size)) }
func (c *cursor) address() int64     { return c.number(c.file.addressSize) }
func (c *cursor) length() int64      { return c.number(c.file.lengthSize) }

// walkTree visits the leaves of a version 1 B-tree, each with the key before it. Its root is under the given level.
func (f *File) walkTree(address int64, keySize, under int, visit func(key *cursor, child int64) error) error {
	prefix := int64(8 + 2*f.addressSize)
	c, err := f.read(address, prefix, "TREE")
	if err != nil {
		return err
	}
	c.take(1) // the kind of tree
	level, entries := c.small(1), c.small(2)
	if level >= under {
		return damaged("the depth of a tree")
	}
	c, err = f.read(address+prefix, int64(entries*(keySize+f.addressSize)), "")
	for i := 0; i < entries && err == nil; i++ {
		if key, child := c.take(keySize), c.address(); level > 0 {
			err = f.walkTree(child, keySize, level, visit)
		} else {
			err = visit(f.cursor(key), child)
		}
	}
	return err
}

const maxLevels = 32

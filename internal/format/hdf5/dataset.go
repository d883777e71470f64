package hdf5

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"io"
	"slices"

	"github.com/decon/decon/internal/format"
)

// The ways to store a dataset.
const (
	compact    = 0
	contiguous = 1
	chunked    = 2
)

// The filters that are read.
const (
	filterDeflate  = 1
	filterShuffle  = 2
	filterFletcher = 3
)

// Dataset is an array. Its last index runs fastest.
type Dataset struct {
	*Object
	Shape format.Shape
	Type  Datatype
}

// Dataset returns the shape and type of an object that is no group.
func (o *Object) Dataset() (*Dataset, error) {
	space, typ := o.message(msgDataspace), o.message(msgDatatype)
	if space == nil || typ == nil || o.message(msgLayout) == nil {
		return nil, unsupported("an object that is neither a group nor a dataset with a type of its own")
	}
	d := &Dataset{Object: o, Type: readDatatype(typ)}
	version, rank := space.small(1), space.small(1)
	const null = 2
	if space.take(1); version == 1 {
		space.take(5)
	} else if space.small(1) == null {
		d.Shape = format.Shape{0}
	}
	for range rank {
		d.Shape = append(d.Shape, space.length())
	}
	if space.overrun || slices.Contains(d.Shape, undefined) || d.Type.Size < 1 {
		return nil, damaged("the shape of a dataset")
	}
	return d, nil
}

// References returns the addresses in a dataset of that class.
func (d *Dataset) References() ([]int64, error) {
	if d.Type.Size != 8 {
		return nil, unsupported("references to regions")
	}
	data, err := d.Data()
	if err != nil {
		return nil, err
	}
	b, err := io.ReadAll(data)
	var addresses []int64
	for element := range slices.Chunk(b, d.Type.Size) {
		addresses = append(addresses, d.file.cursor(element).address())
	}
	return addresses, err
}

// Data returns the elements of a dataset of numbers or references. Chunks are unpacked into memory.
func (d *Dataset) Data() (*io.SectionReader, error) {
	size := d.Shape.Count() * int64(d.Type.Size)
	c := d.message(msgLayout)
	var class, rank int
	version := c.small(1)
	if version < 3 {
		rank, class = c.small(1), c.small(1)
		c.take(5)
	} else if class = c.small(1); class == chunked {
		rank = c.small(1)
	}
	switch {
	case class == compact:
		if version < 3 {
			c.take(4*rank + 2)
		}
		c.take(2) // the size
		if size > int64(len(c.rest)) {
			return nil, damaged("the size of a dataset")
		}
		return io.NewSectionReader(bytes.NewReader(c.rest), 0, size), nil
	case class == contiguous:
		address := c.address()
		if address == undefined || size > d.file.r.Size()-address {
			return nil, damaged("the place of a dataset")
		}
		return io.NewSectionReader(d.file.r, address, size), nil
	case class != chunked || version > 3:
		return nil, unsupported("a layout of HDF5 1.10")
	}
	tree, chunk := c.address(), make(format.Shape, max(rank-1, 0)) // the last dimension is the element's size
	for i := range chunk {
		chunk[i] = c.number(4)
	}
	if len(chunk) != len(d.Shape) || len(chunk) == 0 || slices.Min(chunk) < 1 {
		return nil, damaged("the shape of a chunk")
	}
	b, err := d.readChunks(tree, chunk, size)
	return io.NewSectionReader(bytes.NewReader(b), 0, size), err
}

func (d *Dataset) readChunks(tree int64, chunk format.Shape, size int64) ([]byte, error) {
	filters, err := d.filters()
	if err != nil {
		return nil, err
	}
	chunkSize := chunk.Count() * int64(d.Type.Size)
	if err := format.CheckInflated(max(size, chunkSize), d.file.r.Size()); err != nil {
		return nil, err
	}
	all := bytes.Repeat(d.fillValue(), int(d.Shape.Count()))
	if tree == undefined {
		return all, nil
	}
	var before format.Shape
	left := 4*size + 4*chunkSize + 1<<26 // bytes to unpack: chunks reach past the edges, but not without end
	return all, d.file.walkTree(tree, 8*(len(chunk)+2), maxLevels, func(key *cursor, address int64) error {
		stored, skipped, corner := key.number(4), key.number(4), make(format.Shape, len(chunk))
		for i := range corner {
			if corner[i] = key.number(8); corner[i] < 0 || corner[i]%chunk[i] != 0 {
				return damaged("the place of a chunk")
			}
		}
		if left -= chunkSize; left < 0 || slices.Compare(corner, before) <= 0 {
			return damaged("the list of chunks")
		}
		before = corner
		c, err := d.file.read(address, stored, "")
		if err != nil {
			return err
		}
		b := c.rest
		for i, filter := range slices.Backward(filters) {
			if skipped>>i&1 == 0 && err == nil {
				b, err = d.undo(filter, b, chunkSize)
			}
		}
		if err != nil || int64(len(b)) != chunkSize {
			return damaged("a chunk")
		}
		paste(all, b, d.Shape, chunk, corner)
		return nil
	})
}

// paste copies the part of a chunk that lies inside an array.
func paste(array, block []byte, shape, chunk, corner format.Shape) {
	arrayRow, blockRow := int64(len(array))/max(shape[0], 1), int64(len(block))/chunk[0]
	rows := min(chunk[0], shape[0]-corner[0])
	if len(shape) == 1 && rows > 0 {
		copy(array[corner[0]*arrayRow:], block[:rows*blockRow])
		return
	}
	for i := range rows {
		paste(array[(corner[0]+i)*arrayRow:][:arrayRow], block[i*blockRow:][:blockRow], shape[1:], chunk[1:], corner[1:])
	}
}

// fillValue returns the element that chunks which were never written hold.
func (d *Dataset) fillValue() []byte {
	if c := d.message(msgFillValue); c != nil {
		if c.small(1) < 3 {
			c.take(2)
		}
		if c.take(1); c.number(4) == int64(d.Type.Size) && len(c.rest) >= d.Type.Size {
			return c.take(d.Type.Size)
		}
	}
	return make([]byte, d.Type.Size)
}

// filters returns those that each chunk went through, in order.
func (d *Dataset) filters() (ids []int, err error) {
	c := d.message(msgFilters)
	if c == nil {
		return nil, nil
	}
	version, count := c.small(1), c.small(1)
	if version == 1 {
		c.take(6)
	}
	for range count {
		id, nameSize := c.small(2), 0
		if id < filterDeflate || id > filterFletcher || slices.Contains(ids, id) {
			return nil, unsupported(fmt.Sprintf("filter %d", id))
		}
		if version == 1 {
			nameSize = c.small(2)
		}
		c.take(2) // flags
		values := c.small(2)
		if version == 1 {
			values += values & 1
		}
		c.take(nameSize + 4*values)
		ids = append(ids, id)
	}
	return ids, nil
}

// undo reverses a filter of a chunk that has size bytes before all of them.
func (d *Dataset) undo(filter int, b []byte, size int64) ([]byte, error) {
	const checksumSize = 4
	switch filter {
	case filterDeflate:
		r, err := zlib.NewReader(bytes.NewReader(b))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(io.LimitReader(r, size+checksumSize+1))
	case filterShuffle: // the first bytes of all elements, then the second bytes, and so on
		plain, n := slices.Clone(b), len(b)/d.Type.Size
		for j := range d.Type.Size {
			for i, c := range b[j*n:][:n] {
				plain[i*d.Type.Size+j] = c
			}
		}
		return plain, nil
	}
	n := len(b) - checksumSize
	if n < 0 {
		return nil, io.ErrUnexpectedEOF
	}
	var sum, sumOfSums int // of big-endian 16-bit words, modulo 65535
	for i := 0; i < n; i += 2 {
		if sum += int(b[i]) << 8; i+1 < n {
			sum += int(b[i+1])
		}
		sum %= 65535
		sumOfSums = (sumOfSums + sum) % 65535
	}
	if c := d.file.cursor(b[n:]); c.small(2)%65535 != sum || c.small(2)%65535 != sumOfSums {
		return nil, zlib.ErrChecksum
	}
	return b[:n], nil
}

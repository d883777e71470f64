package mat

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/decon/decon/internal/format"
)

// From version 5 on, a file is a list of elements: a type, a size, and a body padded to 8 bytes. A body of up to
// 4 bytes may share 8 bytes with a short tag. A matrix is an element made of elements.
const (
	miInt32      = 5
	miUint32     = 6
	miMatrix     = 14
	miCompressed = 15 // a zlib stream that holds one element; not padded
)

var elementTypes = map[uint32]format.Type{
	1: {Kind: format.Signed, Size: 1}, 2: {Kind: format.Unsigned, Size: 1},
	3: {Kind: format.Signed, Size: 2}, 4: {Kind: format.Unsigned, Size: 2},
	5: {Kind: format.Signed, Size: 4}, 6: {Kind: format.Unsigned, Size: 4},
	7: {Kind: format.Float, Size: 4}, 9: {Kind: format.Float, Size: 8},
	12: {Kind: format.Signed, Size: 8}, 13: {Kind: format.Unsigned, Size: 8},
}

// overstated is the most by which a matrix may claim more bytes than it has. Some writers count the padding of
// short text twice.
const overstated = 8

// elements reads the elements of one variable in order.
type elements struct {
	r     *bufio.Reader
	order binary.ByteOrder
	at    int64
}

// An element is a tag that has been read. Its body starts where the reader stands.
type element struct {
	typ  uint32
	size int64
	next int64 // where the following element starts
}

// tag reads the tag of an element that must end by end.
func (e *elements) tag(end int64) (element, error) {
	first, err := e.uint32()
	if err != nil {
		return element{}, err
	}
	el := element{typ: first & 0xffff, size: int64(first >> 16), next: e.at + 4}
	if el.size == 0 {
		size, err := e.uint32()
		if err != nil {
			return el, err
		}
		el.size, el.next = int64(size), e.at+(int64(size)+7)&^7
	}
	if over := e.at + el.size - end; el.typ == miMatrix && over > 0 && over <= overstated && e.at <= end {
		el.size -= over
	}
	if e.at+el.size > min(el.next, end) {
		return el, fmt.Errorf("%w: an element of %d bytes overruns what holds it", format.ErrDamaged, el.size)
	}
	el.next = min(el.next, end) // some writers leave the last padding out
	return el, nil
}

func (e *elements) uint32() (uint32, error) {
	b, err := e.r.Peek(4)
	if err != nil {
		return 0, err
	}
	return e.order.Uint32(b), e.skipTo(e.at + 4)
}

// metadata reads a whole element that describes an array.
func (e *elements) metadata(end int64) ([]byte, error) {
	el, err := e.tag(end)
	if err != nil {
		return nil, err
	}
	if el.size > maxMetadata {
		return nil, fmt.Errorf("%w: %d bytes of names or dimensions", format.ErrDamaged, el.size)
	}
	body, err := io.ReadAll(io.LimitReader(e.r, el.size))
	if err != nil {
		return nil, err
	}
	e.at += int64(len(body))
	return body, e.skipTo(el.next)
}

// atMatrix reports whether a matrix comes next, or nothing at all.
func (e *elements) atMatrix() bool {
	b, err := e.r.Peek(4)
	return len(b) == 0 && errors.Is(err, io.EOF) || len(b) == 4 && e.order.Uint32(b) == miMatrix
}

func (e *elements) skipTo(offset int64) error {
	for e.at < offset {
		n, err := e.r.Discard(int(min(offset-e.at, 1<<30)))
		if e.at += int64(n); err != nil {
			return err
		}
	}
	return nil
}

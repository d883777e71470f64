package hdf5

import (
	"bytes"

	"github.com/decon/decon/internal/format"
)

// The types of message in an object's header.
const (
	msgDataspace    = 0x01
	msgLinkInfo     = 0x02
	msgDatatype     = 0x03
	msgFillValue    = 0x05
	msgLink         = 0x06
	msgLayout       = 0x08
	msgFilters      = 0x0b
	msgAttribute    = 0x0c
	msgContinuation = 0x10
	msgSymbolTable  = 0x11

	flagShared = 2 // the body only says where the message is
)

// Object is a group or a dataset.
type Object struct {
	file     *File
	messages map[int][][]byte
}

// Object returns the object whose header is at an address.
func (f *File) Object(address int64) (*Object, error) {
	if o := f.objects[address]; o != nil {
		return o, nil
	}
	c, err := f.read(address, min(40, f.r.Size()-address), "")
	if err != nil {
		return nil, err
	}
	type block struct {
		address, size int64
		signature     string
	}
	var first block
	typeSize, spare, signature := 2, 3, "" // of a message's prefix, and of a further block, in version 1
	if whole := len(c.rest); bytes.HasPrefix(c.rest, []byte("OHDR\x02")) {
		c.take(5)
		flags := c.small(1)
		c.take(flags>>5&1*16 + flags>>4&1*4) // times, and limits on attributes
		first.size = c.number(1 << (flags & 3))
		first.address = address + int64(whole-len(c.rest))
		typeSize, spare, signature = 1, flags>>2&1*2, "OCHK"
	} else if c.small(1) == 1 {
		c.take(7)
		first = block{address: address + 16, size: c.number(4)}
	} else {
		return nil, damaged("the header of an object")
	}
	o := &Object{file: f, messages: map[int][][]byte{}}
	for blocks := []block{first}; len(blocks) > 0; blocks = blocks[1:] {
		if c, err = f.read(blocks[0].address, blocks[0].size, blocks[0].signature); err != nil {
			return nil, err
		}
		for len(c.rest) >= typeSize+3+spare {
			typ, size, flags := c.small(typeSize), c.small(2), c.small(1)
			c.take(spare)
			switch body := c.take(size); {
			case c.overrun:
				return nil, damaged("the header of an object")
			case typ == msgContinuation: // in version 2, a checksum as long as the signature ends the block
				next := f.cursor(body)
				blocks = append(blocks, block{next.address(), next.length() - int64(len(signature)), signature})
			case flags&flagShared == 0:
				o.messages[typ] = append(o.messages[typ], body)
			}
		}
	}
	f.objects[address] = o
	return o, nil
}

// message returns the first message of a type, or nil.
func (o *Object) message(typ int) *cursor {
	if o.messages[typ] == nil {
		return nil
	}
	return o.file.cursor(o.messages[typ][0])
}

// IsGroup reports whether o is a group.
func (o *Object) IsGroup() bool {
	return o.message(msgSymbolTable) != nil || o.message(msgLinkInfo) != nil
}

// Link is a member of a group.
type Link struct {
	Name    string
	Address int64
}

// Links returns the members of a group, without soft links and links to other files.
func (o *Object) Links() (links []Link, err error) {
	if c := o.message(msgSymbolTable); c != nil {
		return o.file.symbols(c.address(), c.address())
	}
	if c := o.message(msgLinkInfo); c != nil {
		c.take(1)
		if c.take(c.small(1) & 1 * 8); c.address() != undefined {
			return nil, unsupported("a group in a fractal heap")
		}
	}
	for _, body := range o.messages[msgLink] {
		c := o.file.cursor(body)
		c.take(1)
		flags := c.small(1)
		hard := c.small(flags>>3&1) == 0
		c.take(flags>>2&1*8 + flags>>4&1) // the order of creation, and the character set
		name := c.take(int(c.number(1 << (flags & 3))))
		if hard {
			links = append(links, Link{string(name), c.address()})
		}
	}
	return links, nil
}

// symbols lists a group that is a B-tree of symbol nodes, with the names in a local heap.
func (f *File) symbols(tree, heap int64) (links []Link, err error) {
	c, err := f.read(heap, int64(8+2*f.lengthSize+f.addressSize), "HEAP")
	if err != nil {
		return nil, err
	}
	c.take(4)
	size, _, address := c.length(), c.length(), c.address()
	if c, err = f.read(address, size, ""); err != nil {
		return nil, err
	}
	names := c.rest
	err = f.walkTree(tree, f.lengthSize, maxLevels, func(_ *cursor, node int64) error {
		c, err := f.read(node, 8, "SNOD")
		if err != nil {
			return err
		}
		c.take(2)
		entries := c.small(2)
		if c, err = f.read(node+8, int64(entries*(f.lengthSize+f.addressSize+24)), ""); err != nil {
			return err
		}
		for range entries {
			const softLink, longestName = 2, 1 << 10
			name, address, kind := c.length(), c.address(), c.number(4)
			if c.take(20); name < 0 || name >= size {
				return damaged("the name of an object")
			}
			if kind != softLink {
				links = append(links, Link{untilZero(names[name:min(name+longestName, size)]), address})
			}
		}
		return nil
	})
	return links, err
}

func untilZero(b []byte) string {
	text, _, _ := bytes.Cut(b, []byte{0})
	return string(text)
}

// Attribute reports whether o has an attribute, and returns its value if that is a string.
func (o *Object) Attribute(name string) (value string, ok bool) {
	for _, body := range o.messages[msgAttribute] {
		c := o.file.cursor(body)
		version := c.small(1)
		c.take(1)
		sizes := [...]int{c.small(2), c.small(2), c.small(2)}
		c.take(version / 3) // the character set
		var parts [3][]byte // name, datatype and dataspace
		for i, size := range sizes {
			if parts[i] = c.take(size); version == 1 {
				c.take(-size & 7)
			}
		}
		if untilZero(parts[0]) != name {
			continue
		}
		switch t := readDatatype(o.file.cursor(parts[1])); t.Class {
		case classString:
			value = untilZero(c.take(t.Size))
		case classVariable:
			c.take(4)
			value = untilZero(o.file.globalObject(c.address(), c.number(4)))
		}
		return value, true
	}
	return "", false
}

// globalObject returns an object of a global heap, or nil if it cannot be found.
func (f *File) globalObject(heap, index int64) []byte {
	prefix := int64(8 + f.lengthSize) // of the heap, and of each object
	for at := heap + prefix; ; {
		c, err := f.read(at, prefix, "")
		if err != nil {
			return nil
		}
		own := c.number(2)
		c.take(6)
		size := c.length()
		if own == 0 || size < 0 {
			return nil
		}
		if own == index {
			if c, err = f.read(at+prefix, size, ""); err != nil {
				return nil
			}
			return c.rest
		}
		at += prefix + (size+7)&^7
	}
}

// Class is a kind of datatype.
type Class int

// The classes that matter here.
const (
	classInteger  Class = 0
	classFloat    Class = 1
	classString   Class = 3
	Compound      Class = 6
	Reference     Class = 7
	classEnum     Class = 8
	classVariable Class = 9
)

// Datatype is the type of a dataset's elements.
type Datatype struct {
	Class  Class
	Size   int
	Number format.Type // its Size is 0 unless the elements are integers or IEEE floats
}

func readDatatype(c *cursor) Datatype {
	class, bits := Class(c.small(1)&15), c.number(3)
	t := Datatype{Class: class, Size: int(c.number(4))}
	if class == classEnum { // the integers' own type follows
		class, bits = Class(c.small(1)&15), c.number(3)
		c.take(4)
	}
	number := format.Type{Kind: format.Unsigned, Size: t.Size, BigEndian: bits&1 != 0}
	switch offset, precision := c.small(2), c.small(2); {
	case offset != 0 || precision != 8*t.Size || t.Size < 1 || t.Size > 8:
	case class == classInteger:
		if bits&8 != 0 {
			number.Kind = format.Signed
		}
		t.Number = number
	case class == classFloat && (t.Size == 4 || t.Size == 8) && bits&0x40 == 0: // which marks the order of a VAX
		number.Kind = format.Float
		t.Number = number
	}
	return t
}

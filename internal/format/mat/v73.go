package mat

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/hdf5"
)

// A version 7.3 file is HDF5 after a header like that of version 5. An array is a dataset with its dimensions
// reversed, and the attribute MATLAB_class. A struct is a group. A cell is a dataset of references, and so is each
// field of a struct array, but with no class.

const saveAsV7 = "in MATLAB, load the file and save it again with save('name.mat', '-v7')"

var numberClasses = strings.Fields("double single logical int8 uint8 int16 uint16 int32 uint32 int64 uint64")

type treeLister struct {
	file      *hdf5.File
	transpose bool
	vars      []format.Variable
	arrays    int
}

func listV73(r io.ReaderAt, size int64, head []byte, transpose bool) ([]format.Variable, error) {
	if bytes.Contains(head[:headerSize], []byte("HDF5 schema 0.")) { // the layout above is that of schema 1.00
		return nil, errors.New("the file is HDF5 in a draft of the MAT v7.3 layout, from before schema 1.00: " + saveAsV7)
	}
	file, err := hdf5.Open(r, size)
	if err != nil {
		return nil, advise(err)
	}
	root, err := file.Root()
	if err != nil {
		return nil, err
	}
	l := &treeLister{file: file, transpose: transpose}
	links, err := root.Links()
	for _, link := range links {
		if err == nil && !strings.HasPrefix(link.Name, "#") { // where the contents of cells and objects are kept
			err = l.add(link.Name, link.Address, 0)
		}
	}
	return l.vars, advise(err)
}

func advise(err error) error {
	if errors.Is(err, hdf5.ErrUnsupported) {
		return fmt.Errorf("%w; %s", err, saveAsV7)
	}
	return err
}

// add lists the arrays in the object at an address. What is wrong with it is its own error, and not the file's.
func (l *treeLister) add(path string, address int64, depth int) error {
	if l.arrays++; l.arrays > maxArrays {
		return errMany
	}
	err := l.object(path, address, depth)
	if err == nil || errors.Is(err, errMany) {
		return err
	}
	l.vars = append(l.vars, format.Variable{Name: path, Err: advise(err)})
	return nil
}

func (l *treeLister) object(path string, address int64, depth int) error {
	o, err := l.file.Object(address)
	if err != nil {
		return err
	}
	class, classed := o.Attribute("MATLAB_class")
	_, sparse := o.Attribute("MATLAB_sparse")
	switch _, empty := o.Attribute("MATLAB_empty"); {
	case depth > maxDepth || len(path) > maxName:
		return errDeep
	case sparse:
		return errSparse
	case class == "char":
		return errText
	case empty:
		return errors.New("the array is empty")
	case o.IsGroup() && (class == "struct" || !classed):
		return l.fields(path, o, depth)
	case classed && class != "cell" && !slices.Contains(numberClasses, class):
		return errObject
	}
	d, err := o.Dataset()
	switch {
	case err != nil:
		return err
	case d.Type.Class == hdf5.Reference:
		return l.elements(d, depth, func(i int) string { return fmt.Sprintf("%s{%d}", path, i) })
	case d.Type.Class == hdf5.Compound:
		return errComplex
	case d.Type.Number.Size == 0:
		return errObject
	}
	v := format.Variable{Name: path, Shape: slices.Clone(d.Shape)}
	slices.Reverse(v.Shape)
	layout, err := format.Array(d.Type.Number, v.Shape, true, l.transpose)
	v.Err, v.Open = err, func() (*format.Set, error) {
		data, err := d.Data()
		if err != nil {
			return nil, advise(err)
		}
		return layout.Open(data, data.Size())
	}
	l.vars = append(l.vars, v)
	return nil
}

func (l *treeLister) fields(path string, group *hdf5.Object, depth int) error {
	links, err := group.Links()
	for _, link := range links {
		if err != nil {
			break
		}
		if d := l.arrayField(link.Address); d != nil {
			err = l.elements(d, depth, func(i int) string { return fmt.Sprintf("%s(%d).%s", path, i, link.Name) })
		} else {
			err = l.add(path+"."+link.Name, link.Address, depth+1)
		}
	}
	return err
}

// arrayField returns the object at an address if it is a field of a struct array, or else nil.
func (l *treeLister) arrayField(address int64) *hdf5.Dataset {
	o, err := l.file.Object(address)
	if err != nil {
		return nil
	}
	_, classed := o.Attribute("MATLAB_class")
	if d, err := o.Dataset(); err == nil && !classed && d.Type.Class == hdf5.Reference {
		return d
	}
	return nil
}

// elements lists what a dataset refers to, under names that count from 1.
func (l *treeLister) elements(d *hdf5.Dataset, depth int, name func(i int) string) error {
	if d.Shape.Count() > maxArrays {
		return errMany
	}
	addresses, err := d.References()
	for i := 0; i < len(addresses) && err == nil; i++ {
		err = l.add(name(i+1), addresses[i], depth+1)
	}
	return err
}

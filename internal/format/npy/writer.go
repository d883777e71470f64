package npy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// Writer writes a 2-D float64 array in C order, one row at a time.
type Writer struct {
	w          *bufio.Writer
	left, cols int
}

// NewWriter starts an array of shape (rows, cols) on w.
func NewWriter(w io.Writer, rows, cols int) (*Writer, error) {
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("npy: shape (%d, %d) is negative", rows, cols)
	}
	const fixed, align = 10, 64 // bytes before the dict; the elements start on a multiple of align
	dict := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols)
	dict += strings.Repeat(" ", align-1-(fixed+len(dict))%align) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(dict)))
	out := bufio.NewWriterSize(w, 1<<16)
	_, err := out.Write(append(header, dict...))
	return &Writer{w: out, left: rows, cols: cols}, err
}

// WriteRow writes the next row.
func (w *Writer) WriteRow(row []float64) error {
	if len(row) != w.cols {
		return fmt.Errorf("npy: a row of %d values in an array of %d columns", len(row), w.cols)
	}
	if w.left == 0 {
		return errors.New("npy: more rows than the header declares")
	}
	w.left--
	for _, v := range row {
		if _, err := w.w.Write(binary.LittleEndian.AppendUint64(w.w.AvailableBuffer(), math.Float64bits(v))); err != nil {
			return err
		}
	}
	return nil
}

// Close flushes the array, and fails if rows are missing. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.left > 0 {
		return fmt.Errorf("npy: %d rows were never written", w.left)
	}
	return w.w.Flush()
}

// Package checkpoint stores a run's state in a file, and reads it back. The caller says
// what that state is, by walking it with an Archive.
package checkpoint

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"os"
	"strings"

	"github.com/decon/decon/internal/atomicfile"
)

// A checkpoint is, in little-endian order:
//
//	"DECONCKP", version (4 bytes), length of the identity (4 bytes)
//	identity: lines of "name=value" that say which job this is
//	the state of each job, as run.job.transfer walks it
//	CRC-32C of all the above (4 bytes)
const (
	magic         = "DECONCKP"
	formatVersion = 1
	headerBytes   = len(magic) + 8
	maxIdentity   = 1 << 16
)

func newChecksum() hash.Hash32 { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }

// ErrUnusable is sampler.ErrCheckpoint.
var ErrUnusable = errors.New("unusable checkpoint")

// File is a checkpoint.
type File struct {
	Path     string
	Identity []Setting // all that steers the chains
}

// Setting is one line of a checkpoint's identity.
type Setting struct {
	Name  string
	Value any
}

func (f *File) identity() string {
	var lines strings.Builder
	for _, s := range f.Identity {
		fmt.Fprintf(&lines, "%s=%v\n", s.Name, s.Value)
	}
	return lines.String()
}

// Digest identifies some vectors. All NaNs are alike.
func Digest(vectors ...[]float64) string {
	sum := sha256.New()
	out := &Archive{w: bufio.NewWriter(sum)}
	for _, v := range vectors {
		out.word(uint64(len(v)))
		for _, x := range v {
			if math.IsNaN(x) {
				x = math.Inf(1)
			}
			out.Float(&x)
		}
	}
	_ = out.w.Flush() // a hash takes everything
	return fmt.Sprintf("%.12x", sum.Sum(nil))
}

// Save replaces the file with the state that transfer walks.
func (f *File) Save(transfer func(*Archive)) error {
	identity := f.identity()
	err := atomicfile.Write(f.Path, func(file io.Writer) error {
		sum := newChecksum()
		w := bufio.NewWriterSize(io.MultiWriter(file, sum), 1<<16)
		header := binary.LittleEndian.AppendUint32([]byte(magic), formatVersion)
		header = binary.LittleEndian.AppendUint32(header, uint32(len(identity)))
		_, _ = w.Write(append(header, identity...)) // Flush reports any error
		transfer(&Archive{w: w})
		if err := w.Flush(); err != nil {
			return err
		}
		return binary.Write(file, binary.LittleEndian, sum.Sum32())
	})
	if err != nil {
		return fmt.Errorf("%w: saving %s: %w", ErrUnusable, f.Path, err)
	}
	return nil
}

// Load fills the state that transfer walks, and reports whether there was a file. It
// never changes the file.
func (f *File) Load(transfer func(*Archive)) (found bool, err error) {
	info, err := os.Stat(f.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err == nil && !info.Mode().IsRegular():
		err = errors.New("it is not a regular file")
	case err == nil:
		var file *os.File
		if file, err = os.Open(f.Path); err == nil {
			defer file.Close()
			err = f.read(file, info.Size(), transfer)
		}
	}
	if err != nil {
		return false, fmt.Errorf("%w: %s: %w; remove it or name another file", ErrUnusable, f.Path, err)
	}
	return true, nil
}

func (f *File) read(file io.ReaderAt, size int64, transfer func(*Archive)) error {
	body, err := verifiedBody(file, size)
	if err != nil {
		return err
	}
	r := bufio.NewReaderSize(body, 1<<16)
	var length uint32
	if err := binary.Read(r, binary.LittleEndian, &length); err != nil || length > maxIdentity {
		return errors.New("it is damaged: its header is wrong")
	}
	identity := make([]byte, length)
	if _, err := io.ReadFull(r, identity); err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	if err := compareIdentities(string(identity), f.identity()); err != nil {
		return err
	}
	in := &Archive{r: r}
	transfer(in)
	if _, err := r.ReadByte(); in.err == nil && err == nil {
		return errors.New("it is damaged: it is too long")
	}
	if in.err != nil {
		return fmt.Errorf("it is damaged: %w", in.err)
	}
	return nil
}

// verifiedBody returns what lies between the version and the checksum.
func verifiedBody(file io.ReaderAt, size int64) (io.Reader, error) {
	header := make([]byte, headerBytes)
	if n, err := file.ReadAt(header, 0); !bytes.HasPrefix([]byte(magic), header[:min(n, len(magic))]) || n == 0 {
		return nil, errors.New("it is not a checkpoint")
	} else if err != nil {
		return nil, fmt.Errorf("it is cut short: %w", err)
	}
	sum := newChecksum()
	var stored [4]byte
	_, copyErr := io.Copy(sum, io.NewSectionReader(file, 0, size-4))
	_, readErr := file.ReadAt(stored[:], size-4)
	if err := errors.Join(copyErr, readErr); err != nil {
		return nil, err
	}
	if sum.Sum32() != binary.LittleEndian.Uint32(stored[:]) {
		return nil, errors.New("it is damaged or cut short: its checksum is wrong")
	}
	if version := binary.LittleEndian.Uint32(header[len(magic):]); version != formatVersion {
		return nil, fmt.Errorf("it has format version %d, and this release reads version %d", version, formatVersion)
	}
	start := int64(len(magic) + 4)
	return io.NewSectionReader(file, start, size-4-start), nil
}

func compareIdentities(stored, present string) error {
	theirs := strings.Split(stored, "\n")
	for i, line := range strings.Split(present, "\n") {
		if i >= len(theirs) {
			return errors.New("it is damaged: its header is wrong")
		}
		if theirs[i] != line {
			name, value, _ := strings.Cut(line, "=")
			return fmt.Errorf("it belongs to another job: %s is %s there, and %s here", name, strings.TrimPrefix(theirs[i], name+"="), value)
		}
	}
	return nil
}

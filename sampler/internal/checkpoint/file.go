// Package checkpoint stores a run's state in a file, and reads it back. The caller says
// what that state is, by walking it with an Archive.
package checkpoint

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"os"

	"github.com/decon/decon/internal/atomicfile"
)

// A checkpoint is, in little-endian order:
//
//	"DECONCKP", version (4 bytes), length of the identity (4 bytes)
//	identity: lines of "name=value" that say which job this is
//	the state of each job, as run.job.transfer walks it
//	CRC-32C of all the above (4 bytes)
//
// Version 1 gives a job's epoch as its number in the schedule, and stores all the room for
// kept draws. Version 2 gives the epoch's ends and only its own draws, so that the state does
// not depend on the run's length.
const (
	magic          = "DECONCKP"
	version        = 2
	identityOffset = int64(len(magic) + 4)
)

func newChecksum() hash.Hash32 { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }

// ErrUnusable is sampler.ErrCheckpoint.
var ErrUnusable = errors.New("unusable checkpoint")

// File is a checkpoint.
type File struct {
	Path     string
	Identity []Setting // all that steers the chains
}

// Check returns the error, if any, that Save would meet at its start.
func (f *File) Check() error { return f.explain(atomicfile.Check(f.Path)) }

func (f *File) explain(err error) error {
	if err != nil {
		return fmt.Errorf("%w: saving %s: %w", ErrUnusable, f.Path, err)
	}
	return nil
}

// Save replaces the file with the state that transfer walks.
func (f *File) Save(transfer func(*Archive)) error {
	return f.explain(atomicfile.Write(f.Path, func(file io.Writer) error {
		sum := newChecksum()
		w := bufio.NewWriterSize(io.MultiWriter(file, sum), 1<<16)
		_, _ = w.Write(appendIdentity(binary.LittleEndian.AppendUint32([]byte(magic), version), f.Identity)) // Flush reports any error
		transfer(&Archive{Version: version, w: w})
		if err := w.Flush(); err != nil {
			return err
		}
		return binary.Write(file, binary.LittleEndian, sum.Sum32())
	}))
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
	stored, err := verify(file, size)
	if err != nil {
		return err
	}
	r := bufio.NewReaderSize(io.NewSectionReader(file, identityOffset, size-4-identityOffset), 1<<16)
	identity, err := readIdentity(r)
	if err != nil {
		return err
	}
	if err := compareIdentities(identity, f.Identity); err != nil {
		return err
	}
	in := &Archive{Version: stored, r: r}
	transfer(in)
	if in.err != nil {
		return fmt.Errorf("it is damaged: %w", in.err)
	}
	if in.refusal != nil {
		return in.refusal
	}
	if _, err := r.ReadByte(); err == nil {
		return errors.New("it is damaged: it is too long")
	}
	return nil
}

// verify checks a file's start and its checksum, and returns its version.
func verify(file io.ReaderAt, size int64) (int, error) {
	header := make([]byte, identityOffset+4)
	if n, err := file.ReadAt(header, 0); !bytes.HasPrefix([]byte(magic), header[:min(n, len(magic))]) || n == 0 {
		return 0, errors.New("it is not a checkpoint")
	} else if err != nil {
		return 0, fmt.Errorf("it is cut short: %w", err)
	}
	sum := newChecksum()
	var stored [4]byte
	_, copyErr := io.Copy(sum, io.NewSectionReader(file, 0, size-4))
	_, readErr := file.ReadAt(stored[:], size-4)
	if err := errors.Join(copyErr, readErr); err != nil {
		return 0, err
	}
	if sum.Sum32() != binary.LittleEndian.Uint32(stored[:]) {
		return 0, errors.New("it is damaged or cut short: its checksum is wrong")
	}
	found := binary.LittleEndian.Uint32(header[len(magic):])
	if found < 1 || found > version {
		return 0, fmt.Errorf("it has format version %d, and this release reads versions 1 to %d", found, version)
	}
	return int(found), nil
}

package sampler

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
	"time"

	"github.com/decon/decon/internal/atomicfile"
)

// A checkpoint is, in little-endian order:
//
//	"DECONCKP", version (4 bytes), length of the identity (4 bytes)
//	identity: lines of "name=value" that say which job this is
//	the state of each job, as job.transfer walks it
//	CRC-32C of all the above (4 bytes)
const (
	checkpointMagic   = "DECONCKP"
	checkpointVersion = 1
	checkpointHeader  = len(checkpointMagic) + 8
	maxIdentity       = 1 << 16
)

func newChecksum() hash.Hash32 { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }

// checkpoint saves and restores a convoy. A nil one does nothing.
type checkpoint struct {
	path     string
	every    time.Duration
	identity string
	saved    time.Time
}

func newCheckpoint(p *plan, ys [][]float64) *checkpoint {
	m := p.model
	var basis []float64
	if p.Basis != nil { // as given: the orthonormal one may differ between back ends
		rows, columns := p.Basis.Dims()
		for i := range rows * columns {
			basis = append(basis, p.Basis.At(i/columns, i%columns))
		}
	}
	backend := m.Engine.Backend().String()
	if m.Engine.UsesBLAS(true) {
		backend += fmt.Sprintf(" (%v and OpenBLAS)", m.Engine.SIMD())
	}
	maxSNR := fmt.Sprint(p.MaxSNR)
	if p.choosesFloor {
		maxSNR = "unset"
	}
	var identity strings.Builder
	for _, line := range []struct {
		name  string
		value any
	}{
		{"the data's digest", digest(ys...)}, {"the back end", backend},
		{"Options.Method", p.Method}, {"Options.PulseLen", p.PulseLen}, {"the basis's digest", digest(basis)},
		{"the digest of Options.Pulse", digest(p.Pulse)}, {"the digest of Options.PulseGuess", digest(p.PulseGuess)},
		{"Options.SharedPulse", p.SharedPulse}, {"Options.ClosedEdges", p.ClosedEdges}, {"Options.Baseline", p.Baseline},
		{"Options.MaxSNR", maxSNR}, {"Options.Positive", p.Positive}, {"Options.MinGap", m.MinGap},
		{"Options.SpikeRate", p.SpikeRate}, {"Options.AmplitudeVar", p.AmplitudeVar},
		{"Options.Window", m.Window}, {"Options.Tuple", m.Tuple}, {"Options.Chains", p.Chains},
		{"Options.Iterations", p.Iterations}, {"Options.MaxIterations", p.MaxIterations}, {"Options.BurnIn", p.BurnIn},
		{"Options.Seed", p.Seed}, {"Options.FirstTrace", p.FirstTrace}, {"Options.Draws", p.Draws},
	} {
		fmt.Fprintf(&identity, "%s=%v\n", line.name, line.value)
	}
	return &checkpoint{path: p.Checkpoint, every: p.CheckpointEvery, identity: identity.String()}
}

// digest identifies some vectors. All NaNs are alike.
func digest(vectors ...[]float64) string {
	sum := sha256.New()
	out := &archive{w: bufio.NewWriter(sum)}
	for _, v := range vectors {
		out.word(uint64(len(v)))
		for _, x := range v {
			if math.IsNaN(x) {
				x = math.Inf(1)
			}
			out.float(&x)
		}
	}
	_ = out.w.Flush() // a hash takes everything
	return fmt.Sprintf("%.12x", sum.Sum(nil))
}

// saveIfDue saves when the interval has passed. The first call always saves, so
// that a path that cannot be written is reported at once.
func (c *checkpoint) saveIfDue(convoy []*job) error {
	if c == nil || time.Since(c.saved) < c.every {
		return nil
	}
	return c.save(convoy)
}

func (c *checkpoint) save(convoy []*job) error {
	if c == nil {
		return nil
	}
	err := atomicfile.Write(c.path, func(file io.Writer) error {
		sum := newChecksum()
		w := bufio.NewWriterSize(io.MultiWriter(file, sum), 1<<16)
		header := binary.LittleEndian.AppendUint32([]byte(checkpointMagic), checkpointVersion)
		header = binary.LittleEndian.AppendUint32(header, uint32(len(c.identity)))
		_, _ = w.Write(append(header, c.identity...)) // Flush reports any error
		for _, j := range convoy {
			j.transfer(&archive{w: w})
		}
		if err := w.Flush(); err != nil {
			return err
		}
		return binary.Write(file, binary.LittleEndian, sum.Sum32())
	})
	if err != nil {
		return fmt.Errorf("%w: saving %s: %w", ErrCheckpoint, c.path, err)
	}
	c.saved = time.Now()
	return nil
}

// resume loads the checkpoint, if there is one. It never changes the file.
func (c *checkpoint) resume(convoy []*job) error {
	info, err := os.Stat(c.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err == nil && !info.Mode().IsRegular():
		err = errors.New("it is not a regular file")
	case err == nil:
		var file *os.File
		if file, err = os.Open(c.path); err == nil {
			defer file.Close()
			err = c.load(file, info.Size(), convoy)
		}
	}
	if err != nil {
		return fmt.Errorf("%w: %s: %w; remove it or name another file", ErrCheckpoint, c.path, err)
	}
	c.saved = time.Now()
	return nil
}

func (c *checkpoint) load(file io.ReaderAt, size int64, convoy []*job) error {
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
	if err := compareIdentities(string(identity), c.identity); err != nil {
		return err
	}
	in := &archive{r: r}
	for _, j := range convoy {
		j.transfer(in)
	}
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
	header := make([]byte, checkpointHeader)
	if n, err := file.ReadAt(header, 0); !bytes.HasPrefix([]byte(checkpointMagic), header[:min(n, len(checkpointMagic))]) || n == 0 {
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
	if version := binary.LittleEndian.Uint32(header[len(checkpointMagic):]); version != checkpointVersion {
		return nil, fmt.Errorf("it has format version %d, and this release reads version %d", version, checkpointVersion)
	}
	start := int64(len(checkpointMagic) + 4)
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

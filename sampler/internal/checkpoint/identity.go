package checkpoint

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
)

// Setting is one line of the identity that says which job a checkpoint belongs to.
type Setting struct {
	Name  string
	Value any
	Free  bool // the file's value may differ, or be absent
}

const maxIdentity = 1 << 16

var errHeader = errors.New("it is damaged: its header is wrong")

func appendIdentity(dst []byte, settings []Setting) []byte {
	var lines []byte
	for _, s := range settings {
		lines = fmt.Appendf(lines, "%s=%v\n", s.Name, s.Value)
	}
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(lines))), lines...)
}

func readIdentity(r io.Reader) (map[string]string, error) {
	var length uint32
	if err := binary.Read(r, binary.LittleEndian, &length); err != nil || length > maxIdentity {
		return nil, errHeader
	}
	lines := make([]byte, length)
	if _, err := io.ReadFull(r, lines); err != nil {
		return nil, errHeader
	}
	values := map[string]string{}
	for line := range strings.SplitSeq(string(lines), "\n") {
		name, value, _ := strings.Cut(line, "=")
		values[name] = value
	}
	return values, nil
}

// StoredIdentity returns the values in a file's identity, by name, or nil if it has none.
// It reads no further, and leaves it to File.Load to say what is wrong with a file.
func StoredIdentity(path string) map[string]string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	values, _ := readIdentity(io.NewSectionReader(file, identityOffset, 4+maxIdentity))
	return values
}

func compareIdentities(stored map[string]string, present []Setting) error {
	for _, s := range present {
		switch value, found := stored[s.Name]; {
		case s.Free:
		case !found:
			return errHeader
		case value != fmt.Sprint(s.Value):
			return fmt.Errorf("it belongs to another job: %s is %s there, and %v here", s.Name, value, s.Value)
		}
	}
	return nil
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

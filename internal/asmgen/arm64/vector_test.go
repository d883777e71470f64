package arm64

import (
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// everyWord returns each instruction that is written as a WORD, with every register
// in every place.
func everyWord() string {
	var file File
	file.Func("words", "()", func(f *Func) {
		for d := range V(32) {
			a, b := (d+11)%32, (d+22)%32
			s := f.Float32()
			for _, instruction := range []func(d, a, b V){f.FADD, f.FSUB, f.FDIV, f.FADDP, s.FADD, s.FSUB, s.FMUL, s.FMAX, s.Narrow} {
				instruction(d, a, b)
			}
			for _, instruction := range []func(d, a V){f.FSQRT, s.FABS, s.Positive, s.SCVTF} {
				instruction(d, a)
			}
			f.Zero(d)
			f.LoadIndexed(X(a%31), X(b%31), d)
			f.Ones(d)
			for _, factor := range []Factor{b, b.Lane(0), b.Lane(1)} {
				f.FMUL(d, a, factor)
				f.FMLA(d, a, factor)
				f.FMLS(d, a, factor)
			}
		}
	})
	return file.text.String()
}

// assemble returns the machine code that GNU as makes of a source.
func assemble(t *testing.T, source string) []byte {
	const assembler = "aarch64-linux-gnu-as"
	if _, err := exec.LookPath(assembler); err != nil && os.Getenv("CI") != "true" {
		t.Skip("needs binutils-aarch64-linux-gnu")
	}
	object := filepath.Join(t.TempDir(), "words")
	as := exec.Command(assembler, "-march=armv8-a", "-o", object)
	as.Stdin = strings.NewReader(source)
	for _, command := range []*exec.Cmd{as, exec.Command("aarch64-linux-gnu-objcopy", "-O", "binary", "-j", ".text", object)} {
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", command, err, output)
		}
	}
	code, err := os.ReadFile(object)
	if err != nil {
		t.Fatal(err)
	}
	return code
}

func TestWordsMatchBinutils(t *testing.T) {
	sources := map[string]string{"the encoder": everyWord()}
	for _, pattern := range []string{"../../../*/*_arm64.s", "../../../bench/internal/*/*_arm64.s"} {
		files, _ := filepath.Glob(pattern)
		if len(files) == 0 {
			t.Fatalf("no file matches %s", pattern)
		}
		for _, file := range files {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			sources[file] = string(text)
		}
	}
	word := regexp.MustCompile(`WORD \$(0x[0-9a-f]{8}) // (.+)`)
	for name, text := range sources {
		words := word.FindAllStringSubmatch(text, -1)
		if all := strings.Count(text, "WORD"); all != len(words) {
			t.Errorf("%s: only %d of %d WORDs carry a mnemonic", name, len(words), all)
		}
		var source strings.Builder
		for _, w := range words {
			fmt.Fprintln(&source, w[2])
		}
		code := assemble(t, source.String())
		if len(code) != 4*len(words) {
			t.Fatalf("%s: %d mnemonics make %d bytes", name, len(words), len(code))
		}
		for i, w := range words {
			if want := fmt.Sprintf("0x%08x", binary.LittleEndian.Uint32(code[4*i:])); w[1] != want {
				t.Fatalf("%s: %s is written as %s, and binutils makes it %s", name, w[2], w[1], want)
			}
		}
	}
}

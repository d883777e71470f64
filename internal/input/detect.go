package input

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/decon/decon/internal/format/mat"
	"github.com/decon/decon/internal/format/npy"
	"github.com/decon/decon/internal/format/segy"
	"github.com/decon/decon/internal/format/text"
	"github.com/decon/decon/internal/format/wav"
)

// headSize is the number of bytes that show every format.
const headSize = 4096

var extensions = map[string]string{
	".wav": formatWAV, ".npy": formatNPY, ".npz": formatNPZ, ".mat": formatMAT, ".sgy": formatSEGY, ".segy": formatSEGY,
	".seg": formatSEGY, ".raw": formatRaw, ".pcm": formatRaw, ".bin": formatRaw,
}

// foreign lists the formats that people may try and that are not read, with what to do about each.
var foreign = []struct{ magic, advice string }{
	{"\x1f\x8b\x08", "compressed with gzip: unpack it, or pipe it in through gunzip -c"},
	{"\xfd7zX", "compressed with xz: unpack it, or pipe it in through xz -dc"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or pipe it in through zstd -dc"},
	{"\x89HDF", "HDF5: save the signal as NPY, or as MAT with -v7"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"},
	{"fLaC", "FLAC: convert it to WAV"},
	{"OggS", "Ogg: convert it to WAV"},
	{"ID3\x03", "MP3: convert it to WAV"},
	{"ID3\x04", "MP3: convert it to WAV"},
	{"FORM\x00", "AIFF: convert it to WAV"},
}

// detect returns the format of the source, having checked the options against it.
func (s *source) detect(o Options) (name string, err error) {
	head, err := s.head(func(head []byte) bool {
		named := len(head) > 0 && (o.Format != "" || o.Raw != "")
		return named || wav.Is(head) || npy.Is(head) || len(head) >= 4 && text.Is(head) && bytes.ContainsAny(head, "\r\n")
	})
	switch {
	case err != nil:
		return "", err
	case len(head) == 0:
		return "", errors.New("it is empty")
	case o.Format != "":
		name = strings.ToLower(o.Format)
	case o.Raw != "":
		name = formatRaw
	default:
		if name, err = recognise(s.path, head, o); err != nil {
			return "", err
		}
	}
	return name, o.check(name)
}

func recognise(path string, head []byte, o Options) (string, error) {
	isText := text.Is(head)
	switch {
	case wav.Is(head):
		return formatWAV, nil
	case npy.Is(head):
		return formatNPY, nil
	case npy.IsArchive(head):
		return formatNPZ, nil
	case mat.Is(head):
		return formatMAT, nil
	}
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return "", fmt.Errorf("the file is %s", f.advice)
		}
	}
	named := extensions[strings.ToLower(filepath.Ext(path))]
	switch {
	case !isText && named != formatRaw && segy.Is(head), o.SEGYFormat != 0:
		return formatSEGY, nil
	case named == formatSEGY && (!isText || head[0] == 'C' || head[0] == 0xc3): // cut short inside its textual header
		return formatSEGY, nil
	case isText, o.Encoding != "":
		return formatText, nil
	case named != "":
		return named, nil
	}
	return "", text.ErrBinary
}

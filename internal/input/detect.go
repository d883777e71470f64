package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/decon/decon/internal/format/edf"
	"github.com/decon/decon/internal/format/mat"
	"github.com/decon/decon/internal/format/mseed"
	"github.com/decon/decon/internal/format/npy"
	"github.com/decon/decon/internal/format/sac"
	"github.com/decon/decon/internal/format/segy"
	"github.com/decon/decon/internal/format/text"
	"github.com/decon/decon/internal/format/wav"
	"github.com/decon/decon/internal/format/wfdb"
)

// headSize is the number of bytes that show every format.
const headSize = 4096

var extensions = map[string]string{
	".wav": formatWAV, ".npy": formatNPY, ".npz": formatNPZ, ".mat": formatMAT, ".sgy": formatSEGY, ".segy": formatSEGY,
	".seg": formatSEGY, ".su": formatSU, ".sac": formatSAC, ".mseed": formatMSEED, ".miniseed": formatMSEED,
	".hea": formatWFDB, ".edf": formatEDF, ".bdf": formatEDF, ".raw": formatRaw, ".pcm": formatRaw, ".bin": formatRaw,
}

// marks lists the formats that their first bytes show.
var marks = []struct {
	name string
	is   func(head []byte) bool
}{
	{formatWAV, wav.Is}, {formatNPY, npy.Is}, {formatNPZ, npy.IsArchive}, {formatEDF, edf.Is}, {formatMSEED, mseed.Is},
	{formatSAC, sac.Is}, {formatWFDB, wfdb.Is},
}

// detect returns the format of the source, having checked the options against it.
func (s *source) detect(o Options) (name string, err error) {
	head, err := s.head(func(head []byte) bool {
		named := len(head) > 0 && (o.Format != "" || o.Raw != "")
		// A comment may be the start of Octave's text, which takes three lines to tell.
		lines := bytes.ContainsAny(head, "\r\n") && (head[0] != '#' || bytes.Count(head, []byte("\n")) >= 3)
		return named || wav.Is(head) || npy.Is(head) || len(head) >= 4 && text.Is(head) && lines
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
		if name, err = s.recognise(head, o); err != nil {
			return "", err
		}
	}
	return name, o.check(name)
}

// extension returns that of the source's name, in lower case and without any .gz.
func (s *source) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(s.path), ".gz"))
}

func (s *source) recognise(head []byte, o Options) (string, error) {
	isText, named := text.Is(head), extensions[s.extension()]
	if s.extension() == ".dat" && s.recordHeader() != "" {
		return formatWFDB, nil
	}
	for _, m := range marks {
		if m.is(head) {
			return m.name, nil
		}
	}
	if advice := foreignAdvice(head, s.extension(), isText); advice != "" && !mat.Is(head) {
		return "", fmt.Errorf("the file is %s", advice)
	}
	// Two formats take more than their head to tell.
	octave, unix := mat.IsText(head), segy.MayBeUnix(head) && named != formatRaw && o.SEGYFormat == 0
	if octave || unix {
		if err := s.spool(); err != nil {
			return "", err
		}
		if octave && (o.Var != "" || !mat.IsTable(io.NewSectionReader(s.section, 0, s.section.Size()))) {
			return formatMAT, nil
		}
	}
	switch {
	case unix && (named == formatSU || s.fitsUnix(segy.Is(head))):
		return formatSU, nil
	case mat.Is(head): // after Seismic Unix, whose first numbers may be those of version 4
		return formatMAT, nil
	case !isText && named != formatRaw && segy.Is(head), o.SEGYFormat != 0:
		return formatSEGY, nil
	case named == formatSEGY && (!isText || head[0] == 'C' || head[0] == 0xc3): // cut short inside its textual header
		return formatSEGY, nil
	case named == formatWFDB:
		return named, nil
	case isText, o.Encoding != "":
		return formatText, nil
	case named != "":
		return named, nil
	}
	return "", text.ErrBinary
}

// fitsUnix reports whether the source is Seismic Unix. If it may be SEG-Y too, that wins where it fits as well.
func (s *source) fitsUnix(maybeSEGY bool) bool {
	if maybeSEGY {
		if _, err := segy.Open(s.section, s.section.Size(), 0); err == nil {
			return false
		}
	}
	f, err := segy.OpenUnix(s.section, s.section.Size())
	return err == nil && !f.Set().Ragged // counts that lead to the end by chance are all different
}

package input

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format/hdf5"
)

// foreign lists the formats that people may try and that are not read, with a way to convert each. A format is known
// by a mark at its start, by the form of its header or, if the file is not text, by its extension.
var foreign = []struct {
	is         func(head []byte) bool
	extensions string
	advice     string
}{
	{isABF, ".abf",
		`Axon ABF: convert it in Python with numpy.save("out.npy", pyabf.ABF(FILE).data), and give --rate`},
	{starts("TDSm", "TDSh"), ".tdms",
		`NI TDMS: convert it in Python with nptdms.TdmsFile.read(FILE).as_dataframe(time_index=True).to_csv("out.csv")`},
	{isDZT, ".dzt",
		`GSSI DZT: convert it in Python with numpy.save("out.npy", readgssi.readgssi.readgssi(FILE)[1][0].T), and give --rate`},
	{isDT1, ".dt1",
		`Sensors & Software DT1: convert it in Python with numpy.save("out.npy", gprpy.toolbox.gprIO_DT1.readdt1(FILE).T), and give --rate`},
	{starts("\x55\x3a\x01\x00", "\x3a\x55\x00\x01"), ".sg2 .seg2",
		`SEG-2: convert it in Python with numpy.save("out.npy", [t.data for t in obspy.read(FILE)]), and give --rate`},
	{isNWB, ".nwb",
		`NWB: convert a series in Python with numpy.save("out.npy", h5py.File(FILE)["acquisition/SERIES/data"][:].T), and give --rate`},
	{starts(hdf5.Magic), "", `HDF5: convert a dataset in Python with numpy.save("out.npy", h5py.File(FILE)[DATASET][:])`},
	{starts("MS\x03"), "", "miniSEED 3: convert it to miniSEED 2 with mseedconvert -F 2"},
	{starts("Octave-1-"), "", "in Octave's binary format: load it there, and save it with save -v7"},
	{isTar, "", "a tar archive: unpack it with tar -xf"},
	{starts("\xfd7zX"), "", "compressed with xz: unpack it, or pipe it in through xz -dc"},
	{starts("\x28\xb5\x2f\xfd"), "", "compressed with zstd: unpack it, or pipe it in through zstd -dc"},
	{starts("BZh91AY&SY"), ".bz2", "compressed with bzip2: unpack it, or pipe it in through bzip2 -dc"},
	{starts("\xd0\xcf\x11\xe0"), "", "an Excel workbook: save it as CSV"},
	{starts("fLaC"), "", "FLAC: convert it to WAV"},
	{starts("OggS"), "", "Ogg: convert it to WAV"},
	{starts("ID3\x03", "ID3\x04"), "", "MP3: convert it to WAV"},
	{starts("FORM\x00"), "", "AIFF: convert it to WAV"},
}

// foreignAdvice names the format of a file and says how to convert it, or returns "".
func foreignAdvice(head []byte, extension string, isText bool) string {
	for _, f := range foreign {
		if f.is(head) || !isText && slices.Contains(strings.Fields(f.extensions), extension) {
			return f.advice
		}
	}
	return ""
}

func starts(marks ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) })
	}
}

func isABF(head []byte) bool {
	return starts("ABF ", "ABF2")(head) && bytes.IndexByte(head[:min(len(head), 16)], 0) >= 0
}

// isDZT knows a header of 1024 bytes that opens with four uint16: a tag, the place of the data, the samples of a
// trace, and their bits.
func isDZT(head []byte) bool {
	field := func(i int) uint16 { return binary.LittleEndian.Uint16(head[2*i:]) }
	return len(head) >= 1024 && field(0)&0xf0ff == 0x00ff && field(1) > 0 && field(2) >= 64 && slices.Contains([]uint16{8, 16, 32}, field(3))
}

// isDT1 knows a trace header of floats: 0 is the trace's number, 2 its samples, and 5 the bytes of each.
func isDT1(head []byte) bool {
	field := func(i int) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(head[4*i:]))) }
	return len(head) >= 128 && field(0) == 1 && field(2) >= 16 && field(2) == math.Trunc(field(2)) && (field(5) == 2 || field(5) == 4)
}

func isNWB(head []byte) bool {
	return bytes.HasPrefix(head, []byte(hdf5.Magic)) && (bytes.Contains(head, []byte("nwb_version")) || bytes.Contains(head, []byte("neurodata_type")))
}

func isTar(head []byte) bool {
	return len(head) >= 512 && string(head[257:262]) == "ustar" && head[99] == 0
}

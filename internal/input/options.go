package input

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format/text"
)

// Options say how to read a file. The zero value works out all that the file allows. The command embeds the
// struct as flags, and messages name those flags.
type Options struct {
	Format     string   `help:"Read the input as text, wav, npy, npz, mat, segy, su, sac, mseed, wfdb, edf or raw, whatever it looks like." placeholder:"NAME"`
	Var        string   `help:"Variable of a MAT or NPZ file, such as data.trace or cells{1}.signal." placeholder:"NAME"`
	Columns    []string `help:"Columns, channels or traces to take: names, numbers from 1, or ranges such as 2-5." placeholder:"LIST"`
	Transpose  bool     `help:"Traces are the rows of a text or MAT file, or the columns of an NPY array."`
	Rate       float64  `help:"Sample rate in Hz, in place of the file's." placeholder:"HZ"`
	Raw        string   `help:"The input is bare samples of this type, such as s16le, f32le or f64be." placeholder:"TYPE"`
	Channels   int      `help:"Interleaved channels of raw input (default 1)." placeholder:"N"`
	Separator  string   `help:"Separator of a text file: comma, semicolon, tab, space or a character." placeholder:"SEP"`
	Decimal    string   `help:"Decimal mark of a text file: point or comma." placeholder:"MARK"`
	Encoding   string   `help:"Encoding of a text file, such as windows-1251." placeholder:"NAME"`
	TimeColumn string   `help:"Column of a text file that holds time: a name, a number from 1, or none." placeholder:"COLUMN"`
	EmptyRows  string   `help:"What empty rows among the samples of a text file are: missing or skip." placeholder:"WHAT"`
	Skip       int      `help:"Lines to pass over at the top of a text file." placeholder:"N"`
	Table      int      `help:"Table to take from a text file that holds several, from 1." placeholder:"N"`
	Wrapped    string   `help:"Whether a text file is one trace that runs on from row to row: yes or no." placeholder:"YES|NO"`
	SEGYFormat int      `name:"segy-format" help:"SEG-Y sample format code, in place of the header's: 1 IBM floats, 5 IEEE floats, ..." placeholder:"CODE"`
}

// The values of Options.Format.
const (
	formatText  = "text"
	formatWAV   = "wav"
	formatNPY   = "npy"
	formatNPZ   = "npz"
	formatMAT   = "mat"
	formatSEGY  = "segy"
	formatSU    = "su"
	formatSAC   = "sac"
	formatMSEED = "mseed"
	formatWFDB  = "wfdb"
	formatEDF   = "edf"
	formatRaw   = "raw"
)

var (
	formats = []string{
		formatText, formatWAV, formatNPY, formatNPZ, formatMAT, formatSEGY, formatSU, formatSAC, formatMSEED, formatWFDB, formatEDF, formatRaw,
	}
	transposable = []string{formatText, formatMAT, formatNPY, formatNPZ}
	// The readers of these formats know the names of their traces, and pick among them.
	picking = []string{formatText, formatMSEED, formatWFDB, formatEDF}
)

// check refuses the options that make no sense for a file of the given format.
func (o Options) check(name string) error {
	if !slices.Contains(formats, name) {
		return fmt.Errorf("--format %q: give one of %s", name, strings.Join(formats, ", "))
	}
	if !(o.Rate >= 0) || math.IsInf(o.Rate, 0) {
		return fmt.Errorf("--rate %g: give a positive number of Hz", o.Rate)
	}
	if name == formatRaw && o.Raw == "" {
		return errors.New("bare samples need their type: give --raw, such as --raw s16le or --raw f32le")
	}
	for _, f := range []struct {
		flag    string
		set     bool
		formats []string
	}{
		{"--var", o.Var != "", []string{formatMAT, formatNPZ}},
		{"--transpose", o.Transpose, transposable},
		{"--raw", o.Raw != "", []string{formatRaw}},
		{"--channels", o.Channels != 0, []string{formatRaw}},
		{"--separator", o.Separator != "", []string{formatText}},
		{"--decimal", o.Decimal != "", []string{formatText}},
		{"--encoding", o.Encoding != "", []string{formatText}},
		{"--time-column", o.TimeColumn != "", []string{formatText}},
		{"--empty-rows", o.EmptyRows != "", []string{formatText}},
		{"--skip", o.Skip != 0, []string{formatText}},
		{"--table", o.Table != 0, []string{formatText}},
		{"--wrapped", o.Wrapped != "", []string{formatText}},
		{"--segy-format", o.SEGYFormat != 0, []string{formatSEGY}},
	} {
		if f.set && !slices.Contains(f.formats, name) {
			return fmt.Errorf("%s does not apply to %s input", f.flag, name)
		}
	}
	return nil
}

func (o Options) text() text.Options {
	return text.Options{
		Separator: o.Separator, Decimal: o.Decimal, Encoding: o.Encoding, TimeColumn: o.TimeColumn,
		EmptyRows: o.EmptyRows, Skip: o.Skip, Columns: o.Columns, Transpose: o.Transpose, Table: o.Table, Wrapped: o.Wrapped,
	}
}

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"sync"

	"github.com/decon/decon/internal/atomicfile"
)

const journalFormat, journalVersion = "decon paper journal", 1

// journal is a file of JSON lines: a header, and then a record of each finished task.
type journal struct {
	earlier map[string]json.RawMessage // results by key, as the file was found
	mutex   sync.Mutex
	file    *os.File
}

type header struct {
	Format   string   `json:"format"`
	Version  int      `json:"version"`
	Settings protocol `json:"settings"`
}

type record struct {
	Key    string          `json:"key"`
	Result json.RawMessage `json:"result"`
}

// openJournal creates a journal, or goes on with one of the same settings. It leaves
// a file that it refuses untouched.
func openJournal(path string, p protocol) (*journal, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		err := atomicfile.Write(path, func(w io.Writer) error {
			return json.NewEncoder(w).Encode(header{journalFormat, journalVersion, p})
		})
		if err != nil {
			return nil, err
		}
	}
	found, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	whole := found[:bytes.LastIndexByte(found, '\n')+1] // a kill may have cut the last line short
	j := &journal{}
	if j.earlier, err = parseJournal(whole, p); err != nil {
		return nil, fmt.Errorf("%s: %w; to start afresh, choose another -out", path, err)
	}
	if len(whole) < len(found) {
		if err := os.Truncate(path, int64(len(whole))); err != nil {
			return nil, err
		}
	}
	j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	return j, err
}

func parseJournal(text []byte, p protocol) (map[string]json.RawMessage, error) {
	first, rest, _ := bytes.Cut(text, []byte("\n"))
	var h header
	switch err := json.Unmarshal(first, &h); {
	case h.Format == journalFormat && h.Version != journalVersion:
		return nil, fmt.Errorf("the journal has version %d, and this program reads %d", h.Version, journalVersion)
	case h.Format != journalFormat || err != nil:
		return nil, errors.New("not a journal of this program")
	}
	for field, theirs := range reflect.ValueOf(h.Settings).Fields() {
		if ours := reflect.ValueOf(p).FieldByIndex(field.Index); !ours.Equal(theirs) {
			return nil, fmt.Errorf("the journal was made with -%s %v, not %v", field.Tag.Get("json"), theirs, ours)
		}
	}
	results, number := map[string]json.RawMessage{}, 1
	for line := range bytes.Lines(rest) {
		var r record
		if number++; json.Unmarshal(line, &r) != nil || r.Key == "" || r.Result == nil {
			return nil, fmt.Errorf("line %d is damaged", number)
		}
		results[r.Key] = r.Result
	}
	return results, nil
}

// add records a result. It is safe for concurrent use.
func (j *journal) add(key string, result any) (err error) {
	r := record{Key: key}
	if r.Result, err = json.Marshal(result); err != nil {
		return err
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return json.NewEncoder(j.file).Encode(r)
}

func (j *journal) close() { j.file.Close() }

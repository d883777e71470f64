package survey

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/decon/decon/internal/atomicfile"
)

// ErrOtherJob is matched by the error for a folder whose shards are not the job's.
var ErrOtherJob = errors.New("holds another job")

const fileName = "shard-%d-of-%d.decon"

func (s Shard) path(dir string) string {
	return filepath.Join(dir, fmt.Sprintf(fileName, s.Index, s.Count))
}

// List returns the shards that have a file in dir.
func List(dir string) ([]Shard, error) {
	entries, err := os.ReadDir(dir)
	var shards []Shard
	for _, entry := range entries {
		var s Shard
		if _, err := fmt.Sscanf(entry.Name(), fileName, &s.Index, &s.Count); err == nil && s.valid() && s.path("") == entry.Name() {
			shards = append(shards, s)
		}
	}
	return shards, err
}

// shardFile is a shard's file, open for reading after its header.
type shardFile struct {
	*os.File
	*decoder
	head header
}

func openShard(dir string, s Shard) (*shardFile, error) {
	file, err := os.Open(s.path(dir))
	if err != nil {
		return nil, err
	}
	f := &shardFile{File: file}
	info, err := file.Stat()
	if err == nil {
		f.decoder = newDecoder(file, info.Size())
		f.head, err = f.header()
	}
	if err == nil && f.head.Shard != s {
		err = fmt.Errorf("a renamed file of shard %v", f.head.Shard)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return f, nil
}

// scan gives use each whole trace. It returns their number, and the offset at
// which the next belongs.
func (f *shardFile) scan(ctx context.Context, use func(*Trace) error) (done int, offset int64, err error) {
	first, end := f.head.Shard.Range(f.head.Job.Traces)
	for offset = f.offset; first+done < end; done, offset = done+1, f.offset {
		t, err := f.trace(first + done)
		if errors.Is(err, errTorn) {
			break
		}
		if err == nil {
			err = context.Cause(ctx)
		}
		if err == nil && use != nil {
			err = use(t)
		}
		if err != nil {
			return done, offset, err
		}
	}
	return done, offset, nil
}

// foreign says why the file of s in dir is no part of job cut into count shards,
// or returns "". A file that cannot be opened is an error: it may well be ours.
func foreign(dir string, s Shard, job *Job, count int) (string, error) {
	f, err := openShard(dir, s)
	if _, failed := errors.AsType[*fs.PathError](err); failed {
		return "", err
	} else if err != nil {
		return "is " + err.Error(), nil //nolint:nilerr // the error is the answer
	}
	defer f.Close()
	return f.head.mismatch(job, count), nil
}

func (h *header) mismatch(job *Job, count int) string {
	if difference := h.Job.Difference(job); difference != "" {
		return "was made with " + difference
	}
	if h.Shard.Count != count {
		return fmt.Sprintf("was made with another number of shards (%d, not %d)", h.Shard.Count, count)
	}
	return ""
}

// Check reports whether dir holds shards of job, and fails with [ErrOtherJob] if
// it holds another's. So that a thousand shards do not each open a thousand files,
// it reads only the file of s and one more; [Join] reads them all.
func Check(dir string, job *Job, s Shard) (begun bool, err error) {
	shards, err := List(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	for i, other := range shards {
		if i > 0 && other != s && other.Count == s.Count {
			continue
		}
		why, err := foreign(dir, other, job, s.Count)
		if err != nil {
			return false, err
		}
		if why != "" {
			return false, fmt.Errorf("%s %w: shard %v %s", dir, ErrOtherJob, other, why)
		}
	}
	return len(shards) > 0, nil
}

// FollowFirstRelease makes job a part of the survey in dir, if the first release began that.
// The job then has that release's model and version, whatever built this program. If the survey
// is another job, replace leaves job as it is, and otherwise [Check] names what really differs.
func FollowFirstRelease(dir string, job *Job, s Shard, replace bool) {
	head := firstHeader(dir, s)
	if head == nil || !head.Job.FirstRelease {
		return
	}
	continued := *job
	continued.FirstRelease, continued.Version = true, head.Job.Version
	if !replace || head.mismatch(&continued, s.Count) == "" {
		*job = continued
	}
}

// Clear removes the shard files in dir that are no part of job cut into count shards.
func Clear(dir string, job *Job, count int) error {
	shards, err := List(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, s := range shards {
		why, err := foreign(dir, s, job, count)
		if why != "" {
			err = os.Remove(s.path(dir))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // another shard may be clearing too
			return err
		}
	}
	return nil
}

// Store appends results to a shard's file.
//
// It takes no lock, as many cluster file systems have none. Two processes on one
// shard and one back end write the same bytes at the same offsets, and neither truncates.
type Store struct {
	// Done is the number of the shard's traces that the file holds.
	Done int
	// Job is the job on the back end that began the file.
	Job Job

	maker  *Job
	wanted int
	file   *os.File
	enc    *encoder
	synced time.Time
}

// syncEvery is the most work that a power cut can undo, beyond the batch in hand.
const syncEvery = 10 * time.Second

// OpenStore creates the file of shard s in dir, or finds where a run stopped in it.
func OpenStore(ctx context.Context, dir string, job *Job, s Shard) (*Store, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	if _, err := os.Stat(s.path(dir)); errors.Is(err, fs.ErrNotExist) {
		err := atomicfile.Write(s.path(dir), func(w io.Writer) error { return newEncoder(w, job).header(header{s, *job}) })
		if err != nil {
			return nil, err
		}
	}
	f, err := openShard(dir, s)
	if err != nil {
		return nil, fmt.Errorf("shard %v in %s: %w", s, dir, err)
	}
	defer f.Close()
	if why := f.head.mismatch(job, s.Count); why != "" {
		return nil, fmt.Errorf("%s %w: shard %v %s", dir, ErrOtherJob, s, why)
	}
	done, offset, err := f.scan(ctx, nil)
	if err != nil {
		return nil, err
	}
	file, err := os.OpenFile(s.path(dir), os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	first, end := s.Range(job.Traces)
	return &Store{
		Done: done, Job: job.WithKernelsOf(&f.head.Job), maker: job, wanted: end - first,
		file: file, enc: newEncoder(io.NewOffsetWriter(file, offset), job), synced: time.Now(),
	}, nil
}

// Append stores the shard's next traces. Once it returns, a kill cannot lose them.
func (s *Store) Append(traces []Trace) error {
	for i := range traces {
		noteKernels(&traces[i], s.maker, &s.Job)
	}
	if err := s.enc.traces(traces); err != nil {
		return err
	}
	if s.Done += len(traces); time.Since(s.synced) < syncEvery {
		return nil
	}
	s.synced = time.Now()
	return s.file.Sync()
}

// Close puts the file on the disk. A run that stored nothing leaves no file, which
// would only keep a corrected command out of the folder. That of the first release
// stays, since it may be all that tells the other shards which model to take.
func (s *Store) Close() error {
	if s.Done == 0 && s.wanted > 0 && !s.Job.FirstRelease {
		return errors.Join(s.file.Close(), os.Remove(s.file.Name()))
	}
	return errors.Join(s.file.Sync(), s.file.Close())
}

package survey

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

// Stored is a list of finished shards of one job.
type Stored struct {
	Dir    string
	Job    Job
	Shards []Shard
}

// Each gives use every trace, in order.
func (s *Stored) Each(ctx context.Context, use func(*Trace) error) error {
	for _, shard := range s.Shards {
		fault, err := s.read(ctx, shard, use)
		if err != nil {
			return err
		}
		if fault != "" {
			return fmt.Errorf("shard %v in %s %s", shard, s.Dir, fault)
		}
	}
	return nil
}

// read gives use the shard's traces, and says what is wrong with the shard.
func (s *Stored) read(ctx context.Context, shard Shard, use func(*Trace) error) (fault string, err error) {
	f, err := openShard(s.Dir, shard)
	switch _, failed := errors.AsType[*fs.PathError](err); {
	case errors.Is(err, fs.ErrNotExist):
		return "is missing", nil
	case failed:
		return "", err
	case err != nil:
		return "is " + err.Error(), nil //nolint:nilerr // the error is the answer
	}
	defer f.Close()
	if why := f.head.mismatch(&s.Job, s.Shards[0].Count); why != "" {
		return "is from another job: it " + why, nil
	}
	done, _, err := f.scan(ctx, func(t *Trace) error {
		noteKernels(t, &f.head.Job, &s.Job)
		return use(t)
	})
	if first, end := shard.Range(s.Job.Traces); first+done < end {
		fault = fmt.Sprintf("is unfinished or damaged: it has %d of %d traces", done, end-first)
	}
	return fault, err
}

// Join checks every byte of the shards in dir. Its error names each shard that is
// missing, unfinished, damaged or from another job than most of them.
func Join(ctx context.Context, dir string) (*Stored, error) {
	found, err := List(dir)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%s holds no shard: it should be the --out folder of decon run", dir)
	}
	head := commonest(dir, found)
	s := &Stored{Dir: dir, Job: head.Job}
	for i := range head.Shard.Count {
		s.Shards = append(s.Shards, Shard{i, head.Shard.Count})
	}
	strays := slices.DeleteFunc(found, func(f Shard) bool { return f.Count == head.Shard.Count })
	var faults []string
	for _, shard := range slices.Concat(s.Shards, strays) {
		fault, err := s.read(ctx, shard, func(*Trace) error { return nil })
		if err != nil {
			return nil, err
		}
		if fault != "" {
			faults = append(faults, fmt.Sprintf("shard %v %s", shard, fault))
		}
	}
	if faults != nil {
		return nil, fmt.Errorf("cannot merge %s:\n  %s", dir, strings.Join(faults, "\n  "))
	}
	return s, nil
}

// commonest returns a header of the job that has most of the shards, on the back end
// that made most of those.
func commonest(dir string, shards []Shard) header {
	var heads []header
	for _, shard := range shards {
		if f, err := openShard(dir, shard); err == nil { // Join names any other
			f.Close()
			heads = append(heads, f.head)
		}
	}
	if heads == nil {
		return header{Shard: shards[0]}
	}
	heads = largestGroup(heads, func(a, b *header) bool { return a.mismatch(&b.Job, b.Shard.Count) == "" })
	return largestGroup(heads, func(a, b *header) bool { return a.Job.Kernels() == b.Job.Kernels() })[0]
}

// largestGroup returns the first of the largest groups of headers that are alike.
func largestGroup(heads []header, alike func(a, b *header) bool) []header {
	var groups [][]header
	for _, head := range heads {
		i := slices.IndexFunc(groups, func(group []header) bool { return alike(&head, &group[0]) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], head)
	}
	return slices.MaxFunc(groups, func(a, b []header) int { return len(a) - len(b) })
}

package memory

import (
	"runtime"
	"sync/atomic"
)

// Collector runs the garbage collector when a call has filled the room that it has for
// garbage. Left alone, the runtime would let the heap grow to twice what is in use. A nil
// Collector does nothing.
type Collector struct {
	room      int64
	collected atomic.Int64 // the bytes that had been allocated at the last collection
}

const allocated = "/gc/heap/allocs:bytes"

// NewCollector returns a collector for so many bytes of garbage. In a program whose own
// heap is large, collections are costly, and the room is at least an eighth of that heap.
func NewCollector(room int64) *Collector {
	c := &Collector{room: max(room, metric("/gc/heap/live:bytes")/8)}
	c.collected.Store(metric(allocated))
	return c
}

// Check collects if that is due. Call it after work that leaves garbage, from any goroutine.
func (c *Collector) Check() {
	if c == nil {
		return
	}
	if now := metric(allocated); now-c.collected.Load() > c.room {
		runtime.GC() // others that find the room full wait too
		c.collected.Store(now)
	}
}

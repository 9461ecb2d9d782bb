package test

import (
	"bytes"
	"runtime"
	"runtime/metrics"
	"sync"
	"testing"
	"time"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/groupsync"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

// BenchmarkDecode reports the peak heap as a multiple of the file's size, with a target of 25.
func BenchmarkDecode(b *testing.B) {
	for name, makeFile := range map[string]func(*testing.B) []byte{
		"export":       func(b *testing.B) []byte { return exportOf(b, 50_000, 20) },
		"small groups": func(b *testing.B) []byte { return exportOf(b, 50_000, 1) },
		"comments": func(b *testing.B) []byte {
			return bytes.ReplaceAll(exportOf(b, 50_000, 20), []byte("\"\n"), []byte("\", // last\n"))
		},
		"escapes": func(*testing.B) []byte { return escapedLines(48e6) },
	} {
		b.Run(name, func(b *testing.B) {
			file, peak := makeFile(b), uint64(0)
			b.SetBytes(int64(len(file)))
			for b.Loop() {
				peak = max(peak, peakHeap(func() { Check(b, ErrorOf(groupsync.Decode(bytes.NewReader(file)))) }))
			}
			b.ReportMetric(float64(peak)/float64(len(file)), "x-size")
		})
	}
}

func exportOf(b *testing.B, groups, users int) []byte {
	names, empty, off := Numbered("user", users), swarm.Ptr(""), swarm.Ptr(false)
	d := groupsync.Desired{}
	for _, id := range Numbered("group", groups) {
		d[id] = swarm.GroupUpdate{
			Users: &names, Owners: List(), Subgroups: List(), Name: &id, Description: empty, EmailAddress: empty,
			UseMailingList: off, EmailOnReviews: off, EmailOnCommits: off,
		}
	}
	var file bytes.Buffer
	Check(b, groupsync.Encode(&file, d))
	return file.Bytes()
}

// peakHeap returns the most that f adds to the heap, garbage too, sampled each millisecond.
func peakHeap(f func()) uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	heap := func() uint64 {
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	runtime.GC()
	before, peak := heap(), uint64(0)
	done := make(chan struct{})
	var sampler sync.WaitGroup
	sampler.Go(func() {
		for tick := time.Tick(time.Millisecond); ; {
			select {
			case <-tick:
				peak = max(peak, heap())
			case <-done:
				return
			}
		}
	})
	f()
	close(done)
	sampler.Wait()
	return max(peak, heap(), before) - before
}

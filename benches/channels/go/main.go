// Takes one sample of Go's channels. The harness crate describes the arguments and the output.
package main

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"
)

// The value with which a sender says that it has finished.
const end = 0

type job struct {
	style                               string
	senders, receivers, capacity, bytes int
}

// In a correct run the balances, values sent less values received, add up to nothing.
type tally struct{ operations, balance uint64 }

// Padded so that no channel shares its cache line.
var clock struct {
	_       [128]byte
	running atomic.Bool
	_       [128]byte
}

type parties struct {
	count int
	done  chan tally
}

func newParties() *parties { return &parties{done: make(chan tally, 1024)} }

func (p *parties) spawn(body func() tally) {
	p.count++
	go func() { p.done <- body() }()
}

func (p *parties) total() (total tally) {
	for ; p.count > 0; p.count-- {
		one := <-p.done
		total.operations += one.operations
		total.balance += one.balance
	}
	return total
}

func runFor(duration time.Duration, workload func(job) tally, j job) tally {
	clock.running.Store(true)
	time.AfterFunc(duration, func() { clock.running.Store(false) })
	result := workload(j)
	if result.balance != 0 {
		panic("the values received are not those sent")
	}
	return result
}

func cpuNanoseconds() int64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return usage.Utime.Nano() + usage.Stime.Nano()
}

func number(index int) int {
	value, err := strconv.Atoi(os.Args[index])
	if err != nil {
		panic(err)
	}
	return value
}

func main() {
	workload := workloads[os.Args[1]]
	if workload == nil {
		return
	}
	if workers := number(5); workers > 0 {
		runtime.GOMAXPROCS(workers)
	}
	j := job{os.Args[3], number(6), number(7), number(8), number(9)}
	duration := time.Duration(number(10)) * time.Millisecond
	runFor(duration/8, workload, j)
	start, cpu := time.Now(), cpuNanoseconds()
	result := runFor(duration, workload, j)
	fmt.Println(result.operations, time.Since(start).Nanoseconds(), cpuNanoseconds()-cpu)
}

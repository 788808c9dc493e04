// The workloads, each with the shape of its namesake in the `ours` crate.
package main

var workloads = map[string]func(job) tally{
	"ping-pong":     func(j job) tally { return circulate(j, 2) },
	"server":        server,
	"struct-server": server,
	"choice":        choice,
	"sieve":         sieve,
	"ring": func(j job) tally {
		laps := circulate(j, j.senders)
		return tally{laps.operations * uint64(j.senders), laps.balance}
	},
	"flow": func(j job) tally {
		if j.bytes == 256 {
			return flow[[32]uint64](j)
		}
		return flow[[1]uint64](j)
	},
}

type message interface{ [1]uint64 | [32]uint64 }

func client(call func(uint64) uint64) (t tally) {
	for clock.running.Load() {
		t.operations++
		t.balance += t.operations - call(t.operations)
	}
	t.balance -= call(end)
	return t
}

func circulate(j job, size int) tally {
	first := make(chan uint64, j.capacity)
	last := first
	for i := 1; i < size; i++ {
		input, output := last, make(chan uint64, j.capacity)
		last = output
		go func() {
			for value := uint64(1); value != end; output <- value {
				value = <-input
			}
		}()
	}
	return client(func(value uint64) uint64 { first <- value; return <-last })
}

func server(j job) tally {
	type request struct {
		next  uint64
		reply chan uint64
	}
	requests := make(chan request, j.capacity)
	replyCapacity := 0
	if j.style == "queue" {
		replyCapacity = 1
	}
	go func() {
		state := uint64(0)
		for r := range requests {
			r.reply <- state
			state = r.next
		}
	}()
	defer close(requests)
	call := func(value uint64) uint64 {
		reply := make(chan uint64, replyCapacity)
		requests <- request{value, reply}
		return <-reply
	}
	all := newParties()
	for i := 0; i < j.senders; i++ {
		all.spawn(func() tally { return client(call) })
	}
	return all.total()
}

// Each of `some` parties' share of the end marks that `others` parties send or need.
func share(others, some int) int { return (others + some - 1) / some }

func source[M message](j job, output chan M) (t tally) {
	var m M
	for clock.running.Load() {
		t.operations++
		t.balance += t.operations
		m[0] = t.operations
		output <- m
	}
	m[0] = end
	for i := share(j.receivers, j.senders); i > 0; i-- {
		output <- m
	}
	return t
}

func sink(j job, receive func() uint64) (t tally) {
	for ends := share(j.senders, j.receivers); ends > 0; {
		value := receive()
		t.balance -= value
		if value == end {
			ends--
		}
	}
	return t
}

func flow[M message](j job) tally {
	channel := make(chan M, j.capacity)
	all := newParties()
	for i := 0; i < j.senders; i++ {
		all.spawn(func() tally { return source(j, channel) })
	}
	for i := 0; i < j.receivers; i++ {
		all.spawn(func() tally { return sink(j, func() uint64 { m := <-channel; return m[0] }) })
	}
	return all.total()
}

func choice(j job) tally {
	var c [16]chan [1]uint64
	all := newParties()
	for i := 0; i < j.senders; i++ {
		channel := make(chan [1]uint64, j.capacity)
		c[i] = channel
		all.spawn(func() tally { return source(j, channel) })
	}
	receive := func() uint64 {
		var m [1]uint64
		if j.senders == 2 {
			select {
			case m = <-c[0]:
			case m = <-c[1]:
			}
			return m[0]
		}
		select {
		case m = <-c[0]:
		case m = <-c[1]:
		case m = <-c[2]:
		case m = <-c[3]:
		case m = <-c[4]:
		case m = <-c[5]:
		case m = <-c[6]:
		case m = <-c[7]:
		case m = <-c[8]:
		case m = <-c[9]:
		case m = <-c[10]:
		case m = <-c[11]:
		case m = <-c[12]:
		case m = <-c[13]:
		case m = <-c[14]:
		case m = <-c[15]:
		}
		return m[0]
	}
	all.spawn(func() tally { return sink(j, receive) })
	return all.total()
}

func sieve(job) (t tally) {
	const limit, sumOfPrimes = 2000, 277050
	for clock.running.Load() {
		numbers := make(chan uint64)
		go func() {
			for number := uint64(2); number <= limit; number++ {
				numbers <- number
			}
			numbers <- end
		}()
		head := numbers
		for prime := <-head; prime != end; prime = <-head {
			t.balance -= prime
			next := make(chan uint64)
			go filter(prime, head, next)
			head = next
		}
		t.operations += limit - 1
		t.balance += sumOfPrimes
	}
	return t
}

func filter(prime uint64, input, output chan uint64) {
	for number := <-input; number != end; number = <-input {
		if number%prime != 0 {
			output <- number
		}
	}
	output <- end
}

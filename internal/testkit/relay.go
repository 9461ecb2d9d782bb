package testkit

import (
	"context"
	"net"
	"sync/atomic"
	"time"
)

// Pipes is a listener whose connections are in memory.
type Pipes chan net.Conn

// Addr implements [net.Listener].
func (p Pipes) Addr() net.Addr { return new(net.TCPAddr) }

// Close implements [net.Listener].
func (p Pipes) Close() error { close(p); return nil }

// Accept implements [net.Listener].
func (p Pipes) Accept() (net.Conn, error) {
	if conn, ok := <-p; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

// Relay is the network on the way to a server.
type Relay struct {
	Pipes
	PerByte time.Duration // how long each byte takes

	dials, dead atomic.Int64
}

// Dials returns the number of connections so far.
func (r *Relay) Dials() int64 { return r.dials.Load() }

// Swallow makes the connections so far lose their bytes, with no close. New ones work.
func (r *Relay) Swallow() { r.dead.Store(r.Dials()) }

// Dial is a DialContext for an http.Transport.
func (r *Relay) Dial(context.Context, string, string) (net.Conn, error) {
	nth := r.dials.Add(1)
	client, front := net.Pipe()
	back, server := net.Pipe()
	go r.carry(nth, front, back)
	go r.carry(nth, back, front)
	r.Pipes <- server
	return client, nil
}

// carry queues what is sent, as a network's buffers do, so that no writer waits.
func (r *Relay) carry(nth int64, from, to net.Conn) {
	queue := make(chan []byte, 1<<12)
	go func() {
		defer close(queue)
		for {
			packet := make([]byte, 4<<10)
			n, err := from.Read(packet)
			if err != nil {
				return
			}
			queue <- packet[:n]
		}
	}()
	for packet := range queue {
		if time.Sleep(time.Duration(len(packet)) * r.PerByte); nth > r.dead.Load() {
			_, _ = to.Write(packet) // the other end may have closed
		}
	}
	if nth > r.dead.Load() {
		to.Close()
	}
}

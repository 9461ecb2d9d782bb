package main

import (
	"time"

	"github.com/redis/rueidis"
	"github.com/redis/rueidis/rueidislock"
)

func newLocker(address, password string) (rueidislock.Locker, error) {
	return rueidislock.NewLocker(rueidislock.LockerOption{
		// DisableCache makes a waiter ask again and again. Without it, a waiter of
		// v1.0.78 can miss the news that the lock is free, and wait for ever.
		ClientOption:   rueidis.ClientOption{InitAddress: []string{address}, Password: password, DisableCache: true},
		KeyMajority:    1,                      // one Redis needs one key
		KeyValidity:    5 * time.Second,        // how long a killed holder keeps the others waiting
		TryNextAfter:   250 * time.Millisecond, // how often a waiter asks, and how long Redis may take to answer
		ExtendInterval: 250 * time.Millisecond, // how soon a holder learns that it has lost the lock
	})
}

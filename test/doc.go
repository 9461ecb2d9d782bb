// Package test holds the suites that cross the whole SDK: faults, retries,
// stress, limits, logging, recordings, fuzzing, benchmarks and the docs.
package test

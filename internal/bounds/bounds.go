// Package bounds refuses input that would take too much memory.
package bounds

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/swarmsdk/swarm/internal/jsonscan"
)

// ErrTooLarge means that input is past a limit on its bytes or its values.
var ErrTooLarge = errors.New("too large")

// A tiny JSON value takes up to a hundred times its size once decoded, so a
// limit on bytes is not enough. These are far above real use: 50,000 groups of
// 20 users, with every setting, make 0.8 million lists and objects and 3.4
// million entries.
const (
	maxLength     = 500_000   // the entries of one list or object
	maxContainers = 1_500_000 // the lists and objects in all
	maxEntries    = 5_000_000 // the entries in all
)

// AnyDepth leaves nesting to encoding/json, which has a limit of its own.
const AnyDepth = maxContainers

// CheckJSON counts the values in text, which may have comments, without building
// them. Past a limit it returns [ErrTooLarge], and the offset that it got to.
// It does not check the syntax.
func CheckJSON(text []byte, maxDepth int) (offset int, err error) {
	count := func(c byte) int { return bytes.Count(text, []byte{c}) }
	if count(',') < maxLength && count('[')+count('{') <= min(maxDepth, maxContainers) {
		return 0, nil // most input is far too small to need the scan
	}
	var lengths []int32 // of the open lists and objects
	containers, entries := 0, 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = jsonscan.EndOfString(text, i)
			continue
		case '/':
			i = jsonscan.EndOfComment(text, i)
			continue
		case ']', '}':
			lengths = lengths[:max(len(lengths)-1, 0)]
			continue
		case '[', '{':
			lengths, containers = append(lengths, 0), containers+1
		case ',':
			if len(lengths) == 0 {
				continue
			}
		default:
			continue
		}
		entries++
		lengths[len(lengths)-1]++
		switch {
		case len(lengths) > maxDepth:
			return i, tooMany(maxDepth, "levels of nesting")
		case lengths[len(lengths)-1] > maxLength:
			return i, tooMany(maxLength, "entries in one list or object")
		case containers > maxContainers:
			return i, tooMany(maxContainers, "lists and objects")
		case entries > maxEntries:
			return i, tooMany(maxEntries, "entries in all")
		}
	}
	return 0, nil
}

func tooMany(limit int, what string) error {
	return fmt.Errorf("%w: the limit is %d %s", ErrTooLarge, limit, what)
}

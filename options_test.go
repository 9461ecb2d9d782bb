package swarm_test

import (
	"testing"

	"github.com/swarmsdk/swarm"
)

func TestListOptionsDoNotFitGet(t *testing.T) {
	t.Parallel()
	for _, opt := range []swarm.ListOption{swarm.WithKeywords("a"), swarm.WithMax(1), swarm.WithAfter("a")} {
		if _, fits := opt.(swarm.GetOption); fits {
			t.Errorf("%T is a GetOption", opt)
		}
	}
}

package wire

import (
	"encoding/json"
	"slices"
)

const verifyComplete = "Verification complete"

// Verify holds the progress of a cache's verify, for each context. Only the
// progress tells: the state stays "Queued", for the nightly run.
type Verify []string

// Done reports whether every context is verified.
func (v Verify) Done() bool {
	return !slices.ContainsFunc(v, func(progress string) bool { return progress != verifyComplete })
}

// Running reports whether a worker is at one of the contexts.
func (v Verify) Running() bool {
	return slices.ContainsFunc(v, func(progress string) bool {
		return progress != "" && progress != "Queued" && progress != verifyComplete
	})
}

// DecodeVerifyQueued checks the reply to a request for a verify.
func DecodeVerifyQueued(body []byte) error {
	var reply struct {
		status
		Data struct{ State Text }
	}
	err := decode(body, &reply)
	if err == nil && reply.Data.State == "" {
		return lacks("the state of the verify")
	}
	return err
}

// DecodeVerify reads the progress of these contexts.
func DecodeVerify(body []byte, contexts []string) (Verify, error) {
	var reply struct {
		status
		Data map[string]struct{ Progress json.RawMessage }
	}
	if err := decode(body, &reply); err != nil {
		return nil, err
	}
	v := make(Verify, len(contexts))
	for i, name := range contexts {
		progress := reply.Data[name].Progress
		if string(progress) != "false" && json.Unmarshal(progress, &v[i]) != nil {
			return nil, lacks("the progress of the " + name + " cache")
		}
	}
	return v, nil
}

package wire

import (
	"encoding/json"
	"slices"
	"strings"
)

const verifyComplete = "Verification complete"

// Verify holds the progress of a cache's verify, for each context. Only the
// progress tells: the state stays "Queued", for the nightly run.
type Verify []string

// Done reports whether every context is verified.
func (v Verify) Done() bool {
	return !slices.ContainsFunc(v, func(progress string) bool { return progress != verifyComplete })
}

// AtRest reports whether each context is verified, or was never asked to be.
// A queued one is not: asking for a verify hides one that is running.
func (v Verify) AtRest() bool {
	return !slices.ContainsFunc(v, func(progress string) bool { return progress != verifyComplete && progress != "" })
}

// Running reports whether a worker is at one of the contexts, or has died there.
func (v Verify) Running() bool { return slices.ContainsFunc(v, IsStep) }

// Dropping reports whether a context lacks entries: step 4 drops the changed ones, and step 5 loads them.
func (v Verify) Dropping() bool {
	return slices.ContainsFunc(v, func(progress string) bool { return strings.HasPrefix(progress, "Step 4 ") || IsLoading(progress) })
}

// EndedSince reports whether a context has been verified since an earlier look, if there was one.
func (v Verify) EndedSince(earlier Verify) bool {
	for i := range min(len(v), len(earlier)) {
		if v[i] == verifyComplete && earlier[i] != verifyComplete {
			return true
		}
	}
	return false
}

// IsStep reports whether a context's progress is a step of a worker.
func IsStep(progress string) bool {
	return progress != "" && progress != "Queued" && progress != verifyComplete
}

// IsLoading reports whether that step is the last, which loads what the verify has dropped.
func IsLoading(progress string) bool { return strings.HasPrefix(progress, "Step 5 ") }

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

package testkit

import (
	"fmt"
	"math"
	"net/http"
	"sync/atomic"
	"testing"
)

// Outage is a gateway that answers some requests in a row with a 404.
type Outage struct {
	start, length int64
	body          string

	seen atomic.Int64
	on   atomic.Bool
}

// Begin starts the count of requests.
func (o *Outage) Begin() { o.on.Store(true) }

// Intercept is an [Intercept].
func (o *Outage) Intercept(*http.Request) *http.Response {
	if o.on.Load() {
		if n := o.seen.Add(1) - 1; n >= o.start && n-o.start < o.length {
			return Response(http.StatusNotFound, o.body)
		}
	}
	return nil
}

// EachOutage runs test with outages of one, three and all further requests, from each
// request on, in plain text, in a gateway's JSON and in Swarm's. The last run of each kind meets none.
func EachOutage(t *testing.T, test func(t *testing.T, o *Outage)) {
	t.Helper()
	for kind, body := range map[string]string{
		"text": "404 page not found", "JSON": `{"status":404,"error":"Not Found","path":"/"}`, "Swarm's": `{"error":"Not Found"}`,
	} {
		for _, length := range []int64{1, 3, math.MaxInt64} {
			for start, met := int64(0), true; met; start++ {
				o := &Outage{start: start, length: length, body: body}
				t.Run(fmt.Sprint(kind, " ", length, " from ", start), func(t *testing.T) { test(t, o) })
				if met = o.seen.Load() > start; !met && start == 0 {
					t.Error("no request met the outage")
				}
			}
		}
	}
}

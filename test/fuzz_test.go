package test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"unicode"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/recording"
	. "github.com/swarmsdk/swarm/internal/testkit"
)

// FuzzReply gives any reply to every call.
func FuzzReply(f *testing.F) {
	for _, name := range []string{"mail", "limits", "filters", "errors", "service"} {
		for _, e := range recording.Load(f, "..")[name].Exchanges {
			f.Add(uint16(e.Response.Status-200), string(e.Response.JSON))
		}
	}
	f.Add(uint16(0), LoginPage)
	f.Add(uint16(0), "\uFEFF"+`{"group":{"Group":"art","Users":["alice"]}}`)
	f.Add(uint16(0), "\uFEFF\n\uFEFF")
	f.Fuzz(func(t *testing.T, above200 uint16, body string) {
		status := 200 + int(above200)%400
		c := Canned(t, status, body)
		text := strings.TrimLeft(body, "\uFEFF \t\r\n") // PHP may print marks before a reply
		for _, call := range Calls {
			err := call.Run(t.Context(), c)
			switch {
			case err == nil && (status >= 300 || text != "" && !json.Valid([]byte(strings.TrimSpace(text)))):
				t.Errorf("%s succeeded", call.Name)
			case err != nil && (len(err.Error()) > 20_000 || strings.ContainsFunc(err.Error(), unicode.IsControl)):
				t.Errorf("%s: unsafe error %q", call.Name, err)
			case call.Writes() && status < 300 && errors.Is(err, swarm.ErrNotFound):
				t.Errorf("%s: %v", call.Name, err)
			}
		}
		if g, err := c.Groups.Get(t.Context(), "art"); err == nil {
			data, err := json.Marshal(g)
			Check(t, err)
			var again swarm.Group
			err = json.Unmarshal(data, &again)
			WantGroup(t, &again, err, *g)
			WantEqual(t, "ID", strings.ToLower(g.ID), "art")
		}
	})
}

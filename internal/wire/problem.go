package wire

import (
	"bytes"
	"encoding/json"
	"html"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	maxProblemBytes = 1 << 20 // a longer reply is no error message
	maxEntries      = 10
	maxDepth        = 4
)

var htmlTitle = regexp.MustCompile(`(?is)<title[^>]*>(.*?)</title>`)

// Problem is what a reply says went wrong. Its text is the server's, uncleaned.
type Problem struct {
	Message string
	Details map[string]string
	// FromSwarm is set if the reply has the form of Swarm's own. A proxy's or a web
	// server's seldom does, but may.
	FromSwarm bool
	// ViaGateway is set if it has a gateway's fields too. The gateway may still be
	// passing on Swarm's status, so this is fit only for advice.
	ViaGateway bool
	// ForeignJSON is set for any JSON but an object with the one key "error", as Swarm's 404 is.
	ForeignJSON bool
}

// ParseProblem reads v9's errors, v10's and v11's, and a page's title.
func ParseProblem(body []byte) Problem {
	body = bytes.TrimSpace(body[:min(len(body), maxProblemBytes)])
	var reply struct {
		status
		Message, Messages, Details json.RawMessage
		Status, Path               json.RawMessage
	}
	if json.Unmarshal(body, &reply) != nil {
		if title := htmlTitle.FindSubmatch(body); title != nil {
			return Problem{Message: html.UnescapeString(string(title[1]))}
		}
		if bytes.HasPrefix(body, []byte("{")) || bytes.HasPrefix(body, []byte("[")) {
			return Problem{ForeignJSON: json.Valid(body)} // broken data, not a message
		}
		return Problem{Message: string(body)}
	}
	p := Problem{FromSwarm: reply.failed(), ViaGateway: reply.Status != nil && reply.Path != nil, Details: details(reply.Details)}
	var keys map[string]json.RawMessage
	p.ForeignJSON = json.Unmarshal(body, &keys) != nil || len(keys) != 1 || keys["error"] == nil
	parts := slices.Concat(texts(reply.Error, 0), texts(reply.Message, 0))
	if byField := details(reply.Messages); p.Details == nil && byField != nil {
		p.Details = byField
	} else {
		parts = append(parts, texts(reply.Messages, 0)...)
	}
	p.Message = strings.Join(parts, ": ")
	return p
}

func details(data json.RawMessage) map[string]string {
	var fields map[string]json.RawMessage
	if json.Unmarshal(data, &fields) != nil || len(fields) == 0 {
		return nil
	}
	found := map[string]string{}
	for _, name := range first(slices.Sorted(maps.Keys(fields))) {
		found[name] = strings.Join(texts(fields[name], 0), "; ")
	}
	return found
}

func texts(data json.RawMessage, depth int) []string {
	var (
		text   string
		items  []json.RawMessage
		fields map[string]json.RawMessage
	)
	switch {
	case depth > maxDepth:
	case json.Unmarshal(data, &text) == nil && text != "":
		return []string{text}
	case json.Unmarshal(data, &fields) != nil:
		_ = json.Unmarshal(data, &items) // anything but a list holds no text
	case fields["text"] != nil:
		items = append(items, fields["text"])
	default:
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			items = append(items, fields[name])
		}
	}
	var found []string
	for _, item := range first(items) {
		found = append(found, texts(item, depth+1)...)
	}
	return found
}

func first[T any](items []T) []T { return items[:min(len(items), maxEntries)] }

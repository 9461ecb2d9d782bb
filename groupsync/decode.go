package groupsync

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/tailscale/hujson"

	"github.com/swarmsdk/swarm"
	"github.com/swarmsdk/swarm/internal/bounds"
	"github.com/swarmsdk/swarm/internal/jsonscan"
	"github.com/swarmsdk/swarm/internal/safetext"
	"github.com/swarmsdk/swarm/internal/textfile"
)

const (
	maxFileMiB = 256
	// A file nests four deep. hujson recurses, so far more is refused before it runs.
	maxDepth = 100
)

// Decode reads a file in UTF-8, or in UTF-16 with a byte-order mark. It may have
// any line endings, comments, trailing commas, and setting names in any letter case.
//
// It never guesses. Broken JSON, an unknown or repeated key, a wrong type, a null, or invalid Unicode,
// as from a Windows code page, is [swarm.ErrInvalid], with the line and, if known, the group. So is
// a file past 256 MiB, or with millions of values. [Desired.Check] and [NewPlan] check the values.
func Decode(r io.Reader) (Desired, error) {
	text, err := textfile.Read(r, maxFileMiB)
	if errors.Is(err, bounds.ErrTooLarge) || errors.Is(err, textfile.ErrEncoding) {
		return nil, invalid("decode", err)
	} else if err != nil {
		return nil, fmt.Errorf("groupsync: decode: %w", err)
	}
	d, err := decode(text)
	if err != nil {
		return nil, invalid("decode", err)
	}
	return d, nil
}

func decode(text []byte) (d Desired, err error) {
	at := func(offset int, cause error) error {
		return fmt.Errorf("line %d: %w", textfile.LineAt(text, offset), cause)
	}
	// The encoding comes first: a byte of Shift-JIS can pass for a backslash or a brace.
	offset := 0
	for line := range bytes.Lines(text) {
		if !utf8.Valid(line) {
			return nil, at(offset, textfile.ErrEncoding)
		}
		offset += len(line)
	}
	if offset, err := bounds.CheckJSON(text, maxDepth); err != nil {
		return nil, at(offset, fmt.Errorf("the file is %w", err))
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, at(0, errors.New("the file is empty; one with no groups holds {}"))
	}

	// hujson does not say what is wrong with a string, and lets half a surrogate pair pass.
	// So it gets only the text before a broken string, and a newline to end a last comment.
	end, stringErr := jsonscan.CheckStrings(text)
	tree, syntaxErr := hujson.Parse(append(text[:end], '\n'))
	// Even part of a tree is read, since it shows where a closing brace is missing.
	if tree.Value != nil {
		var w treeWalk
		if d, err = w.file(tree); err != nil {
			return nil, fmt.Errorf("line %d%s: %w", textfile.LineAt(text, w.offset), w.where, err)
		}
	}
	switch {
	case syntaxErr != nil && !errors.Is(syntaxErr, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("not valid JSON: %s", safetext.Line(strings.TrimPrefix(syntaxErr.Error(), "hujson: ")))
	case stringErr != nil:
		return nil, at(end, fmt.Errorf("not valid JSON: %w", stringErr))
	case syntaxErr != nil:
		return nil, at(len(bytes.TrimRight(text, " \t\n")), errors.New("the file ends too early"))
	}
	return d, nil
}

func invalid(doing string, cause error) error {
	return fmt.Errorf("groupsync: %s: %w: %w", doing, swarm.ErrInvalid, cause)
}

package groupsync

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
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

var errNotUTF8 = errors.New("the text is not valid UTF-8; save the file as UTF-8")

// Decode reads a file in UTF-8 or UTF-16, with or without a byte-order mark. It
// may have any line endings, comments, trailing commas, and setting names in any letter case.
//
// It never guesses. Broken JSON, an unknown or repeated key, a wrong type, a null, or invalid Unicode,
// as from a Windows code page, is [swarm.ErrInvalid], with the line and, if known, the group. So is
// a file past 256 MiB, or with millions of values. [Desired.Check] and [NewPlan] check the values.
func Decode(r io.Reader) (Desired, error) {
	text, err := textfile.Read(r, maxFileMiB)
	if err != nil && !errors.Is(err, bounds.ErrTooLarge) {
		return nil, fmt.Errorf("groupsync: decode: %w", err)
	}
	var d Desired
	if err == nil {
		d, err = decode(text)
	}
	if err != nil {
		return nil, invalid("decode", err)
	}
	return d, nil
}

func decode(text []byte) (Desired, error) {
	// The encoding comes first: a byte of Shift-JIS can pass for a backslash or a brace.
	valid := validPrefix(text)
	if offset, err := bounds.CheckJSON(valid, maxDepth); err != nil {
		return nil, fmt.Errorf("line %d: the file is %w", lineAt(text, offset), err)
	}
	if len(valid) < len(text) {
		return nil, errorAt(text, len(valid), errNotUTF8)
	}

	standard, badOffset, syntaxErr := standardize(text)
	p := newParser(standard)
	d, err := p.file()
	if syntaxErr != nil && (err == nil || atExtension(text, p.offset)) {
		return nil, errorAt(text, badOffset, syntaxErr)
	}
	if err != nil {
		return nil, fmt.Errorf("line %d%s: %w", lineAt(standard, p.offset), p.where, err)
	}
	return d, nil
}

// standardize blanks out comments and trailing commas, so lines stay where they
// are. With an error, it returns text as it is, and where it is wrong.
func standardize(text []byte) (standard []byte, badOffset int, err error) {
	if json.Valid(text) {
		return text, 0, nil // hujson's tree takes many times the file's size
	}
	// It writes to its input, and wants a last comment to end in a newline.
	standard, err = hujson.Standardize(slices.Concat(text, []byte("\n")))
	if err == nil {
		return standard, 0, nil
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		// hujson looks for a closing quote on the later lines too.
		if start := jsonscan.Unclosed(text); start >= 0 && bytes.ContainsRune(text[start:], '\n') {
			return text, start, errors.New("not valid JSON: a string has no closing quote")
		}
		return text, len(bytes.TrimRight(text, "\n")), errEarlyEnd
	}
	var line, column int
	_, _ = fmt.Sscanf(err.Error(), "hujson: line %d, column %d", &line, &column) // it gives the place only as text
	for range line - 1 {
		badOffset += bytes.IndexByte(text[badOffset:], '\n') + 1
	}
	badOffset = min(badOffset+max(column-1, 0), len(text))
	return text, badOffset, notJSON(text[badOffset:], errors.New(safetext.Line(cmp.Or(errors.Unwrap(err), err).Error())))
}

// atExtension reports whether the parser may have stopped at a comment or after a
// trailing comma, and so not at what is wrong with the file.
func atExtension(text []byte, offset int) bool {
	rest := bytes.TrimLeft(text[offset:], space+",:")
	return len(rest) > 0 && strings.IndexByte("/]}", rest[0]) >= 0
}

// errorAt adds the line, and the group if the text before it is plain enough to tell.
func errorAt(text []byte, offset int, cause error) error {
	p := newParser(text[:offset])
	if _, err := p.file(); !errors.Is(err, errEarlyEnd) {
		p.where = ""
	}
	return fmt.Errorf("line %d%s: %w", lineAt(text, offset), p.where, cause)
}

func lineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }

func validPrefix(text []byte) []byte {
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && size == 1 {
			return text[:i]
		}
		i += size
	}
	return text
}

func invalid(doing string, cause error) error {
	return fmt.Errorf("groupsync: %s: %w: %w", doing, swarm.ErrInvalid, cause)
}

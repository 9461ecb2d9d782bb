// Package textfile reads text as editors and shells save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/swarmsdk/swarm/internal/bounds"
)

// ErrEncoding means that the encoding is wrong.
var ErrEncoding = errors.New("the text is not valid UTF-8; save the file as UTF-8")

// Read reads UTF-8, or UTF-16 with a byte-order mark, and returns it as UTF-8 with no mark
// and with "\n" ending each line. More than maxMiB is [bounds.ErrTooLarge]. A zero byte, as from
// UTF-32 or unmarked UTF-16, is [ErrEncoding]. Other damage comes back as invalid UTF-8,
// since it may be in a line of p4's that the caller does not need.
func Read(r io.Reader, maxMiB int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(maxMiB)<<20+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxMiB<<20 {
		return nil, fmt.Errorf("the file is %w: the limit is %d MiB", bounds.ErrTooLarge, maxMiB)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	if bytes.ContainsRune(text, '\uFFFD') && !faithful(text, data) {
		text = bytes.ReplaceAll(text, []byte("\uFFFD"), []byte{0xFF})
	}
	text = bytes.ReplaceAll(bytes.TrimLeft(text, "\uFEFF"), []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	if i := bytes.IndexByte(text, 0); i >= 0 {
		return nil, fmt.Errorf("line %d: %w", LineAt(text, i), ErrEncoding)
	}
	return text, nil
}

// faithful reports whether text encodes back to data. x/text turns broken UTF-16 into U+FFFD with no error.
func faithful(text, data []byte) bool {
	as := func(order unicode.Endianness) bool {
		again, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().Bytes(text)
		return err == nil && bytes.Equal(again, data)
	}
	return bytes.HasSuffix(data, text) || as(unicode.LittleEndian) || as(unicode.BigEndian)
}

// LineAt returns the number of the line that holds offset.
func LineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }

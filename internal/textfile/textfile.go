// Package textfile reads text as editors and shells save it.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/swarmsdk/swarm/internal/bounds"
)

// badByte stands for broken UTF-16. It is never valid UTF-8, so the caller
// finds both kinds of damage with one check, and can say where they are.
const badByte = 0xFF

// Read reads at most maxMiB of UTF-8 or UTF-16, and returns it as UTF-8 with
// no byte-order mark and with "\n" ending each line. More is [bounds.ErrTooLarge].
func Read(r io.Reader, maxMiB int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(maxMiB)<<20+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxMiB<<20 {
		return nil, fmt.Errorf("the file is %w: the limit is %d MiB", bounds.ErrTooLarge, maxMiB)
	}
	// Without a mark, UTF-16 shows in the zero byte of its first character.
	switch {
	case len(data) < 2:
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		data = fromUTF16(data, binary.LittleEndian)
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		data = fromUTF16(data, binary.BigEndian)
	}
	data = bytes.TrimLeft(data, "\uFEFF")
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(data, []byte("\r"), []byte("\n")), nil
}

func fromUTF16(data []byte, order binary.ByteOrder) []byte {
	text := make([]byte, 0, len(data)/2)
	for len(data) >= 2 {
		r := rune(order.Uint16(data))
		data = data[2:]
		if utf16.IsSurrogate(r) {
			if len(data) < 2 || utf16.DecodeRune(r, rune(order.Uint16(data))) == utf8.RuneError {
				text = append(text, badByte)
				continue
			}
			r, data = utf16.DecodeRune(r, rune(order.Uint16(data))), data[2:]
		}
		text = utf8.AppendRune(text, r)
	}
	if len(data) == 1 {
		text = append(text, badByte)
	}
	return text
}

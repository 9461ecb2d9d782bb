// Package jsonscan finds strings and comments, even in broken JSON.
package jsonscan

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// EndOfString returns the offset of the quote that closes the string at start, or at least len(text).
func EndOfString(text []byte, start int) int {
	i := start + 1
	for ; i < len(text) && text[i] != '"'; i++ {
		if text[i] == '\\' {
			i++
		}
	}
	return i
}

// EndOfComment returns the offset of the last byte of the comment at start, if there is one.
func EndOfComment(text []byte, start int) int {
	var closing string
	switch {
	case bytes.HasPrefix(text[start:], []byte("//")):
		closing = "\n"
	case bytes.HasPrefix(text[start:], []byte("/*")):
		closing = "*/"
	default:
		return start
	}
	if n := bytes.Index(text[start+2:], []byte(closing)); n >= 0 {
		return start + 1 + n + len(closing)
	}
	return len(text)
}

// CheckStrings returns the offset and the fault of the first broken string, or len(text).
// It passes over a string that the end of text cuts short.
func CheckStrings(text []byte) (offset int, err error) {
	for i := 0; i < len(text); i++ {
		switch start := i; text[i] {
		case '/':
			i = EndOfComment(text, i)
		case '"':
			i = min(EndOfString(text, i), len(text))
			if bytes.ContainsRune(text[start:i], '\n') {
				return start, errors.New("a string has no closing quote")
			}
			if err := checkString(text[start:i]); err != nil && i < len(text) {
				return start, err
			}
		}
	}
	return len(text), nil
}

func checkString(s []byte) error {
	for i := 0; i < len(s); i++ {
		switch r := escaped(s[i:]); {
		case s[i] < ' ':
			return fmt.Errorf(`invalid character %q in a string; write it as \u%04x`, s[i], s[i])
		case s[i] != '\\':
		case utf16.IsSurrogate(r):
			if utf16.DecodeRune(r, escaped(s[i+6:])) == unicode.ReplacementChar {
				return fmt.Errorf("%s is half a surrogate pair, not a character", s[i:i+6])
			}
			i += 6
		case r >= 0 || i+1 < len(s) && strings.IndexByte(`"\/bfnrt`, s[i+1]) >= 0:
			i++
		default:
			return fmt.Errorf(`invalid escape: a backslash before %.5q; write \\ for a backslash itself`, s[i+1:])
		}
	}
	return nil
}

// escaped returns the value of the \u escape that starts s, or -1.
func escaped(s []byte) rune {
	if len(s) >= 6 && s[0] == '\\' && s[1] == 'u' {
		if n, err := strconv.ParseUint(string(s[2:6]), 16, 16); err == nil {
			return rune(n)
		}
	}
	return -1
}

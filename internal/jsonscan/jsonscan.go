// Package jsonscan finds where strings and comments end, even in broken JSON.
package jsonscan

import "bytes"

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

// Unclosed returns the offset of the string that text never closes, or -1.
func Unclosed(text []byte) int {
	for i := 0; i < len(text); i++ {
		switch start := i; text[i] {
		case '"':
			if i = EndOfString(text, i); i >= len(text) {
				return start
			}
		case '/':
			i = EndOfComment(text, i)
		}
	}
	return -1
}

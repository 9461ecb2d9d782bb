package bounds

import (
	"errors"
	"strings"
	"testing"
)

func TestLimitsAreExactAndSkipText(t *testing.T) {
	t.Parallel()
	list := func(n int, item string) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }
	noise := strings.Repeat(",[{", maxLength)
	for name, tt := range map[string]struct{ text, refusal string }{
		"the longest list":      {list(maxLength, "1"), ""},
		"one more":              {list(maxLength+1, "1"), "in one list"},
		"the deepest":           {"[[[[]]]]", ""},
		"one deeper":            {"[[[[[]]]]]", "nesting"},
		"many lists":            {list(4, list(maxContainers/4, "[]")), "lists and objects"},
		"many entries":          {list(10, list(maxLength, "1")), "in all"},
		"in a string":           {`["\"` + noise + `"]`, ""},
		"in comments":           {"//" + noise + "\n/*/" + noise + "*/[]", ""},
		"after a backslash":     {`["\\",` + noise, "nesting"},
		"after quoted comments": {"/*\"*/[\"//\",// \"\n" + noise, "nesting"},
		"closed too often":      {"]],," + noise, "nesting"},
	} {
		_, err := CheckJSON([]byte(tt.text), 4)
		if errors.Is(err, ErrTooLarge) != (tt.refusal != "") || err != nil && !strings.Contains(err.Error(), tt.refusal) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

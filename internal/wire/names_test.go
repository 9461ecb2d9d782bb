package wire

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestNumericNames(t *testing.T) {
	t.Parallel()
	var got Names
	if err := json.Unmarshal([]byte(`["a",1001,"007"]`), &got); err != nil || !slices.Equal(got, Names{"a", "1001", "007"}) {
		t.Errorf("got %q, %v", got, err)
	}
}

// FuzzNames checks the short cut against encoding/json.
func FuzzNames(f *testing.F) {
	for _, seed := range []string{
		`null`, `[]`, `["a"]`, `["a","é"]`, `["a", "b"]`, `[","]`, `[",","a"]`, `["a",","]`, `["a\",\"b"]`, `["a",""]`,
		`["a",null,"b"]`, `["a",["b"],"c"]`, `["a",{"b":"c","d":"e"},"f"]`, "[\"\xff\"]", `"a"`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var got Names
		var want []Text
		err, wantErr := json.Unmarshal(data, &got), json.Unmarshal(data, &want)
		if fails := wantErr != nil || slices.Contains(want, ""); fails != (err != nil) {
			t.Fatalf("got %q, %v; want %q, %v", got, err, want, wantErr)
		}
		same := slices.EqualFunc(got, want, func(a string, b Text) bool { return a == string(b) })
		if err == nil && (!same || (got == nil) != (want == nil)) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

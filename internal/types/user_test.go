package types

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestLabelKeysKeepTheirOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, place := range map[string]func(labels int) int{
		"last":            func(n int) int { return n },
		"first":           func(int) int { return 0 },
		"before the last": func(n int) int { return max(n-1, 0) },
		"second":          func(n int) int { return min(n, 1) },
		"anywhere":        func(n int) int { return random.IntN(n + 1) },
	} {
		u := User{OID: 20000, ArrayOID: 20001, Name: "e"}
		for i := range 600 {
			u = u.WithLabel(place(i), OID(i), strconv.Itoa(i))
		}
		enum := u.Type()
		var previous []byte
		for _, label := range u.Labels {
			v, err := enum.Parse(label.Name, nil)
			key := enum.AppendKey(nil, v)
			if err != nil || bytes.Compare(previous, key) >= 0 || bytes.IndexByte(key, 0) != len(key)-1 || string(enum.AppendText(nil, v, nil)) != label.Name {
				t.Fatalf("%s: label %s has the key %x after %x; error %v", name, label.Name, key, previous, err)
			}
			previous = key
		}
		if !slices.IsSortedFunc(u.Labels, func(a, b Label) int { return cmp.Or(cmp.Compare(a.Order, b.Order), -1) }) {
			t.Errorf("%s: the labels' numbers do not rise", name)
		}
		if u.Type() != enum {
			t.Errorf("%s: one definition gave two types", name)
		}
	}
}

package lru

import (
	"strconv"
	"testing"
)

func TestTheLeastRecentlyUsedGoes(t *testing.T) {
	for _, size := range []int{1, MaxSize} {
		var c Cache[int]
		room := min(maxEntries, maxBytes/size)
		for i := range room + 1 {
			c.Get("0")
			c.Put(strconv.Itoa(i), -1, size)
			c.Put(strconv.Itoa(i), i, size)
		}
		c.Put("large", 0, MaxSize+1)
		for key, kept := range map[string]bool{"0": true, "1": false, "2": true, strconv.Itoa(room): true, "large": false} {
			if value, ok := c.Get(key); ok != kept || ok && strconv.Itoa(value) != key {
				t.Errorf("entries of %d bytes: got %d, %t for %s", size, value, ok, key)
			}
		}
	}
}

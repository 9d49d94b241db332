package bolt

import "testing"

func TestMemoryBucket(t *testing.T) {
	b := NewMemoryBucket("b")
	must(t, b.PutPage(7, []byte("seven")))
	must(t, b.Put([]byte("k"), []byte("v")))
	id, err := b.NewPage()
	must(t, err)
	page, err := b.Page(7)
	must(t, err)
	value, _, err := b.Get([]byte("k"))
	if id != 8 || string(page) != "seven" || string(value) != "v" || err != nil {
		t.Errorf("got page %d, %q, %q, %v", id, page, value, err)
	}
	if id, _, _, err = b.FindPage(1); id != 7 || err != nil {
		t.Errorf("the first page is %d; error %v", id, err)
	}

	must(t, b.Clear())
	_, err = b.Page(7)
	wantError(t, err, ErrCorrupt)
	if _, found, err := b.Get([]byte("k")); found || err != nil {
		t.Errorf("a cleared key gives %t, %v", found, err)
	}
}

package bolt

import "testing"

func TestScanIsReadAheadInFewRequests(t *testing.T) {
	const size, values = 8 << 10, 4096
	var r readAhead
	requests, asked := 0, 0
	for i := range values {
		start, end := i*size, (i+1)*size-PageOverhead
		if i > minRunValues && asked < end {
			t.Fatalf("value %d is reached before it was asked for", i)
		}
		if from, to := r.advance(start, end, false); from < to {
			if from < asked || to > end+maxReadAhead {
				t.Fatalf("value %d asks for %d to %d, after %d", i, from, to, asked)
			}
			requests, asked = requests+1, to
		}
	}
	if requests > values/64 {
		t.Errorf("%d requests for %d values", requests, values)
	}
}

func TestLookupsReadNothingBeyondTheirValue(t *testing.T) {
	var r readAhead
	for i := range 100 {
		start := (i * 37 % 100) << 20
		if from, to := r.advance(start, start+100, false); from < to {
			t.Fatalf("a small value asks for %d to %d", from, to)
		}
		start += 2 * maxRunGap
		if from, to := r.advance(start, start+512<<10, true); from != start || to != start+512<<10 {
			t.Fatalf("the large value at %d asks for %d to %d", start, from, to)
		}
	}
}

func TestReadersReadAhead(t *testing.T) {
	db := newDB(t)
	db.fillSized("chunks", 3, 512<<10)
	db.fillSized("blocks", 100, 8<<10)
	db.update(func(tx *Tx) (err error) {
		for i := 0; i < 100 && err == nil; i++ {
			err = tx.Bucket("blocks").Put([]byte{byte(i)}, make([]byte, filePageSize-ValueOverhead-1))
		}
		return err
	})
	db.view(func(s *Snapshot) {
		chunks := s.Bucket("chunks")
		page, err := chunks.Page(2)
		must(t, err)
		if offset, _ := s.mapping.offsetOf(page); chunks.ahead.advised != offset+len(page) {
			t.Errorf("the page at %d is read ahead to %d", offset, chunks.ahead.advised)
		}

		blocks := s.Bucket("blocks")
		keys := blocks.Cursor()
		keys.Seek(nil)
		for id := range PageID(50) {
			_, _, _, err := blocks.FindPage(id + 1)
			must(t, err)
			keys.Next()
		}
		for name, r := range map[string]readAhead{"pages": blocks.ahead, "keys": keys.ahead} {
			if r.advised < r.end+minRunBytes {
				t.Errorf("a scan of %s is at %d, and read ahead to %d", name, r.end, r.advised)
			}
		}
	})
}

package bolt

// CopyFrom puts all of another bucket's pages and keys in b.
func (b *Bucket) CopyFrom(from *Bucket) error {
	for next := PageID(0); ; next++ {
		id, page, found, err := from.FindPage(next)
		if err != nil {
			return err
		}
		if !found {
			break
		}
		if err := b.PutPage(id, page); err != nil {
			return err
		}
		next = id
	}
	keys := from.Cursor()
	for ok := keys.Seek(nil); ok; ok = keys.Next() {
		if err := b.Put(keys.Key(), keys.Value()); err != nil {
			return err
		}
	}
	return keys.Err()
}

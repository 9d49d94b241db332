package migrations

import (
	"encoding/binary"

	"pgmosaic/bolt"
)

// createCatalog makes format 1: no roles, and a catalog that holds only the
// schema public.
func createCatalog(tx *bolt.Tx) error {
	roles, err := tx.CreateBucket("roles")
	if err != nil {
		return err
	}
	if err := roles.PutPage(0, []byte(`{"next_oid":16384,"roles":[]}`)); err != nil {
		return err
	}

	b, err := tx.CreateBucket("catalog")
	if err != nil {
		return err
	}
	const generation, nextOID = 1, 16400
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(nil, generation), nextOID)
	if err := b.PutPage(0, header); err != nil {
		return err
	}
	return b.PutPage(1, []byte(`{"schemas":[{"oid":2200,"name":"public"}],"tables":[]}`))
}

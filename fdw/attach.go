package fdw

import (
	"context"
	"fmt"

	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
)

// Schemas says which of the sidecar's schemas appears where in PostgreSQL.
type Schemas struct {
	Local  string // in PostgreSQL
	Remote string // in the sidecar
}

const serverPrefix = "pgmosaic_"

// server names the foreign server. Each local schema has its own, so attaching
// a second sidecar never redirects the tables of the first.
func (s Schemas) server() string { return serverPrefix + s.Local }

// checkLength checks that the longest name derived from the local schema's, whose
// length is given, fits in an identifier.
func (s Schemas) checkLength(longest int) error {
	if s.Local == "" || longest > types.MaxNameBytes {
		return fmt.Errorf("the schema's name must be 1 to %d bytes long", types.MaxNameBytes-longest+len(s.Local))
	}
	return nil
}

// PlanAttach plans to attach a sidecar, or to refresh it if it is attached.
// PostgreSQL will reach the sidecar at the address, and as the user, of the
// connection given here.
func PlanAttach(ctx context.Context, postgres, sidecar *pgx.Conn, schemas Schemas) (*Plan, error) {
	if err := schemas.checkLength(len(schemas.server())); err != nil {
		return nil, err
	}
	local, remote, err := readBoth(ctx, postgres, sidecar, schemas)
	if err != nil {
		return nil, err
	}

	p := &Plan{schemas: schemas}
	indexes, err := readIndexes(ctx, sidecar, schemas.Remote)
	if err != nil {
		return nil, err
	}
	shippable, err := p.planExtensions(local, neededExtensions(local, remote, indexes))
	if err != nil {
		return nil, err
	}
	p.planServer(local, sidecar.Config(), shippable, tuning)
	p.planSchema(local.hasSchema)
	p.checkCollation(local, remote)
	if err := p.planEnums(ctx, postgres, sidecar, local, remote); err != nil {
		return nil, err
	}
	p.planTables(local, remote, shippable)
	p.analyzeTables()
	return p, nil
}

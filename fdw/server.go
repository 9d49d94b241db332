package fdw

import (
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/server/conninfo"
)

// tuning is the default options of a foreign server. An option that the user has set
// is kept.
var tuning = options{
	// A scan wants few round trips, but a nearest-neighbour cursor whose LIMIT stayed in
	// PostgreSQL pays for a whole fetch. A 20 x 20 mosaic fits in one fetch of this
	// size.
	"fetch_size": "500",
	// postgres_fdw lowers it by itself for tables so wide that a batch would
	// pass 65,535 parameters.
	"batch_size": "1000",
	// Between the defaults before and from PostgreSQL 17. At 0.01 a fetched row looks
	// cheaper than grouping it in the sidecar, and a high cost brings on JIT compilation.
	"fdw_tuple_cost": "0.05",
	// By itself PostgreSQL expects as many bins as rows, so that shipping a grouping saves
	// nothing, and with ORDER BY it fetches the rows. No choice of costs changes that.
	"use_remote_estimate": "true",
}

// cursorCosts is a setting of postgres_fdw's sessions. It asks for the cost of a plain query,
// and then runs a cursor. Without this, an order that an index gives lazily would seem to need
// a sort of the whole table.
const cursorCosts = "pgmosaic.explain_as_cursor"

func (p *Plan) planServer(local *postgresState, sidecar *pgx.ConnConfig, shippable []string, defaults options) {
	server := quoteName(p.schemas.server())
	wanted := options{
		"host":       sidecar.Host,
		"port":       strconv.Itoa(int(sidecar.Port)),
		"dbname":     sidecar.Database,
		"sslmode":    conninfo.SSLMode(&sidecar.Config),
		"extensions": strings.Join(shippable, ","),
	}
	if roots := conninfo.RootCertificate(sidecar); roots != "" {
		wanted["sslrootcert"] = roots
	}
	if settings := local.server["options"]; !strings.Contains(settings, cursorCosts) {
		wanted["options"] = strings.TrimSpace(settings + " -c " + cursorCosts + "=on")
	}
	p.fetchSize = defaults["fetch_size"]
	for name, value := range defaults {
		if _, chosen := local.server[name]; !chosen {
			wanted[name] = value
		}
	}
	if clause := local.server.clauseFor(wanted); local.server == nil {
		p.add("create the foreign server", "CREATE SERVER %s FOREIGN DATA WRAPPER postgres_fdw %s", server, clause)
	} else if clause != "" {
		p.add("update the foreign server", "ALTER SERVER %s %s", server, clause)
	}

	if clause := local.userMapping.clauseFor(options{"user": sidecar.User, "password": sidecar.Password}); local.userMapping == nil {
		p.add("create the user mapping", "CREATE USER MAPPING FOR CURRENT_USER SERVER %s %s", server, clause)
	} else if clause != "" {
		p.add("update the user mapping", "ALTER USER MAPPING FOR CURRENT_USER SERVER %s %s", server, clause)
	}
}

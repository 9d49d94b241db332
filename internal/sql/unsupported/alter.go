package unsupported

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

// AlterAction refuses a subcommand of ALTER TABLE, ALTER VIEW or ALTER INDEX.
func AlterAction(kind pg.ObjectType, action pg.AlterTableType) *sqlerr.Error {
	return sqlerr.Unsupported("ALTER %s ... %s", ObjectKind(kind), alterActions[action])
}

var alterActions = map[pg.AlterTableType]string{
	pg.AlterTableType_AT_SetStatistics:             "ALTER COLUMN ... SET STATISTICS",
	pg.AlterTableType_AT_SetOptions:                "ALTER COLUMN ... SET (option)",
	pg.AlterTableType_AT_ResetOptions:              "ALTER COLUMN ... RESET (option)",
	pg.AlterTableType_AT_SetStorage:                "ALTER COLUMN ... SET STORAGE",
	pg.AlterTableType_AT_SetCompression:            "ALTER COLUMN ... SET COMPRESSION",
	pg.AlterTableType_AT_AlterColumnGenericOptions: "ALTER COLUMN ... OPTIONS",
	pg.AlterTableType_AT_ClusterOn:                 "CLUSTER ON",
	pg.AlterTableType_AT_DropCluster:               "SET WITHOUT CLUSTER",
	pg.AlterTableType_AT_SetLogged:                 "SET LOGGED",
	pg.AlterTableType_AT_SetUnLogged:               "SET UNLOGGED",
	pg.AlterTableType_AT_DropOids:                  "SET WITHOUT OIDS",
	pg.AlterTableType_AT_SetAccessMethod:           "SET ACCESS METHOD",
	pg.AlterTableType_AT_SetTableSpace:             "SET TABLESPACE",
	pg.AlterTableType_AT_SetRelOptions:             "SET (option)",
	pg.AlterTableType_AT_ResetRelOptions:           "RESET (option)",
	pg.AlterTableType_AT_EnableTrig:                "ENABLE TRIGGER",
	pg.AlterTableType_AT_EnableTrigAll:             "ENABLE TRIGGER",
	pg.AlterTableType_AT_EnableTrigUser:            "ENABLE TRIGGER",
	pg.AlterTableType_AT_EnableAlwaysTrig:          "ENABLE ALWAYS TRIGGER",
	pg.AlterTableType_AT_EnableReplicaTrig:         "ENABLE REPLICA TRIGGER",
	pg.AlterTableType_AT_DisableTrig:               "DISABLE TRIGGER",
	pg.AlterTableType_AT_DisableTrigAll:            "DISABLE TRIGGER",
	pg.AlterTableType_AT_DisableTrigUser:           "DISABLE TRIGGER",
	pg.AlterTableType_AT_EnableRule:                "ENABLE RULE",
	pg.AlterTableType_AT_EnableAlwaysRule:          "ENABLE ALWAYS RULE",
	pg.AlterTableType_AT_EnableReplicaRule:         "ENABLE REPLICA RULE",
	pg.AlterTableType_AT_DisableRule:               "DISABLE RULE",
	pg.AlterTableType_AT_AddInherit:                "INHERIT",
	pg.AlterTableType_AT_DropInherit:               "NO INHERIT",
	pg.AlterTableType_AT_AddOf:                     "OF",
	pg.AlterTableType_AT_DropOf:                    "NOT OF",
	pg.AlterTableType_AT_ReplicaIdentity:           "REPLICA IDENTITY",
	pg.AlterTableType_AT_EnableRowSecurity:         "ENABLE ROW LEVEL SECURITY",
	pg.AlterTableType_AT_DisableRowSecurity:        "DISABLE ROW LEVEL SECURITY",
	pg.AlterTableType_AT_ForceRowSecurity:          "FORCE ROW LEVEL SECURITY",
	pg.AlterTableType_AT_NoForceRowSecurity:        "NO FORCE ROW LEVEL SECURITY",
	pg.AlterTableType_AT_GenericOptions:            "OPTIONS",
	pg.AlterTableType_AT_AttachPartition:           "ATTACH PARTITION",
	pg.AlterTableType_AT_DetachPartition:           "DETACH PARTITION",
	pg.AlterTableType_AT_DetachPartitionFinalize:   "DETACH PARTITION",
}

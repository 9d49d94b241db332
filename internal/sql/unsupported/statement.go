package unsupported

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

// Statement refuses a statement by its command.
func Statement(n *pg.Node) *sqlerr.Error { return sqlerr.Unsupported("%s", Command(n)) }

// Command returns the keywords that name a statement which is refused, everywhere
// or within another statement.
func Command(node *pg.Node) string {
	switch n := node.Node.(type) {
	case *pg.Node_DefineStmt:
		return "CREATE " + ObjectKind(n.DefineStmt.Kind)
	case *pg.Node_CreateFunctionStmt:
		if n.CreateFunctionStmt.IsProcedure {
			return "CREATE PROCEDURE"
		}
		return "CREATE FUNCTION"
	case *pg.Node_CreateTableAsStmt:
		if n.CreateTableAsStmt.Objtype == pg.ObjectType_OBJECT_MATVIEW {
			return "CREATE MATERIALIZED VIEW"
		}
		return "CREATE TABLE AS"
	case *pg.Node_AlterFunctionStmt:
		return "ALTER " + ObjectKind(n.AlterFunctionStmt.Objtype)
	case *pg.Node_AlterOwnerStmt:
		return "ALTER " + ObjectKind(n.AlterOwnerStmt.ObjectType) + " ... OWNER TO"
	case *pg.Node_AlterObjectDependsStmt:
		return "ALTER " + ObjectKind(n.AlterObjectDependsStmt.ObjectType) + " ... DEPENDS ON EXTENSION"
	case *pg.Node_AlterTableMoveAllStmt:
		return "ALTER " + ObjectKind(n.AlterTableMoveAllStmt.Objtype) + " ALL IN TABLESPACE"
	case *pg.Node_RenameStmt:
		return "ALTER " + ObjectKind(n.RenameStmt.RenameType) + " ... RENAME"
	default:
		return commands[nodeKind(node)]
	}
}

// nodeKind returns the name of a node's struct in PostgreSQL's parser.
func nodeKind(n *pg.Node) string {
	message := n.ProtoReflect()
	return string(message.WhichOneof(message.Descriptor().Oneofs().Get(0)).Message().Name())
}

var commands = map[string]string{
	"AlterCollationStmt":           "ALTER COLLATION",
	"AlterDatabaseRefreshCollStmt": "ALTER DATABASE",
	"AlterDatabaseSetStmt":         "ALTER DATABASE",
	"AlterDatabaseStmt":            "ALTER DATABASE",
	"AlterDefaultPrivilegesStmt":   "ALTER DEFAULT PRIVILEGES",
	"AlterDomainStmt":              "ALTER DOMAIN",
	"AlterEventTrigStmt":           "ALTER EVENT TRIGGER",
	"AlterExtensionContentsStmt":   "ALTER EXTENSION",
	"AlterExtensionStmt":           "ALTER EXTENSION",
	"AlterFdwStmt":                 "ALTER FOREIGN DATA WRAPPER",
	"AlterForeignServerStmt":       "ALTER SERVER",
	"AlterOpFamilyStmt":            "ALTER OPERATOR FAMILY",
	"AlterOperatorStmt":            "ALTER OPERATOR",
	"AlterPolicyStmt":              "ALTER POLICY",
	"AlterPublicationStmt":         "ALTER PUBLICATION",
	"AlterRoleSetStmt":             "ALTER ROLE ... SET",
	"AlterStatsStmt":               "ALTER STATISTICS",
	"AlterSystemStmt":              "ALTER SYSTEM",
	"AlterTSConfigurationStmt":     "ALTER TEXT SEARCH CONFIGURATION",
	"AlterTSDictionaryStmt":        "ALTER TEXT SEARCH DICTIONARY",
	"AlterTableSpaceOptionsStmt":   "ALTER TABLESPACE",
	"AlterTypeStmt":                "ALTER TYPE",
	"AlterUserMappingStmt":         "ALTER USER MAPPING",
	"CallStmt":                     "CALL",
	"CheckPointStmt":               "CHECKPOINT",
	"ClusterStmt":                  "CLUSTER",
	"CompositeTypeStmt":            "CREATE TYPE",
	"CreateAmStmt":                 "CREATE ACCESS METHOD",
	"CreateCastStmt":               "CREATE CAST",
	"CreateConversionStmt":         "CREATE CONVERSION",
	"CreateDomainStmt":             "CREATE DOMAIN",
	"CreateEventTrigStmt":          "CREATE EVENT TRIGGER",
	"CreateFdwStmt":                "CREATE FOREIGN DATA WRAPPER",
	"CreateForeignServerStmt":      "CREATE SERVER",
	"CreateForeignTableStmt":       "CREATE FOREIGN TABLE",
	"CreateOpClassStmt":            "CREATE OPERATOR CLASS",
	"CreateOpFamilyStmt":           "CREATE OPERATOR FAMILY",
	"CreatePLangStmt":              "CREATE LANGUAGE",
	"CreatePolicyStmt":             "CREATE POLICY",
	"CreatePublicationStmt":        "CREATE PUBLICATION",
	"CreateRangeStmt":              "CREATE TYPE ... AS RANGE",
	"CreateStatsStmt":              "CREATE STATISTICS",
	"CreateTableSpaceStmt":         "CREATE TABLESPACE",
	"CreateTransformStmt":          "CREATE TRANSFORM",
	"CreateTrigStmt":               "CREATE TRIGGER",
	"CreateUserMappingStmt":        "CREATE USER MAPPING",
	"CreatedbStmt":                 "CREATE DATABASE",
	"DoStmt":                       "DO",
	"DropTableSpaceStmt":           "DROP TABLESPACE",
	"DropUserMappingStmt":          "DROP USER MAPPING",
	"DropdbStmt":                   "DROP DATABASE",
	"ImportForeignSchemaStmt":      "IMPORT FOREIGN SCHEMA",
	"ListenStmt":                   "LISTEN",
	"LoadStmt":                     "LOAD",
	"MergeStmt":                    "MERGE",
	"NotifyStmt":                   "NOTIFY",
	"RefreshMatViewStmt":           "REFRESH MATERIALIZED VIEW",
	"RuleStmt":                     "CREATE RULE",
	"SecLabelStmt":                 "SECURITY LABEL",
}

// ObjectKind returns what SQL calls a kind of object.
func ObjectKind(kind pg.ObjectType) string {
	if keywords, ok := abbreviatedKinds[kind]; ok {
		return keywords
	}
	return strings.ReplaceAll(strings.TrimPrefix(kind.String(), "OBJECT_"), "_", " ")
}

// abbreviatedKinds are those that the parser does not name by their keywords.
var abbreviatedKinds = map[pg.ObjectType]string{
	pg.ObjectType_OBJECT_ATTRIBUTE:       "TYPE",
	pg.ObjectType_OBJECT_DOMCONSTRAINT:   "DOMAIN",
	pg.ObjectType_OBJECT_FDW:             "FOREIGN DATA WRAPPER",
	pg.ObjectType_OBJECT_FOREIGN_SERVER:  "SERVER",
	pg.ObjectType_OBJECT_LARGEOBJECT:     "LARGE OBJECT",
	pg.ObjectType_OBJECT_MATVIEW:         "MATERIALIZED VIEW",
	pg.ObjectType_OBJECT_OPCLASS:         "OPERATOR CLASS",
	pg.ObjectType_OBJECT_OPFAMILY:        "OPERATOR FAMILY",
	pg.ObjectType_OBJECT_PARAMETER_ACL:   "PARAMETER",
	pg.ObjectType_OBJECT_STATISTIC_EXT:   "STATISTICS",
	pg.ObjectType_OBJECT_TSCONFIGURATION: "TEXT SEARCH CONFIGURATION",
	pg.ObjectType_OBJECT_TSDICTIONARY:    "TEXT SEARCH DICTIONARY",
	pg.ObjectType_OBJECT_TSPARSER:        "TEXT SEARCH PARSER",
	pg.ObjectType_OBJECT_TSTEMPLATE:      "TEXT SEARCH TEMPLATE",
}

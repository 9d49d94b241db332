package pgcatalog

// Further catalogs that have no rows, with the columns that pg_dump and schema tools read.
type (
	pgAmop struct {
		OID, Amopfamily, Amoplefttype, Amoprighttype oid
		Amopstrategy                                 int16
		Amopopr                                      oid
	}
	pgAmproc struct {
		OID, Amprocfamily, Amproclefttype, Amprocrighttype oid
		Amprocnum                                          int16
		Amproc                                             regproc
	}
	pgConversion struct {
		OID                    oid
		Conname                name
		Connamespace, Conowner oid
	}
	pgDBRoleSetting struct {
		Setdatabase, Setrole oid
		Setconfig            []string
	}
	pgDefaultACL struct {
		OID, Defaclrole, Defaclnamespace oid
		Defaclobjtype                    char
		Defaclacl                        acl
	}
	pgEventTrigger struct {
		OID               oid
		Evtname, Evtevent name
		Evtowner, Evtfoid oid
		Evtenabled        char
		Evttags           []string
	}
	pgForeignDataWrapper struct {
		OID                                oid
		Fdwname                            name
		Fdwowner, Fdwhandler, Fdwvalidator oid
		Fdwacl                             acl
		Fdwoptions                         []string
	}
	pgInitPrivs struct {
		Objoid, Classoid oid
		Objsubid         int32
		Privtype         char
		Initprivs        acl
	}
	pgLargeobjectMetadata struct {
		OID, Lomowner oid
		Lomacl        acl
	}
	pgMatviews struct {
		Schemaname, Matviewname, Matviewowner, Tablespace name
		Hasindexes, Ispopulated                           bool
		Definition                                        string
	}
	pgPartitionedTable struct {
		Partrelid                oid
		Partstrat                char
		Partnatts                int16
		Partdefid                oid
		Partattrs                int2vector
		Partclass, Partcollation oidvector
		Partexprs                nodeTree
	}
	pgPolicies struct {
		Schemaname, Tablename, Policyname name
		Permissive                        string
		Roles                             []name
		Cmd, Qual, WithCheck              string
	}
	pgSeclabel struct {
		Objoid, Classoid oid
		Objsubid         int32
		Provider, Label  string
	}
	pgShseclabel struct {
		Objoid, Classoid oid
		Provider, Label  string
	}
	pgTransform struct {
		OID, Trftype, Trflang oid
		Trffromsql, Trftosql  regproc
	}
	pgTSConfig struct {
		OID                               oid
		Cfgname                           name
		Cfgnamespace, Cfgowner, Cfgparser oid
	}
	pgTSDict struct {
		OID                                    oid
		Dictname                               name
		Dictnamespace, Dictowner, Dicttemplate oid
		Dictinitoption                         string
	}
	pgTSParser struct {
		OID                                                 oid
		Prsname                                             name
		Prsnamespace                                        oid
		Prsstart, Prstoken, Prsend, Prsheadline, Prslextype regproc
	}
	pgTSTemplate struct {
		OID                  oid
		Tmplname             name
		Tmplnamespace        oid
		Tmplinit, Tmpllexize regproc
	}
)

func defineAbsent() {
	define(systemSchema, "pg_amop", 2602, fixed[pgAmop]())
	define(systemSchema, "pg_amproc", 2603, fixed[pgAmproc]())
	define(systemSchema, "pg_conversion", 2607, fixed[pgConversion]())
	define(systemSchema, "pg_db_role_setting", 2964, fixed[pgDBRoleSetting]())
	define(systemSchema, "pg_default_acl", 826, fixed[pgDefaultACL]())
	define(systemSchema, "pg_event_trigger", 3466, fixed[pgEventTrigger]())
	define(systemSchema, "pg_foreign_data_wrapper", 2328, fixed[pgForeignDataWrapper]())
	define(systemSchema, "pg_init_privs", 3394, fixed[pgInitPrivs]())
	define(systemSchema, "pg_largeobject_metadata", 2995, fixed[pgLargeobjectMetadata]())
	define(systemSchema, "pg_partitioned_table", 3350, fixed[pgPartitionedTable]())
	define(systemSchema, "pg_seclabel", 3596, fixed[pgSeclabel]())
	define(systemSchema, "pg_shseclabel", 3592, fixed[pgShseclabel]())
	define(systemSchema, "pg_transform", 3576, fixed[pgTransform]())
	define(systemSchema, "pg_ts_config", 3602, fixed[pgTSConfig]())
	define(systemSchema, "pg_ts_dict", 3600, fixed[pgTSDict]())
	define(systemSchema, "pg_ts_parser", 3601, fixed[pgTSParser]())
	define(systemSchema, "pg_ts_template", 3764, fixed[pgTSTemplate]())
	define(systemSchema, "pg_matviews", 12070, fixed[pgMatviews]())
	define(systemSchema, "pg_policies", 12071, fixed[pgPolicies]())
	define(systemSchema, "pg_seclabels", 12072, fixed[pgSeclabel]())
}

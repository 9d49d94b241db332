package pgcatalog

// The catalogs of things that cannot exist here. They have no rows, but psql and
// the drivers join them to those that do.
type (
	pgAuthMembers struct {
		OID, Roleid, Member, Grantor          oid
		AdminOption, InheritOption, SetOption bool
	}
	pgShdescription struct {
		Objoid, Classoid oid
		Description      string
	}
	pgRange struct {
		Rngtypid, Rngsubtype, Rngmultitypid, Rngcollation, Rngsubopc oid
	}
	pgInherits struct {
		Inhrelid, Inhparent oid
		Inhseqno            int32
		Inhdetachpending    bool
	}
	pgTrigger struct {
		OID, Tgrelid, Tgparentid oid
		Tgname                   name
		Tgfoid                   oid
		Tgtype                   int16
		Tgenabled                char
		Tgisinternal             bool
		Tgconstraint             oid
	}
	pgPolicy struct {
		OID                   oid
		Polname               name
		Polrelid              oid
		Polcmd                char
		Polpermissive         bool
		Polroles              []oid
		Polqual, Polwithcheck nodeTree
	}
	pgStatisticExt struct {
		OID, Stxrelid          oid
		Stxname                name
		Stxnamespace, Stxowner oid
		Stxkeys                int2vector
		Stxstattarget          *int16
		Stxkind                []char
		Stxexprs               nodeTree
	}
	pgPublication struct {
		OID                                          oid
		Pubname                                      name
		Pubowner                                     oid
		Puballtables                                 bool
		Pubinsert, Pubupdate, Pubdelete, Pubtruncate bool
		Pubviaroot                                   bool
	}
	pgPublicationRel struct {
		OID, Prpubid, Prrelid oid
		Prqual                nodeTree
		Prattrs               int2vector
	}
	pgPublicationNamespace struct {
		OID, Pnpubid, Pnnspid oid
	}
	pgForeignServer struct {
		OID                 oid
		Srvname             name
		Srvowner, Srvfdw    oid
		Srvtype, Srvversion *string
		Srvacl              acl
		Srvoptions          []string
	}
	pgForeignTable struct {
		Ftrelid, Ftserver oid
		Ftoptions         []string
	}
)

package roles

import (
	"cmp"
	"regexp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/pgwire"
)

// PostgreSQL's predefined roles, which here are the only ones with members.
const (
	readers = "pg_read_all_data"
	writers = "pg_write_all_data"
)

func (r *Role) setMembership(group string, member bool) error {
	switch group {
	case readers:
		r.Reader = member
	case writers:
		r.Writer = member
	default:
		return sqlerr.Unsupported(`membership in role "%s"`, group).WithHint("Grant privileges on tables and views, or %s or %s, to the role itself.", readers, writers)
	}
	return nil
}

func (r *Role) setOptions(options []*pg.Node) error {
	seen := map[string]bool{}
	for _, n := range options {
		option := n.GetDefElem()
		if seen[option.Defname] {
			return sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(option.Location)
		}
		seen[option.Defname] = true
		if err := r.setOption(option); err != nil {
			return err
		}
	}
	return nil
}

// optionKeywords spells the refused options that the parser names otherwise.
var optionKeywords = map[string]string{
	"inherit": "NOINHERIT", "isreplication": "REPLICATION", "connectionlimit": "CONNECTION LIMIT",
	"validUntil": "VALID UNTIL", "rolemembers": "ROLE", "adminmembers": "ADMIN",
}

func (r *Role) setOption(option *pg.DefElem) (err error) {
	on, supported := option.Arg.GetBoolean().GetBoolval(), true
	switch option.Defname {
	case "password":
		r.Verifier, err = verifierOf(option.Arg.GetString_().GetSval())
	case "canlogin":
		r.Login = on
	case "superuser":
		r.Superuser = on
	case "addroleto":
		for _, group := range option.Arg.GetList().GetItems() {
			if err := r.setMembership(group.GetRoleSpec().Rolename, true); err != nil {
				return err
			}
		}
	case "inherit":
		supported = on
	case "createdb", "createrole", "isreplication", "bypassrls":
		supported = !on
	case "connectionlimit":
		supported = option.Arg.GetInteger().GetIval() == -1
	default:
		supported = false
	}
	if !supported {
		return sqlerr.Unsupported("role option %s", cmp.Or(optionKeywords[option.Defname], strings.ToUpper(option.Defname))).
			WithHint("A role takes PASSWORD, [NO]LOGIN, [NO]SUPERUSER and IN ROLE.").At(option.Location)
	}
	return err
}

var md5Hash = regexp.MustCompile(`^md5[0-9a-f]{32}$`)

// verifierOf takes a password, or a verifier that the client has made of one. An
// empty password is none.
func verifierOf(password string) (*pgwire.Verifier, error) {
	given := new(pgwire.Verifier)
	switch {
	case password == "":
		return nil, nil
	case given.UnmarshalText([]byte(password)) == nil:
		return given, nil
	case md5Hash.MatchString(password):
		return nil, sqlerr.Unsupported("an MD5 password hash")
	}
	return pgwire.NewVerifier(password)
}

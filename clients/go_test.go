package clients

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/golang-migrate/migrate/v4"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

func open(t *testing.T, url string) *sql.DB {
	t.Helper()
	db, err := sql.Open("pgx", url)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return db
}

// columns describes the tables that a client has made.
func columns(t *testing.T, db *sql.DB) (described string) {
	t.Helper()
	must(t, db.QueryRowContext(t.Context(), `
		SELECT string_agg(concat_ws(' ', table_name, column_name, data_type, is_nullable), E'\n' ORDER BY table_name, ordinal_position)
		FROM information_schema.columns WHERE table_schema = 'public'`).Scan(&described))
	return described + "\n"
}

var migrations = []struct{ up, down string }{
	{"CREATE TABLE places (id serial PRIMARY KEY, name text NOT NULL); INSERT INTO places (name) VALUES ('a');", "DROP TABLE places;"},
	{"ALTER TABLE places ADD rank int DEFAULT 0, ALTER name TYPE varchar(20);", "ALTER TABLE places DROP rank;"},
}

func TestGolangMigrate(t *testing.T) {
	files := fstest.MapFS{}
	for i, m := range migrations {
		files[fmt.Sprint(i+1, "_step.up.sql")], files[fmt.Sprint(i+1, "_step.down.sql")] = &fstest.MapFile{Data: []byte(m.up)}, &fstest.MapFile{Data: []byte(m.down)}
	}
	compare(t, func(t *testing.T, url string) string {
		db := open(t, url)
		source, err := iofs.New(files, ".")
		must(t, err)
		target, err := migratepgx.WithInstance(db, &migratepgx.Config{})
		must(t, err)
		m, err := migrate.NewWithInstance("iofs", source, "pgx", target)
		must(t, err)
		defer m.Close()
		must(t, m.Up())
		report := columns(t, db) + fmt.Sprintln(m.Up())
		must(t, m.Steps(-1))
		return report + columns(t, db) + fmt.Sprintln(m.Version())
	})
}

func TestGoose(t *testing.T) {
	files := fstest.MapFS{}
	for i, m := range migrations {
		files[fmt.Sprint(i+1, "_step.sql")] = &fstest.MapFile{Data: []byte("-- +goose Up\n" + m.up + "\n-- +goose Down\n" + m.down + "\n")}
	}
	compare(t, func(t *testing.T, url string) string {
		db := open(t, url)
		locker, err := lock.NewPostgresSessionLocker()
		must(t, err)
		provider, err := goose.NewProvider(goose.DialectPostgres, db, files, goose.WithSessionLocker(locker))
		must(t, err)
		_, err = provider.Up(t.Context())
		must(t, err)
		report := columns(t, db)
		_, err = provider.Down(t.Context())
		must(t, err)
		return report + columns(t, db) + fmt.Sprintln(provider.GetDBVersion(t.Context()))
	})
}

type city struct {
	ID     uint
	Name   string  `gorm:"size:40;not null;uniqueIndex;comment:as on the map"`
	Places []place `gorm:"constraint:OnDelete:CASCADE"`
}

type place struct {
	ID      uint
	CityID  uint    `gorm:"index:,type:btree"`
	Code    string  `gorm:"unique;default:none"`
	Price   float64 `gorm:"type:numeric(8,2);check:price >= 0"`
	Created time.Time
}

// definitions collects the statements by which GORM changes a schema.
type definitions struct {
	logger.Interface
	made *[]string
}

func (d definitions) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	if text, _ := statement(); strings.HasPrefix(text, "CREATE") || strings.HasPrefix(text, "ALTER") || strings.HasPrefix(text, "COMMENT") {
		*d.made = append(*d.made, text)
	}
}

func TestGORM(t *testing.T) {
	compare(t, func(t *testing.T, url string) string {
		var made []string
		db, err := gorm.Open(postgres.New(postgres.Config{Conn: open(t, url)}), &gorm.Config{Logger: definitions{logger.Discard, &made}, TranslateError: true})
		must(t, err)
		must(t, errors.Join(db.AutoMigrate(&city{}, &place{}), db.AutoMigrate(&city{}, &place{})))
		must(t, db.Create(&city{Name: "Köln", Places: []place{{Code: "a", Price: 1.005}, {Price: 2}}}).Error)
		must(t, db.Clauses(clause.OnConflict{Columns: []clause.Column{{Name: "code"}}, UpdateAll: true}).Create(&place{CityID: 1, Code: "a", Price: 3}).Error)

		var found city
		must(t, db.Preload("Places", func(db *gorm.DB) *gorm.DB { return db.Order("id") }).First(&found).Error)
		report := fmt.Sprintln(strings.Join(made, "\n"), found, db.Create(&city{Name: "Köln"}).Error, db.Create(&place{CityID: 9, Code: "b"}).Error)
		must(t, db.Delete(&found).Error)
		var left int64
		must(t, db.Model(&place{}).Count(&left).Error)
		return report + fmt.Sprintln(left)
	})
}

// Applies two migrations with Knex, and rolls them back.
const knex = require("knex")({ client: "pg", connection: process.argv[2] });

const steps = {
  create: {
    up: (db) => db.schema
      .createTable("cities", (t) => { t.increments(); t.string("name", 40).unique(); })
      .createTable("places", (t) => {
        t.increments();
        t.integer("city").references("cities.id").onDelete("CASCADE");
        t.enu("kind", ["inn", "park"]).defaultTo("inn");
        t.integer("price").comment("in cents");
      }),
    down: (db) => db.schema.dropTable("places").dropTable("cities"),
  },
  widen: {
    up: (db) => db.schema.alterTable("places", (t) => t.decimal("price", 8, 2).notNullable().alter()),
    down: (db) => db.schema.alterTable("places", (t) => t.integer("price").alter()),
  },
};
const migrationSource = { getMigrations: async () => Object.keys(steps), getMigrationName: (name) => name, getMigration: async (name) => steps[name] };

async function main() {
  console.log(await knex.migrate.latest({ migrationSource }));
  const [{ id }] = await knex("cities").insert({ name: "Köln" }, ["id"]);
  await knex("places").insert({ city: id, price: 1.005 });
  console.log(await knex("places").join("cities", "cities.id", "city"), await knex("places").columnInfo("price"));
  console.log(await knex("cities").del(), await knex("places").count());
  console.log(await knex.migrate.rollback({ migrationSource }), await knex.schema.hasTable("places"));
  await knex.destroy();
}

main();

// Pushes a schema with drizzle-kit, which first reads what the database has. A second push finds nothing to do.
const { pushSchema } = require("drizzle-kit/api");
const { drizzle } = require("drizzle-orm/node-postgres");
const pg = require("drizzle-orm/pg-core");

const kind = pg.pgEnum("kind", ["inn", "park"]);
const cities = pg.pgTable("cities", { id: pg.integer().primaryKey().generatedAlwaysAsIdentity(), name: pg.varchar({ length: 40 }).notNull().unique() });
const places = pg.pgTable(
  "places",
  { id: pg.serial().primaryKey(), city: pg.integer().references(() => cities.id), kind: kind().default("inn"), extra: pg.jsonb() },
  (table) => [pg.index("by_city").on(table.city)],
);

async function main() {
  const db = drizzle(process.argv[2]);
  const report = [];
  const write = process.stdout.write;
  process.stdout.write = () => true; // it draws a spinner
  for (let round = 0; round < 2; round++) {
    const push = await pushSchema({ kind, cities, places }, db);
    await push.apply();
    report.push(push.statementsToExecute);
  }
  process.stdout.write = write;
  await db.insert(cities).values({ name: "Köln" });
  console.log(report, await db.insert(places).values({ city: 1, extra: { a: 1 } }).returning());
  await db.$client.end();
}

main();

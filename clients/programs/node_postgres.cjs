// Uses node-postgres's pool, named statements and cursors.
const { Pool } = require("pg");
const Cursor = require("pg-cursor");

async function main() {
  const pool = new Pool({ connectionString: process.argv[2] });
  await pool.query("CREATE TABLE places (id serial PRIMARY KEY, tags text[], extra jsonb, at timestamptz, p point)");
  for (let n = 0; n < 3; n++) {
    const values = [["a", `b ${n}`], { n }, new Date(n * 1e12), `(${n},0.5)`];
    await pool.query({ name: "add", text: "INSERT INTO places (tags, extra, at, p) VALUES ($1, $2, $3, $4)", values });
  }
  const client = await pool.connect();
  const cursor = client.query(new Cursor("SELECT * FROM places WHERE id = ANY ($1) ORDER BY id", [[1, 2, 3]]));
  console.log(JSON.stringify([await cursor.read(2), await cursor.read(2)]));
  await cursor.close();
  console.log(await client.query("INSERT INTO places (id) VALUES (1)").catch((error) => [error.code, error.constraint]));
  client.release();
  await pool.end();
}

main();

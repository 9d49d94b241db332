"""Uses asyncpg's pool, which resets each connection that it takes back."""
import asyncio
import sys

import asyncpg


async def main():
    async with asyncpg.create_pool(sys.argv[1], min_size=1, max_size=2) as pool:
        await pool.execute("CREATE TYPE kind AS ENUM ('inn', 'park'); CREATE TABLE places (id int PRIMARY KEY, kinds kind[], at point)")
        await pool.executemany("INSERT INTO places VALUES ($1, $2, $3)", [(n, ["inn"] * n, (n, 0.5)) for n in range(3)])
        await pool.copy_records_to_table("places", records=[(7, None, None)])
        print(await asyncio.gather(*(pool.fetchrow("SELECT * FROM places WHERE id = $1", n) for n in range(8))))
        async with pool.acquire() as connection, connection.transaction():
            print([row["id"] async for row in connection.cursor("SELECT id FROM places ORDER BY id", prefetch=2)])


asyncio.run(main())

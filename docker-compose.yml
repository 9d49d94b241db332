# PostgreSQL with pgmosaic attached. See "Containers" in docs/operations.md.
name: pgmosaic

x-passwords:
  postgres: &postgres-password ${POSTGRES_PASSWORD:?set a password for PostgreSQL}
  pgmosaic: &pgmosaic-password ${PGMOSAIC_PASSWORD:?set a password for pgmosaic}

services:
  postgres:
    # The official image plus pgvector, which foreign tables with vector columns need.
    image: pgvector/pgvector:pg17
    environment:
      POSTGRES_PASSWORD: *postgres-password
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that initialises the volume has only a socket.
      test: ["CMD", "pg_isready", "--quiet", "--dbname", "host=127.0.0.1 port=5432 user=postgres"]
      interval: 2s
      start_period: 1m
    restart: unless-stopped

  pgmosaic:
    build: .
    command: ["serve"]
    environment:
      PGMOSAIC_PASSWORD: *pgmosaic-password
    ports: ["127.0.0.1:5442:5442"]
    volumes: ["pgmosaic:/var/lib/pgmosaic"]
    restart: unless-stopped

  # Runs once. After creating or altering tables: docker compose run --rm attach
  attach:
    build: .
    command:
      - attach
      - --postgres=host=postgres port=5432 user=postgres dbname=postgres
      - --sidecar=host=pgmosaic port=5442 user=pgmosaic dbname=pgmosaic
    environment:
      PGPASSWORD: *postgres-password
      PGMOSAIC_PASSWORD: *pgmosaic-password
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy
      pgmosaic:
        condition: service_healthy

volumes:
  postgres:
  pgmosaic:

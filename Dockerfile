FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -trimpath -ldflags '-s -w' -o /out/pgmosaic ./cmd/pgmosaic

FROM debian:bookworm-slim
# The client package brings pg_isready for the health check, and psql. The
# certificates let a subscription verify its source.
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates postgresql-client \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 5442 --user-group --no-create-home pgmosaic \
 && install -d -o pgmosaic -g pgmosaic -m 0700 /var/lib/pgmosaic
COPY --from=build /out/pgmosaic /usr/local/bin/pgmosaic

# A number, so that an orchestrator can tell that it is not root.
USER 5442:5442
ENV PGMOSAIC_DATA=/var/lib/pgmosaic PGMOSAIC_LISTEN=0.0.0.0:5442
VOLUME /var/lib/pgmosaic
EXPOSE 5442
HEALTHCHECK --interval=5s --start-period=30s CMD ["pg_isready", "--quiet", "--dbname", "host=127.0.0.1 port=5442 user=pgmosaic"]
ENTRYPOINT ["pgmosaic"]
CMD ["serve"]

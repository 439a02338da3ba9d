#!/bin/bash
# As in the official image, the first start makes the database through a server that listens on its socket only.
set -euo pipefail
[[ $1 != -* ]] || set -- postgres "$@"
if [[ $1 == postgres && ! -s $PGDATA/PG_VERSION ]]; then
    user=${POSTGRES_USER:-postgres}
    chmod 700 "$PGDATA"
    # shellcheck disable=SC2086
    initdb --username="$user" --pwfile=<(echo "${POSTGRES_PASSWORD:?}") ${POSTGRES_INITDB_ARGS:-}
    echo "listen_addresses = '*'" >> "$PGDATA/postgresql.conf"
    echo "host all all all scram-sha-256" >> "$PGDATA/pg_hba.conf"
    pg_ctl --wait -o "-c listen_addresses=''" start
    [[ ${POSTGRES_DB:-$user} == postgres ]] || createdb --username="$user" "${POSTGRES_DB:-$user}"
    pg_ctl --wait stop
fi
exec "$@"

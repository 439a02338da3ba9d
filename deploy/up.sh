#!/bin/sh
# Makes the passwords, builds the image, starts the containers and waits for them. Arguments go to Compose's `up`.
set -eu
cd "$(dirname "$0")/.."

if [ -z "${COMPOSE:-}" ]; then
    if docker compose version >/dev/null 2>&1; then
        COMPOSE="docker compose"
    elif command -v docker-compose >/dev/null; then
        COMPOSE=docker-compose
    else
        echo "Tawara's containers need Docker, with Compose v2 or docker-compose 1.29. Install them first." >&2
        exit 1
    fi
fi

(umask 077 && touch .env)
chmod 600 .env
for name in POSTGRES_PASSWORD REDIS_PASSWORD; do
    if ! grep -q "^$name=." .env; then
        [ -z "$(tail -c 1 .env)" ] || echo >>.env
        echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')" >>.env
    fi
done

[ "$*" != --passwords-only ] || exit 0

fail() {
    $COMPOSE logs --tail 5 >&2 || true
    echo "Tawara did not start. The containers' last lines are above." >&2
    exit 1
}

case " $* " in
    *" --no-build "*) ;;
    *) $COMPOSE build migrate >&2 ;;
esac
$COMPOSE up -d "$@" >&2 || fail

# Five minutes, since a worker on another kind of CPU than the builder's compiles the signal code again.
$COMPOSE exec -T gateway python - <<'PYTHON' || fail
import http.client, sys, time

for _ in range(300):
    try:
        connection = http.client.HTTPConnection("127.0.0.1", 8000, timeout=30)
        connection.request("GET", "/readyz")
        response = connection.getresponse()
        if response.status == 200:
            sys.exit()
        cause = response.read().decode()
    except (OSError, http.client.HTTPException) as error:
        cause = f"The gateway does not answer: {error}"
    time.sleep(1)
sys.exit(cause)
PYTHON

keys=$($COMPOSE exec -T gateway tawara keys list --json </dev/null)
if [ -z "$keys" ]; then
    key=$($COMPOSE exec -T gateway tawara keys create --name "first start" </dev/null)
    echo "API key, shown only now: $key"
fi
address=http://$($COMPOSE port gateway 8000)
echo "Tawara is serving at $address (explorer: $address/docs). \`$COMPOSE down\` stops it and keeps the data."

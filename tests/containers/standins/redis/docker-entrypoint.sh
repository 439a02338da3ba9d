#!/bin/bash
[[ $1 != -* ]] || set -- redis-server "$@"
exec "$@"

# The layer that the three servers share, with the official images' user ids.
ARG BASE
FROM ${BASE}
RUN groupadd -r -g 999 postgres && useradd -r -u 999 -g 999 -d /var/lib/postgresql postgres \
    && groupadd -r -o -g 999 redis && useradd -r -o -u 999 -g 999 redis \
    && groupadd -r -o -g 101 nginx && useradd -r -o -u 101 -g 101 nginx \
    && mkdir -p /etc/postgresql-common && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.conf \
    && apt-get install -y -o Dpkg::Options::=--force-confold postgresql redis-server nginx

# Like redis:7.2-bookworm.
ARG BASE
FROM ${BASE}
COPY docker-entrypoint.sh /usr/local/bin/
RUN install -d -o redis -g redis /data
VOLUME /data
WORKDIR /data
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["redis-server"]

# Like nginx:1.28-bookworm, whose entry point ends by running its arguments.
ARG BASE
FROM ${BASE}
RUN printf '#!/bin/sh\nexec "$@"\n' > /docker-entrypoint.sh && chmod +x /docker-entrypoint.sh \
    && ln -sf /dev/stdout /var/log/nginx/access.log && ln -sf /dev/stderr /var/log/nginx/error.log
STOPSIGNAL SIGQUIT
ENTRYPOINT ["/docker-entrypoint.sh"]
CMD ["nginx", "-g", "daemon off;"]

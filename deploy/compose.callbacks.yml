# Gives the reporting service, which delivers callbacks, a route out. In .env, set TAWARA_CALLBACK_HOSTS.

services:
  reporting:
    environment:
      TAWARA_CALLBACK_HOSTS: ${TAWARA_CALLBACK_HOSTS:?set it in .env to the hosts that may receive callbacks}
    networks: [backend, callbacks]

networks:
  callbacks: {}

# Like python:3.11-slim-bookworm: `python` in /usr/local/bin, with venv. The host's pip settings and trust come along.
ARG BASE
FROM ${BASE}
RUN apt-get install -y python3-venv && ln -s /usr/bin/python3 /usr/local/bin/python
COPY host/ /
CMD ["python3"]

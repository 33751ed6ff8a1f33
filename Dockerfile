# One image for the site and for Caddy in front of it. compose.yaml runs both.

# Debian 12 or later, or an image made from it.
ARG BASE=debian:stable-slim
FROM ${BASE}

RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates caddy python3 python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /data swapsite \
    && install -d -m 700 -o swapsite -g swapsite /data

COPY . /tmp/source
RUN python3 -m venv /opt/swapsite \
    && /opt/swapsite/bin/pip install --no-cache-dir --constraint /tmp/source/requirements.txt /tmp/source \
    && install -m 644 /tmp/source/deploy/Caddyfile /etc/caddy/Caddyfile \
    && rm -r /tmp/source

ENV PATH=/opt/swapsite/bin:/usr/local/bin:/usr/bin:/bin \
    SWAPSITE_DATA_DIR=/data/swapsite \
    XDG_DATA_HOME=/data
USER swapsite
WORKDIR /data
VOLUME /data
EXPOSE 8000

HEALTHCHECK --interval=30s --timeout=10s --start-period=2m \
    CMD ["python3", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
CMD ["swapsite", "serve", "--host", "0.0.0.0"]

# SWAPSITE_DOMAIN=swaps.example.org docker compose up -d
# Settings can also go in a file called .env, one NAME=value a line. docs/deployment.md lists them.

name: swapsite

x-shared: &shared
  build:
    context: .
    args:
      BASE: ${SWAPSITE_BASE:-debian:stable-slim}
  init: true
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data"]

services:
  swapsite:
    <<: *shared
    env_file:
      - path: .env
        required: false
    environment:
      SWAPSITE_URL: https://${SWAPSITE_DOMAIN:?Give the club's domain name, such as swaps.example.org}
    stop_grace_period: 30s

  caddy:
    <<: *shared
    command: ["caddy", "run", "--config", "/etc/caddy/Caddyfile"]
    depends_on: [swapsite]
    environment:
      SWAPSITE_DOMAIN: ${SWAPSITE_DOMAIN}
    healthcheck:
      disable: true
    ports: ["80:8080", "443:8443"]

volumes:
  data:

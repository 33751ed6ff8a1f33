# Put SWAPSITE_DOMAIN=swaps.example.org in a file called .env, and run: docker compose up -d
# Other settings go there too, one NAME=value a line. docs/deployment.md lists them.

name: swapsite

x-shared: &shared
  build:
    context: .
    args:
      BASE: ${SWAPSITE_BASE:-debian:stable-slim}
  init: true
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

services:
  swapsite:
    <<: *shared
    env_file:
      - deploy/compose.env
      # Raw, or Compose would take a $ in a password for the start of a variable.
      - {path: .env, required: false, format: raw}
    environment:
      SWAPSITE_URL: https://${SWAPSITE_DOMAIN:-}
    stop_grace_period: 30s
    volumes: ["data:/data"]

  caddy:
    <<: *shared
    command: ["caddy", "run", "--config", "/etc/caddy/Caddyfile"]
    depends_on: [swapsite]
    environment:
      SWAPSITE_DOMAIN: ${SWAPSITE_DOMAIN:-}
    healthcheck:
      disable: true
    ports: ["80:8080", "443:8443"]
    volumes: ["certificates:/data"]

volumes:
  data:
  certificates:

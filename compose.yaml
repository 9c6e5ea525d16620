# A lab on PostgreSQL, Redis and two workers. See docs/hosting.md.
name: motewise

x-motewise: &motewise
  build: .
  init: true
  restart: unless-stopped
  environment:
    MOTEWISE_DATABASE_URL: postgresql://motewise:${SERVICES_PASSWORD:?Set SERVICES_PASSWORD in .env}@database/motewise
    MOTEWISE_BROKER_URL: redis://:${SERVICES_PASSWORD}@broker:6379/0
    MOTEWISE_PUBLIC_URL: ${MOTEWISE_PUBLIC_URL:-http://localhost:8050}
    # The port is published on loopback only, so whatever connects is the host's own proxy.
    MOTEWISE_TRUSTED_PROXY: "*"
    MOTEWISE_SLOTS: ${MOTEWISE_SLOTS:-2}
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_started

services:
  web:
    <<: *motewise
    ports:
      - 127.0.0.1:8050:8050
    volumes:
      - web:/data
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/healthz')"]
      start_period: 30s

  worker:
    <<: *motewise
    command: [worker]
    # A worker shares three quarters of this among its slots. Without it, each would count on the whole host.
    mem_limit: ${WORKER_MEMORY:-4g}
    volumes:
      - workers:/data
    deploy:
      replicas: 2

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: motewise
      POSTGRES_PASSWORD: ${SERVICES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, motewise]
      interval: 3s

  broker:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${SERVICES_PASSWORD}"]

volumes:
  web:
  workers:
  database:

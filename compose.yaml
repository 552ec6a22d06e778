# One store on many processes. docs/scale.md explains it.
#
# Put POSTGRES_PASSWORD, NATS_PASSWORD, PANELPROOF_BUCKET, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY in a file .env
# beside this one, as NAME=VALUE lines. Every compose command reads it.
#
#   docker compose up --build --scale worker=4
#   docker compose run --rm service user add NAME --role admin
#
# The passwords stand in URLs, so keep them to letters and digits.
name: panelproof

x-panelproof: &panelproof
  image: panelproof
  restart: unless-stopped
  # Time to finish the sets in hand.
  stop_grace_period: 2m
  environment:
    PANELPROOF_DATABASE: postgres://panelproof:${POSTGRES_PASSWORD:?}@database/panelproof
    PANELPROOF_BROKER: nats://panelproof:${NATS_PASSWORD:?}@broker
    PANELPROOF_BUCKET: ${PANELPROOF_BUCKET:?}
    AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?}
    AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?}
    # These are passed on if they are set. An S3 server of your own needs the first.
    AWS_ENDPOINT:
    AWS_REGION:
    AWS_ALLOW_HTTP:
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_started

services:
  service:
    <<: *panelproof
    build: .
    command: [serve, --queue, "200"]
    ports: ["8080:8080"]

  worker:
    <<: *panelproof
    # It runs the image that the service builds.
    pull_policy: never
    command: [worker]
    # The image's check asks the service's port, and a worker has none.
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  database:
    image: postgres:15
    restart: unless-stopped
    # Each process takes up to 17 connections.
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: panelproof
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [records:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, panelproof]
      interval: 5s

  broker:
    image: nats:2.9
    restart: unless-stopped
    command: [--jetstream, --store_dir, /jobs, --user, panelproof, --pass, "${NATS_PASSWORD:?}"]
    volumes: [jobs:/jobs]

volumes:
  records:
  jobs:

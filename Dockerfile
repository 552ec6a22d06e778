FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /installed

FROM debian:bookworm-slim
# The certificates are for S3 and webhooks, and curl is for the health check.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 panelproof \
    && install -d -o panelproof -m 700 /data
COPY --from=build /installed/bin/panelproof /usr/local/bin/
USER 10001
ENV PANELPROOF_DATA=/data PANELPROOF_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
HEALTHCHECK CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8080/healthz"]
ENTRYPOINT ["panelproof"]
CMD ["serve"]

# The image listens on every address, and so starts only with a key. User 1000 must be
# able to read its file.
#
#   docker build -t modelyard .
#   openssl rand -hex 32 > admin-key
#   docker run -d --init --read-only --tmpfs /tmp --stop-timeout 30 -p 8080:8080 -v modelyard:/data \
#     -v "$PWD/admin-key:/run/secrets/admin-key:ro" -e MODELYARD_ADMIN_KEY_FILE=/run/secrets/admin-key modelyard
#
# It has no Java, so it imports Spark's models but does not train on Spark.

ARG NODE_VERSION=24

# The full image has the compiler that SQLite needs where its binary cannot be downloaded.
FROM node:${NODE_VERSION}-bookworm AS build
WORKDIR /opt/modelyard
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts && npm rebuild better-sqlite3
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:${NODE_VERSION}-bookworm-slim
WORKDIR /opt/modelyard
COPY --from=build /opt/modelyard/package.json /opt/modelyard/schema.graphql /opt/modelyard/LICENSE ./
COPY --from=build /opt/modelyard/node_modules node_modules
COPY --from=build /opt/modelyard/spark spark
COPY --from=build /opt/modelyard/dist dist
RUN ln -s /opt/modelyard/dist/cli.js /usr/local/bin/modelyard && install -d -o 1000 -g 1000 -m 700 /data

# The image's own `node` user, by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
ENV MODELYARD_DATA=/data MODELYARD_HOST=0.0.0.0 MODELYARD_PORT=8080
VOLUME /data
EXPOSE 8080
# It speaks plain HTTP, so replace it if the server itself holds the TLS certificate.
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.MODELYARD_PORT}/readyz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["modelyard"]
CMD ["serve"]

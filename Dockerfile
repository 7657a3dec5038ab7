ARG BASE_IMAGE=docker.io/library/node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
RUN npm ci --ignore-scripts
COPY src src
COPY workers workers
RUN npm run build && npm prune --omit=dev --ignore-scripts && rm -r dist/src/build dist/src/web

FROM ${BASE_IMAGE}
# More malloc arenas would make sharp's memory creep up under glibc.
ENV NODE_ENV=production HOST=0.0.0.0 PORT=8080 WAVEPOOL_STORE=/data MALLOC_ARENA_MAX=2
WORKDIR /app
COPY LICENSE package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN ln -s /app/dist/src/cli/bin.cjs /usr/local/bin/wavepool && install -d -o 1000 -g 1000 /data
USER 1000:1000
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=10s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:' + process.env.PORT + '/healthz').then((reply) => process.exit(reply.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["wavepool"]
CMD ["serve"]

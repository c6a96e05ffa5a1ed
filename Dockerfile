# The full image has the compiler that SQLite needs where no prebuilt binary fits.
FROM node:22-bookworm AS build
WORKDIR /app
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/proto proto
COPY --from=build /app/config config
RUN ln -s /app/dist/cli/main.js /usr/local/bin/specular && install -d -o node -g node /data
USER node
VOLUME /data
EXPOSE 8080 7700 7700/udp
HEALTHCHECK --start-period=20s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:8080/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["specular"]
CMD ["serve", "--config", "/etc/specular/station.yaml", "--data", "/data", \
  "--http", "0.0.0.0:8080", "--tcp", "0.0.0.0:7700", "--udp", "0.0.0.0:7700"]

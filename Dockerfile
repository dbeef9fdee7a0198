# The server alone. This file has not been built or run; its steps are those that test/server/install.test.ts takes.
FROM node:24-slim AS build
WORKDIR /source
COPY . .
RUN ONNXRUNTIME_NODE_INSTALL=skip npm ci && npm pack -w @taffrail/server --pack-destination /tmp

FROM node:24-slim
WORKDIR /app
COPY --from=build /tmp/taffrail-server-*.tgz ./
RUN npm install --omit=dev ./taffrail-server-*.tgz && npm cache clean --force && install -d -o node /data
ENV NODE_ENV=production HOST=0.0.0.0 PORT=8000 DATA_DIR=/data
USER node
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/health`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
# Not through npx, which would keep SIGTERM from the server.
ENTRYPOINT ["node", "node_modules/@taffrail/server/dist/bin.js"]
CMD ["serve"]

import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: {
    alias: [
      { find: /^@taffrail\/server$/, replacement: new URL("packages/server/src/index.ts", import.meta.url).pathname },
      {
        find: /^@taffrail\/server\/cli$/,
        replacement: new URL("packages/server/src/cli.ts", import.meta.url).pathname,
      },
      {
        find: /^@taffrail\/local-judge$/,
        replacement: new URL("packages/local-judge/src/index.ts", import.meta.url).pathname,
      },
      { find: "#pdf", replacement: new URL("packages/core/src/text/read/pdf/pdf.ts", import.meta.url).pathname },
      { find: /^taffrail$/, replacement: new URL("packages/core/src/index.ts", import.meta.url).pathname },
      { find: /^taffrail\/([\w-]+)$/, replacement: `${new URL("packages", import.meta.url).pathname}/$1/src/index.ts` },
    ],
  },
  test: {
    include: ["{packages,test,tools}/**/*.test.ts"],
    setupFiles: ["test/setup.ts"],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});

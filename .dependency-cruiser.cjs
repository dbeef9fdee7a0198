// Keeps the floors of docs/architecture.md. Type imports count; tests may import from any floor.
const TESTS = "\\.test\\.ts$";

/** Rules that let each floor import only from those listed before it. */
function floors(name, root, lowestFirst) {
  const pathOf = (parts) => `^${root}/(?:${parts.join("|")})`;
  const upward = lowestFirst.slice(0, -1).map((floor, index) => ({
    name: `${name}-floors`,
    severity: "error",
    from: { path: pathOf([floor]), pathNot: TESTS },
    to: { path: pathOf(lowestFirst.slice(index + 1)) },
  }));
  const stray = {
    name: `${name}-file-on-no-floor`,
    severity: "error",
    from: {},
    to: { path: `^${root}/`, pathNot: pathOf(lowestFirst) },
  };
  return [...upward, stray];
}

module.exports = {
  forbidden: [
    { name: "no-circles", severity: "error", from: {}, to: { circular: true } },
    ...floors("core", "packages/core/src", [
      "base/",
      "text/",
      "transcript/",
      "checks/",
      "engine/",
      "links/",
      "guard\\.ts",
      "agents/",
      "index\\.ts",
    ]),
    ...floors("server", "packages/server/src", [
      "base/",
      "config/",
      "storage/",
      "services/",
      "http/",
      "features/",
      "startup/",
      "(?:index|cli|bin)\\.ts",
    ]),
    {
      name: "families-side-by-side",
      severity: "error",
      from: { path: "^packages/server/src/features/families/([^/]+)/" },
      to: { path: "^packages/server/src/features/families/", pathNot: "^packages/server/src/features/families/$1/" },
    },
    {
      name: "page-takes-only-the-contract",
      severity: "error",
      from: { path: "^packages/server/ui/" },
      to: { path: "^packages/server/src/", pathNot: "/features/dashboard/contract\\.ts$" },
    },
    {
      name: "core-imports-no-other-package",
      severity: "error",
      from: { path: "^packages/core/", pathNot: TESTS },
      to: { path: "^packages/(?!core/)" },
    },
    {
      name: "only-the-public-entry",
      severity: "error",
      from: { path: "^packages/(?!core/)", pathNot: TESTS },
      to: { path: "^packages/core/src/(?!index\\.ts)" },
    },
  ],
  options: {
    includeOnly: "^packages/[^/]+/(?:src|ui)/",
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
  },
};

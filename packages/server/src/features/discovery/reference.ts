import { html, raw } from "hono/html";
import { DESCRIPTION, NAME } from "../../base/product.ts";
import { jsonSchemaOf } from "../../http/json-schema.ts";
import type { Operation } from "../../services/operation.ts";
import type { Services } from "../../services/services.ts";
import { termsOf } from "./catalogue.ts";

type Markup = ReturnType<typeof html>;

interface Shape {
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  description?: string;
  items?: Shape;
  properties?: Record<string, Shape>;
  required?: string[];
  anyOf?: Shape[];
  oneOf?: Shape[];
}

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; --line: #8884 }
body { display: grid; grid-template-columns: 19rem minmax(0, 54rem); gap: 2rem; margin: 0; padding: 0 1.5rem }
nav { position: sticky; top: 0; box-sizing: border-box; max-height: 100vh; overflow: auto; padding: 1.5rem 0; font-size: 13px }
nav a { display: block; padding: 2px 0; color: inherit; text-decoration: none }
nav a:hover { text-decoration: underline }
section { border-top: 1px solid var(--line); margin-top: 2rem }
table { width: 100%; border-collapse: collapse; margin-bottom: 1rem; table-layout: fixed }
td { padding: 4px 8px 4px 0; border-bottom: 1px solid var(--line); vertical-align: top; overflow-wrap: anywhere }
pre { padding: 1rem; border-radius: 6px; background: #8881; white-space: pre-wrap; overflow-wrap: anywhere }
small { opacity: .75 }
@media (max-width: 50rem) { body { display: block } nav { position: static; max-height: 40vh } }`;

function typeOf(shape: Shape): string {
  const values = shape.enum ?? (shape.const === undefined ? undefined : [shape.const]);
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (shape.items) return `array of ${typeOf(shape.items)}`;
  const choices = (shape.anyOf ?? shape.oneOf)?.map(typeOf) ?? [shape.type ?? "any"].flat();
  return [...new Set(choices)].join(" | ");
}

function rowsOf({ properties = {}, required = [] }: Shape, prefix = ""): Markup[] {
  return Object.entries(properties).flatMap(([name, shape]) => {
    const note = [shape.description, shape.default === undefined ? "" : `Default: ${JSON.stringify(shape.default)}.`]
      .filter(Boolean)
      .join(" ");
    const row = html`<tr><td><code>${prefix}${name}</code> ${required.includes(name) ? "" : html`<small>optional</small>`}</td><td>${typeOf(shape)}</td><td>${note}</td></tr>`;
    return [row, ...rowsOf(shape.items ?? shape, `${prefix}${name}${shape.items ? "[]" : ""}.`)];
  });
}

/** One table per form that the value can take. */
function tablesOf(shape: Shape): Markup[] {
  return (
    (shape.anyOf ?? shape.oneOf)?.flatMap(tablesOf) ??
    (Object.keys(shape.properties ?? {}).length > 0 ? [html`<table>${rowsOf(shape)}</table>`] : [])
  );
}

function commandOf({ method, path, access, example }: Operation, baseUrl: string): string {
  const key = access === "free" ? [] : ['-H "Authorization: Bearer $KEY"'];
  const body = example
    ? ["-H 'Content-Type: application/json'", `-d '${JSON.stringify(example).replaceAll("'", "'\\''")}'`]
    : [];
  return [`curl -X ${method} ${baseUrl}${path}`, ...key, ...body].join(" \\\n  ");
}

function sectionOf(route: Operation, services: Services, baseUrl: string): Markup {
  const part = (title: string, tables: Markup[]): Markup | "" =>
    tables.length > 0 ? html`<h3>${title}</h3>${tables}` : "";
  return html`<section id="${route.id}"><h2><code>${route.method} ${route.path}</code></h2>
<p>${route.summary} <strong>${termsOf(route, services)}</strong></p><pre>${commandOf(route, baseUrl)}</pre>
${part("Query", route.query ? tablesOf(jsonSchemaOf(route.query, "input")) : [])}
${part("Request", route.body ? tablesOf(jsonSchemaOf(route.body, "input")) : [])}
${part("Response", tablesOf(jsonSchemaOf(route.response, "output")))}</section>`;
}

/** The reference as one page, with no script and nothing to load. */
export async function referenceOf(services: Services, baseUrl: string): Promise<string> {
  const { routes } = services;
  return String(
    await html`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${NAME} API</title><style>${raw(STYLE)}</style></head><body>
<nav aria-label="Routes">${routes.map(({ id, method, path }) => html`<a href="#${id}"><small>${method}</small> ${path}</a>`)}</nav>
<main><h1>${NAME} API</h1><p>${DESCRIPTION}</p><p><a href="openapi.json">OpenAPI</a> · <a href="llms.txt">llms.txt</a></p>
${routes.map((route) => sectionOf(route, services, baseUrl))}</main></body></html>`,
  );
}

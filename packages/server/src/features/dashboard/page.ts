import { hash } from "node:crypto";
import { readFile } from "node:fs/promises";
import * as z from "zod";
import type { Reply } from "../../base/reply.ts";
import { type Route, route } from "../../http/route.ts";

let page: Promise<Reply<string>> | undefined;

async function readPage(): Promise<string> {
  if (!import.meta.url.endsWith(".ts")) return readFile(new URL("dashboard.html", import.meta.url), "utf8");
  // Run from source, nothing is built yet. The path is computed, so that the bundler stays out of the package.
  const bundler = new URL("../../../ui/bundle.ts", import.meta.url).href;
  return ((await import(bundler)) as typeof import("../../../ui/bundle.ts")).bundlePage();
}

/** Only the page's own script and style sheet may run, no string may become markup, and data goes only to this server. */
function policyFor(html: string): string {
  const hashOf = (tag: string): string => {
    const start = html.indexOf(">", html.indexOf(`<${tag}`)) + 1;
    return `'sha256-${hash("sha256", html.slice(start, html.indexOf(`</${tag}>`, start)), "base64")}'`;
  };
  return [
    "default-src 'none'",
    `script-src ${hashOf("script")}`,
    `style-src ${hashOf("style")}`,
    "connect-src 'self'",
    "img-src 'self'",
    "font-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join("; ");
}

async function loadPage(): Promise<Reply<string>> {
  const body = await readPage();
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": policyFor(body),
    "referrer-policy": "no-referrer",
  };
  return { body, headers };
}

export const pageRoute: Route = route({
  id: "dashboard",
  method: "GET",
  path: "/dashboard",
  summary: "The dashboard's page. It holds no data, and asks for a key.",
  access: "free",
  mediaType: "text/html",
  response: z.string(),
  handle() {
    page ??= loadPage().catch((error: unknown) => {
      page = undefined;
      throw error;
    });
    return page;
  },
});

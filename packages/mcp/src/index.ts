export { guardClient } from "./client.ts";
export { guardProxy } from "./proxy.ts";
export type { McpOptions } from "./session.ts";

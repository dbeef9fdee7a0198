export { StartupError } from "./base/startup-error.ts";
export { createServer, type Server, type ServerOptions } from "./startup/server.ts";

export { StartupError } from "./config/startup-error.ts";
export { createServer, type Server, type ServerOptions } from "./server.ts";

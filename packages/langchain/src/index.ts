export { GuardCallbackHandler } from "./callback-handler.ts";
export { guardGraph } from "./guard-graph.ts";
export { guardMiddleware } from "./middleware.ts";
